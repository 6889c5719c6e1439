import pytest

from simulator.reports import ata, attribute, nvme, scsi, statistics
from smartwatchd.collect.reports.nvme import LOG
from smartwatchd.collect.reports.statistics import ENDURANCE, TEMPERATURE
from smartwatchd.model.drive import Flag
from tests.support.reading import counters, flags, read


def ssd(*rows, used=None, hours=12000):
    report = ata(model="ACME SSD", flash=True, attributes=rows, power_on_hours=hours)
    return report | statistics({} if used is None else {ENDURANCE: used})


def logged(*tests, hours=1000):
    """A hard drive whose log holds long tests, as (result, hour), newest first."""
    report = ata(power_on_hours=hours, selftests=[("long", result) for result, _ in tests])
    for row, (_, stamp) in zip(report["ata_smart_self_test_log"]["standard"]["table"], tests, strict=True):
        row["lifetime_hours"] = stamp
    return report


@pytest.mark.parametrize(
    ("report", "counter"),
    [
        (ata(pending=8 * 10**9), "pending"),
        (ata(pending=2**32 - 6), "pending"),
        (nvme(media_errors=10**15), "media_errors"),
        (scsi(reallocated=10**11), "reallocated"),
        (nvme(wear=255, power_on_hours=50), "wear"),
        (ssd(used=200, hours=20), "wear"),
        (nvme(spare=255), "spare"),
        (ata(attributes=[attribute(10, "Spin_Retry_Count", 2**32 - 1)]), "spin_retries"),
    ],
)
def test_what_cannot_be_true_is_named_and_left_out(report, counter):
    reading = read(report)
    assert counter not in reading.sample.counters
    assert (reading.left_out, len(reading.details.disbelieved)) == ({counter}, 1)
    assert all(row.counter != counter for row in reading.details.table)


def test_a_huge_count_that_can_be_true_is_believed():
    assert (
        counters(ata(pending=65535, reallocated=10**6)).items()
        >= {"pending": 65535, "reallocated": 10**6}.items()
    )


def test_writes_bear_out_wear_whatever_the_hours():
    report = nvme(wear=120, power_on_hours=50)
    report[LOG]["data_units_written"] = 5 * 10**9
    assert counters(report)["wear"] == 120


@pytest.mark.parametrize("bit", [0, 1])
def test_a_spare_threshold_above_100_raises_nothing(bit):
    reading = read(nvme(spare_threshold=255, critical_warning=bit))
    assert (reading.sample.flags, len(reading.details.disbelieved)) == ({}, 1)


@pytest.mark.parametrize(("attribute_says", "statistic_says"), [(78, -50), (78, -20), (78, 127), (200, 78)])
def test_of_two_temperatures_the_possible_one_counts(attribute_says, statistic_says):
    report = ata(temperature=attribute_says) | statistics({TEMPERATURE: statistic_says})
    reading = read(report | {"temperature": {"current": statistic_says}})
    assert (reading.sample.counters["temperature"], len(reading.details.disbelieved)) == (78, 1)


def test_a_cold_drive_is_believed():
    assert counters(nvme(temperature=-15))["temperature"] == -15


EMPTY = attribute(169, "Remaining_Lifetime_Perc", 0)
SPENT = attribute(231, "SSD_Life_Left", 0, value=1, thresh=10)
MICRON = attribute(202, "Percent_Lifetime_Remain", 236, value=120)


@pytest.mark.parametrize(
    ("report", "wear"),
    [
        (ssd(EMPTY), 100),
        (ssd(EMPTY, used=192), 100),
        (ssd(EMPTY, used=6), 6),
        (ssd(EMPTY, attribute(167, "Average_Erase_Count", 160)), None),
        (ssd(EMPTY, attribute(167, "Average_Erase_Count", 1900), used=6), 100),
        (ssd(SPENT, used=13), 100),
        (ssd(SPENT, used=2, hours=500), 2),
        (ssd(SPENT, attribute(245, "Percent_Life_Remaining", 97, value=97), used=2), 3),
        (ssd(MICRON, used=3), 236),
        (ssd(MICRON, attribute(173, "Ave_Block-Erase_Count", 7000), used=3, hours=1500), 236),
        (ssd(attribute(231, "SSD_Life_Left", 0, value=0), used=98), 100),
    ],
)
def test_a_gauge_is_believed_unless_the_others_contradict_it(report, wear):
    assert counters(report).get("wear") == wear
    assert Flag.WORN_OUT not in flags(report) or wear >= 100


def test_a_failure_at_an_hour_never_reached_raises_nothing():
    reading = read(logged(("failed", 50000)))
    assert (reading.sample.flags, reading.details.selftests) == ({}, ())
    assert "50,000" in reading.details.disbelieved[0]


@pytest.mark.parametrize(
    "report",
    [
        logged(("failed", 50000), ("passed", 49000)),
        logged(("failed", 50000)) | {"ata_smart_data": {"self_test": {"status": {"value": 0x79}}}},
        logged(("failed", 0)),
    ],
)
def test_a_failure_stands_with_no_age_where_it_is_the_clock_that_is_wrong(report):
    assert flags(report) == {Flag.SELFTEST_FAILED: "a long self-test failed (read failure)"}


def test_a_pass_at_an_hour_never_reached_clears_nothing():
    assert Flag.SELFTEST_FAILED in flags(logged(("passed", 50000), ("failed", 990)))
    assert flags(logged(("passed", 5100), ("passed", 5000), ("failed", 990))) == {}


def test_a_test_of_no_known_kind_raises_nothing():
    stray = {"self_test_code": {"value": 4}, "self_test_result": {"value": 7}, "power_on_hours": 10}
    assert flags(nvme() | {"nvme_self_test_log": {"table": [None, stray]}}) == {}


def test_a_full_byte_is_no_wear_on_a_young_drive():
    assert "wear" not in counters(nvme(wear=255, power_on_hours=900))
    assert counters(nvme(wear=255, power_on_hours=20000))["wear"] == 255


def test_a_young_drive_that_was_hardly_written_is_not_worn_out():
    report = nvme(wear=100, power_on_hours=300)
    assert counters(report)["wear"] == 100
    report[LOG]["data_units_written"] = 10**6
    assert "wear" not in counters(report)


def test_a_boiling_reading_beside_an_ordinary_one_is_dropped():
    assert counters(ata(temperature=120) | statistics({TEMPERATURE: 35}))["temperature"] == 35


@pytest.mark.parametrize("name", ["Percent_Lifetime_Remain", "Unknown_SSD_Attribute"])
@pytest.mark.parametrize(("attribute_says", "statistic_says"), [(95, 2), (13, 129)])
def test_microns_attribute_outweighs_its_statistic(name, attribute_says, statistic_says):
    row = attribute(202, name, attribute_says, value=100 - attribute_says)
    report = ssd(row, used=statistic_says, hours=1500) | {"model_name": "CT1000BX500SSD1"}
    assert counters(report)["wear"] == attribute_says


def test_a_spent_micron_that_smartctl_does_not_know_is_worn_out_and_has_not_failed():
    row = attribute(202, "Unknown_SSD_Attribute", 99, value=1, thresh=1)
    report = ata(model="Micron_5300_MTFDDAK960TDS", flash=True, passed=False, attributes=[row])
    assert flags(report).keys() == {Flag.WORN_OUT}


def test_check_takes_no_temperature_or_limit_from_a_log_that_polls_do_not_read():
    sct = {"ata_sct_status": {}, "temperature": {"current": 61, "op_limit_max": 55}}
    assert counters(ata(temperature=40) | sct) == counters(ata(temperature=40))


@pytest.mark.parametrize("flash", [False, True])
@pytest.mark.parametrize(
    ("value", "events", "sectors"),
    [(100, 3, 3), (200, 19 << 16 | 3, 3), (40, 3, 19 << 16 | 3), (100, 5000, 19 << 16 | 3)],
    ids=["packed", "both packed", "the value has fallen", "many events"],
)
def test_two_numbers_printed_as_one_are_not_a_million_sectors(flash, value, events, sectors):
    rows = [
        attribute(5, "Reallocated_Sector_Ct", 19 << 16 | 3, value),
        attribute(196, "Reallocated_Event_Count", events),
        attribute(197, "Current_Pending_Sector", 19 << 16 | 3, value),
    ]
    found = counters(ata(attributes=rows, flash=flash))
    assert (found["reallocated"], found["pending"]) == (sectors, sectors)


@pytest.mark.parametrize(
    ("id", "name", "raw"), [(197, "Current_Pending_Sector", 2**32 - 1), (187, "Reported_Uncorrect", 6 << 16)]
)
@pytest.mark.parametrize(
    ("value", "fallen"), [(1, True), (97, True), (180, True), (100, False), (253, False)]
)
def test_rubbish_beside_a_fallen_value_is_named(id, name, raw, value, fallen):
    said = flags(ata(attributes=[attribute(id, name, raw, value)]))
    assert (f"is down to {value}, and its raw value" in said.get(Flag.ATTRIBUTE, "")) is fallen
