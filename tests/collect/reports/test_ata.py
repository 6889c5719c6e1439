import pytest

from simulator.reports import ata, attribute
from simulator.reports import testing as while_testing
from smartwatchd.model.drive import Flag
from tests.support.reading import counters, flags, read, without


def ssd(*rows, model="ACME SSD", **more):
    return ata(model=model, flash=True, attributes=rows, **more)


def with_flags(row, bits):
    return row | {"flags": {"value": bits, "prefailure": bool(bits & 1)}}


def test_a_passing_drive_still_shows_its_damage():
    sample = read(ata(reallocated=8, pending=1640, offline_uncorrectable=3, reported_uncorrectable=2)).sample
    damage = ("reallocated", "pending", "offline_uncorrectable", "reported_uncorrectable")
    assert [sample.counters[name] for name in damage] == [8, 1640, 3, 2]
    assert not sample.flags


def test_a_counter_is_smartctls_reading_and_the_raw_field_is_kept_beside_it():
    packed = 2000 << 32
    found = counters(ata(attributes=[attribute(5, "Reallocated_Sector_Ct", packed, shown="0 (2000 0)")]))
    assert (found["reallocated"], found["smart_5_raw"]) == (0, packed)


def test_seagates_packed_values_touch_no_counter():
    rows = [
        attribute(1, "Raw_Read_Error_Rate", 201_000_000, value=118, thresh=6, prefail=True),
        attribute(7, "Seek_Error_Rate", 9_200_000_000, value=87, thresh=30, prefail=True),
        attribute(188, "Command_Timeout", 4295032833),
        attribute(195, "Hardware_ECC_Recovered", 201_000_000),
    ]
    named, plain = (
        {name: value for name, value in counters(report).items() if not name.startswith("smart_")}
        for report in (ata(attributes=rows), ata())
    )
    assert named == plain


def test_temperature_and_age_come_from_smartctls_own_decoding():
    rows = [
        attribute(9, "Power_On_Half_Minutes", 1_440_000, shown="12000h+00m"),
        attribute(194, "Temperature_Celsius", 0x2700140019, shown="25 (Min/Max 20/39)"),
    ]
    found = counters(ata(temperature=25, power_on_hours=12000, attributes=rows))
    assert (found["temperature"], found["power_on_hours"]) == (25, 12000)


@pytest.mark.parametrize(
    ("counter", "value"), [("temperature", 0), ("temperature", 255), ("power_on_hours", 940_829)]
)
def test_an_impossible_value_is_absent(counter, value):
    assert counter not in counters(ata(**{counter: value}))


def test_what_is_not_reported_is_absent_not_zero():
    assert (
        counters(
            without(ata(), "ata_smart_attributes", "ata_smart_error_log", "temperature", "power_on_time")
        )
        == {}
    )


@pytest.mark.parametrize(
    ("id", "name", "counter"),
    [
        (5, "Retried_Blk_Ct", "reallocated"),
        (197, "Bogus_Current_Pend_Sect", "pending"),
        (197, "Current_Pending_ECC_Cnt", "pending"),
        (198, "Host_Reads_GiB", "offline_uncorrectable"),
        (198, "Uncor_Read_Error_Ct", "offline_uncorrectable"),
        (199, "Host_Writes_GiB", "link_errors"),
    ],
)
def test_an_id_with_another_meaning_is_not_that_counter(id, name, counter):
    found = counters(ssd(attribute(id, name, 7000)))
    assert counter not in found
    assert found[f"smart_{id}_raw"] == 7000


@pytest.mark.parametrize(
    ("report", "counter", "count", "printed"),
    [
        (ata(reported_uncorrectable=0x31_0012_0005), "reported_uncorrectable", 5, 0x31_0012_0005),
        (
            ssd(attribute(187, "Uncorrectable_Error_Cnt", 150_000_000, 117)),
            "reported_uncorrectable",
            0,
            150_000_000,
        ),
        (ssd(attribute(198, "Offline_Uncorrectable", 7 << 40, 110)), "offline_uncorrectable", 0, 7 << 40),
        (ssd(attribute(196, "Reallocated_Event_Count", 3), reallocated=12288), "reallocated", 3, 12288),
    ],
)
def test_a_field_that_smartctl_prints_whole_is_decoded(report, counter, count, printed):
    reading = read(report)
    assert (reading.sample.counters[counter], reading.printed) == (count, {counter: printed})


def test_real_errors_on_flash_are_not_decoded_away():
    assert (
        counters(ssd(attribute(187, "Uncorrectable_Error_Cnt", 70000, 99)))["reported_uncorrectable"] == 70000
    )


@pytest.mark.parametrize(
    ("report", "wear"),
    [
        (ssd(attribute(233, "Media_Wearout_Indicator", 0, 93), model="INTEL SSDSC2XX"), 7),
        (ssd(attribute(233, "Media_Wearout_Indicator", 0, 1), model="INTEL SSDSC2XX"), 100),
        (ssd(attribute(177, "Wear_Leveling_Count", 700, 80), model="Samsung SSD 999"), 20),
        (ssd(attribute(202, "Percent_Lifetime_Remain", 4, 96)), 4),
        (ssd(attribute(202, "Percent_Lifetime_Remain", 150, 206)), 150),
        (ssd(attribute(231, "SSD_Life_Left", 0, 85, thresh=10)), 15),
        (ssd(with_flags(attribute(231, "SSD_Life_Left", 95, 5), 0)), 5),
        (ssd(attribute(169, "Remaining_Lifetime_Perc", 60, 100)), 40),
        (ssd(attribute(233, "Media_Wearout_Indicator", 5000, 2)), None),
        (ssd(attribute(233, "NAND_GiB_Written", 5000, 2), model="INTEL SSDSC2XX"), None),
        (ssd(attribute(177, "Wear_Leveling_Count", 60, 2)), None),
        (ssd(attribute(230, "Media_Wearout_Indicator", 0x010801000108, 1)), None),
        (ssd(attribute(231, "SSD_Life_Left", 0, 0)), None),
        (ata(attributes=[attribute(231, "SSD_Life_Left", 0, 5)]), None),
    ],
)
def test_wear_is_read_as_each_maker_means_it(report, wear):
    assert counters(report).get("wear") == wear


@pytest.mark.parametrize(("used", "wear"), [(130, 130), (255, None)])
def test_the_standard_endurance_figure_serves_where_no_attribute_does(used, wear):
    row = {"name": "Percentage Used Endurance Indicator", "value": used}
    assert counters(ssd() | {"ata_device_statistics": {"pages": [{"table": [row]}]}}).get("wear") == wear


def test_spare_is_read_only_where_it_has_a_threshold():
    assert counters(ssd(attribute(232, "Available_Reservd_Space", 0, 64, thresh=10)))["spare"] == 64
    assert "spare" not in counters(ssd(attribute(232, "Available_Reservd_Space", 0, 64)))


def test_helium_is_judged_by_its_normalised_value():
    leaking = attribute(22, "Helium_Level", 100, value=23, thresh=25, prefail=True)
    full = attribute(22, "Helium_Level", 6553700, value=100, thresh=25, prefail=True)
    assert flags(ata(attributes=[leaking])) == {
        Flag.PREFAIL: "attribute 22 (Helium_Level) is down to 23, threshold 25"
    }
    assert flags(ata(attributes=[full])) == {}


def test_one_hot_day_in_the_past_is_no_flag():
    row = attribute(190, "Airflow_Temperature_Cel", 34, value=66, thresh=45) | {
        "worst": 43,
        "when_failed": "past",
    }
    assert flags(ata(attributes=[row]) | {"smartctl": {"exit_status": 32}}) == {}


HOT = attribute(190, "Airflow_Temperature_Cel", 60, value=40, thresh=45, prefail=True)
WORN = attribute(177, "Wear_Leveling_Count", 3000, value=2, thresh=5, prefail=True)
BROKEN = attribute(5, "Reallocated_Sector_Ct", 3000, value=5, thresh=10, prefail=True)


@pytest.mark.parametrize(
    ("failing", "declared"),
    [
        ([], {Flag.FAILED}),
        ([HOT], {Flag.HOT}),
        ([WORN], {Flag.WORN_OUT}),
        ([attribute(202, "Percent_Lifetime_Remain", 99, value=1, thresh=1)], {Flag.WORN_OUT}),
        ([attribute(231, "Temperature_Celsius", 1, value=1, thresh=10, prefail=True)], {Flag.WORN_OUT}),
        ([attribute(184, "End-to-End_Error", 9, value=91, thresh=99)], {Flag.FAILED, Flag.ATTRIBUTE}),
        ([HOT, BROKEN], {Flag.FAILED, Flag.PREFAIL, Flag.HOT}),
        ([WORN, BROKEN], {Flag.FAILED, Flag.PREFAIL, Flag.WORN_OUT}),
    ],
)
def test_failed_means_failure_unless_heat_or_wear_is_its_only_cause(failing, declared):
    assert flags(ssd(*failing, passed=False)).keys() == declared


def test_a_temperature_attribute_does_not_outvote_a_passing_drive():
    """Some drives keep the temperature itself in the normalised value, which a cool room takes below 69."""
    assert flags(ssd(attribute(190, "Airflow_Temperature_Cel", 20, value=20, thresh=69, prefail=True))) == {}


@pytest.mark.parametrize(
    ("newest_first", "stands"),
    [
        ([("long", "failed")], True),
        ([("long", "passed"), ("long", "failed")], False),
        ([("long", "passed"), ("short", "failed")], False),
        ([("short", "passed"), ("short", "failed")], False),
        ([("short", "passed"), ("long", "failed")], True),
        ([("long", "aborted"), ("long", "failed")], True),
        ([("short", "failed"), ("long", "passed")], True),
        ([("long", "aborted")], False),
    ],
)
def test_a_failed_selftest_stands_until_one_as_thorough_passes(newest_first, stands):
    assert (Flag.SELFTEST_FAILED in flags(ata(selftests=newest_first))) is stands


def test_the_selftest_logs_hours_wrap():
    report = ata(power_on_hours=65550, selftests=[("long", "failed")]) | {"power_on_time": {"hours": 65564}}
    assert flags(report)[Flag.SELFTEST_FAILED] == "a long self-test failed 14 hours of use ago (read failure)"


def test_the_last_selftests_status_serves_where_there_is_no_log():
    assert Flag.SELFTEST_FAILED in flags(
        ata() | {"ata_smart_data": {"self_test": {"status": {"value": 0x79}}}}
    )


def test_a_running_selftest_is_seen():
    assert (read(ata()).testing, read(while_testing(ata())).testing) == (False, True)


def test_a_drive_that_states_no_rotation_rate_is_known_by_its_attributes():
    spins = without(ata(attributes=[attribute(3, "Spin_Up_Time", 4000)]), "rotation_rate")
    assert not read(spins).identity.flash
    assert read(without(ata(), "rotation_rate")).identity.flash


def test_an_absent_serial_and_a_zero_wwn_are_empty():
    identity = read(without(ata(), "serial_number") | {"wwn": {"naa": 5, "oui": 0, "id": 0}}).identity
    assert (identity.serial, identity.wwn) == ("", "")
    assert read(ata(wwn=0xABC)).identity.wwn == "5000000000000abc"
