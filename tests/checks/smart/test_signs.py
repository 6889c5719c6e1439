"""The signs beside the damage counters, from the drive's report to the daemon's verdict."""

import pytest

from simulator.reports import ata, attribute, error_log, nvme, scsi, statistics
from smartwatchd.collect.reports.statistics import UNCORRECTED
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Cause, Level
from tests.support.rig import Rig, without

OK, WATCH, WARNING, CRITICAL = Level


@pytest.fixture
def follow(tmp_path):
    """The drive's verdict after each of the reports, polled a day apart."""

    def verdicts(*reports, interval=DAY):
        with Rig(tmp_path, interval) as rig:
            found = []
            for report in reports:
                rig.drives["/dev/sda"] = report
                rig.poll()
                found.append(rig.states()[0].verdict)
            return found

    return verdicts


def levels(verdicts):
    return [verdict.level for verdict in verdicts]


def disk(*rows, hours=12000):
    """A hard drive that lacks attribute 187."""
    report = ata(attributes=rows, power_on_hours=hours)
    table = [row for row in report["ata_smart_attributes"]["table"] if row["id"] != 187]
    return report | {"ata_smart_attributes": {"table": table}}


def warning(code, asc=0x0B):
    return scsi() | {"smart_status": {"passed": False, "scsi": {"asc": asc, "ascq": code}}}


def test_failed_reads_are_watched_then_warn_and_lapse_after_30_days(follow):
    counts = [0, 1, 1, *[12] * 33]
    found = follow(
        *(
            disk(hours=12000 + 24 * day) | error_log(n, hours=12072 if n > 1 else 12024)
            for day, n in enumerate(counts)
        )
    )
    assert levels(found) == [OK, WATCH, WATCH] + [WARNING] * 31 + [OK] * 2
    assert found[3].texts == ["12 failed reads in its error log within 30 days"]


@pytest.mark.parametrize("kind", ["ABRT", "ICRC, ABRT"])
def test_refused_commands_and_cable_errors_are_nothing_in_the_log_or_the_statistics(follow, kind):
    reports = [disk() | error_log(n, kind) | statistics({UNCORRECTED: n}) for n in (0, 20, 600)]
    assert levels(follow(*reports)) == [OK] * 3


def test_cable_errors_neither_swell_nor_erase_a_failed_read(follow):
    mixed = error_log(50, "ICRC, ABRT")
    mixed["ata_smart_error_log"]["summary"]["table"][0] = error_log(50)["ata_smart_error_log"]["summary"][
        "table"
    ][0]
    assert levels(follow(disk(), disk() | mixed, disk() | error_log(90, "ICRC, ABRT"))) == [OK, WATCH, WATCH]


def test_old_entries_are_nothing_even_when_the_wrap_makes_them_look_new(follow):
    days = range(-40, 5)
    assert set(levels(follow(*(disk(hours=67536 + 24 * n) | error_log(30, hours=2000) for n in days)))) == {
        OK
    }


def test_growth_counts_on_a_drive_that_stamps_no_hour(follow):
    assert levels(follow(*(disk() | error_log(n, hours=0) for n in (3, 3, 20)))) == [OK, OK, WARNING]


def test_a_full_count_does_not_hide_new_entries(follow):
    assert levels(follow(*(disk() | error_log(65535, hours=at) for at in (2000, 12000)))) == [OK, WARNING]


@pytest.mark.parametrize("errors", [1, 40])
def test_an_error_in_both_the_log_and_187_is_told_once(follow, errors):
    *_, verdict = follow(ata(), ata(reported_uncorrectable=errors) | error_log(errors))
    assert verdict.level >= WATCH
    assert (verdict.damage, [one for one in verdict.reasons if one.cause is Cause.ERROR_LOG]) == (errors, [])


def test_the_log_counts_where_187_stands_still(follow):
    assert levels(follow(ata(), ata() | error_log(40))) == [OK, WARNING]


def test_the_statistics_warn_by_growth_alone(follow):
    assert levels(follow(*(disk() | statistics({UNCORRECTED: n}) for n in (900, 900, 920)))) == [
        WATCH,
        WATCH,
        WARNING,
    ]


@pytest.mark.parametrize(
    ("values", "wanted"),
    [((100, 96), [OK, WARNING]), ((96, 96), [WATCH, WATCH]), ((96, 90), [WATCH, WARNING])],
)
def test_an_old_age_attribute_warns_when_it_starts_to_fail_or_falls_further(follow, values, wanted):
    assert (
        levels(follow(*(disk(attribute(184, "End-to-End_Error", 1, value, 99)) for value in values)))
        == wanted
    )


def test_an_attribute_that_was_born_at_its_threshold_is_nothing(follow):
    assert levels(follow(disk(attribute(183, "Unknown_Attribute", 9, 100, 100)))) == [OK]


@pytest.mark.parametrize(("id", "name"), [(22, "Helium_Level"), (23, "Unknown_Attribute")])
def test_helium_that_falls(follow, id, name):
    found = follow(*(disk(attribute(id, name, 0, value, 25, True)) for value in (100, 99, 94, 88)))
    assert levels(found) == [OK, OK, WATCH, WARNING]
    assert found[-1].texts == ["helium 100% → 88% in 3 days"]


def test_spin_retries_count_by_growth(follow):
    assert levels(follow(*(disk(attribute(10, "Spin_Retry_Count", n)) for n in (30, 30, 31, 45)))) == [
        OK,
        OK,
        WATCH,
        WARNING,
    ]


def test_spare_that_drains(follow):
    assert levels(follow(*(nvme(spare=n) for n in (90, 88, 78, 60)))) == [OK, OK, WATCH, WARNING]


@pytest.mark.parametrize(("values", "wanted"), [((12, 0), WARNING), ((0, 0), OK)])
def test_a_life_gauge_at_zero_is_worn_out_if_it_ran_down(follow, values, wanted):
    reports = [ata(flash=True, attributes=[attribute(231, "SSD_Life_Left", left, left)]) for left in values]
    assert follow(*reports)[-1].level is wanted


def test_pending_defects_are_unreadable_sectors(follow):
    assert follow(scsi(), scsi() | {"scsi_pending_defects": {"count": 400}})[-1].level >= WARNING


@pytest.mark.parametrize("code", [0x01, 0x02, 0x07, 0x08, 0x0B, 0x0E])
def test_a_sas_warning_of_its_surroundings_must_last_and_condemns_no_drive(follow, code):
    found = follow(warning(code), warning(code), scsi(), interval=HOUR)
    assert levels(found) == [WATCH, WARNING, OK]
    assert "Back up" not in found[1].advice("it")


def test_a_sas_drive_with_smart_off_says_so(follow):
    (verdict,) = follow(scsi() | {"smart_support": {"available": True, "enabled": False}})
    assert (verdict.level, verdict.reasons[0].cause) == (WATCH, Cause.UNWATCHED)


@pytest.mark.parametrize(
    ("model", "firmware", "hours", "wanted", "fix"),
    [
        ("HP VO1920JFDGV", "HPD5", 10000, WATCH, "HPD8"),
        ("HP VO1920JFDGV", "HPD7", 28000, WARNING, "HPD8"),
        ("HP VO1920JFDGV", "HPD8", 32000, OK, ""),
        ("HPE MO1600JVYPR", "HPD7", 39000, OK, ""),
        ("SanDisk LT0400MO", "D416", 36000, WARNING, "D417"),
        ("SanDisk LT0400MO", "D417", 36000, OK, ""),
        ("INTEL SSDSC2KB019T8", "XCV10100", 5, WARNING, "XCV10110"),
        ("INTEL SSDSC2KB960G8", "XCV10100", 5, OK, ""),
        ("M4-CT128M4SSD2", "0009", 9000, WARNING, "0309"),
        ("Samsung SSD 980 PRO 2TB", "3B2QGXA7", 9000, WATCH, "5B2QGXA7"),
    ],
)
def test_bad_firmware_warns_months_before_its_deadline_and_names_the_fix(
    follow, model, firmware, hours, wanted, fix
):
    (verdict,) = follow(scsi(model=model, power_on_hours=hours, flash=True) | {"scsi_revision": firmware})
    assert verdict.level is wanted
    assert fix in "".join(verdict.texts)


def test_an_extended_log_that_is_refused_for_a_day_is_no_growth(follow):
    """The short log, which this drive does not fill, then says 0."""
    whole = disk() | error_log(30, hours=0)
    assert levels(follow(whole, whole, disk(), whole, whole)) == [OK] * 5


def test_an_old_log_that_comes_to_light_mails_nobody(follow):
    assert max(levels(follow(disk(), disk() | error_log(30, hours=2000)))) < WARNING


def test_growth_counts_where_the_logs_clock_lags_behind_the_drives(follow):
    assert follow(*(disk() | error_log(n, hours=3000 + n) for n in (2, 10, 25)))[-1].level is WARNING


def test_failed_reads_count_after_the_log_is_cleared(follow):
    assert levels(follow(disk() | error_log(30, hours=2000), disk(), disk() | error_log(9)))[-1] is WARNING


def test_the_statistics_count_where_187_stands_still(follow):
    assert levels(follow(*(ata() | statistics({UNCORRECTED: n}) for n in (100, 100, 140)))) == [
        OK,
        OK,
        WARNING,
    ]


def test_an_error_in_both_the_statistics_and_187_is_told_once(follow):
    *_, verdict = follow(*(ata(reported_uncorrectable=n) | statistics({UNCORRECTED: n}) for n in (0, 40)))
    assert Cause.ERROR_LOG not in {reason.cause for reason in verdict.reasons}


def test_the_statistics_of_flash_are_only_watched(follow):
    """Some controllers count corrected errors there."""
    reports = [disk() | {"rotation_rate": 0} | statistics({UNCORRECTED: n}) for n in (80, 900)]
    assert levels(follow(*reports)) == [OK, WATCH]


def test_a_statistic_that_cannot_be_true_raises_nothing(follow):
    assert levels(follow(*(disk() | statistics({UNCORRECTED: n}) for n in (0, 2**32 - 1)))) == [OK, OK]


def test_helium_needs_no_threshold_where_smartctl_knows_its_name(follow):
    assert levels(follow(*(disk(attribute(22, "Helium_Level", n, n)) for n in (100, 80)))) == [OK, WARNING]


def test_spare_that_drains_slowly_warns_before_it_is_gone(follow):
    found = follow(*(nvme(spare=n) for n in (32, 28, 24, 20, 20, 20)), interval=10 * DAY)
    assert levels(found) == [WATCH, WATCH, WATCH, WARNING, WARNING, WARNING]


def test_a_report_without_hours_brings_no_deadline_nearer(follow):
    report = scsi(model="HP VO1920JFDGV", power_on_hours=5000, flash=True) | {"scsi_revision": "HPD5"}
    assert levels(follow(report, without(report, "power_on_time"))) == [WATCH, WATCH]


def test_a_sas_drive_with_smart_off_says_so_before_smartctl_7_3(follow):
    text = {"smartctl": {"version": [7, 2], "output": ["SMART support is:     Disabled"]}}
    assert levels(follow(without(scsi(), "smart_support") | text)) == [WATCH]


def test_a_sas_warning_does_not_withdraw_a_failure(follow):
    assert levels(follow(warning(0x10, asc=0x5D), warning(0x01), scsi())) == [CRITICAL, CRITICAL, OK]


def test_only_the_drive_withdraws_its_own_verdict(follow):
    derived = {"smartctl": {"output": ["Warning: This result is based on an Attribute check."]}}
    assert levels(follow(ata(passed=False), ata() | derived, ata())) == [CRITICAL, CRITICAL, OK]


def test_a_verdict_that_smartctl_derives_follows_the_attributes(follow):
    derived = {"smartctl": {"output": ["Warning: This result is based on an Attribute check."]}}
    failing = ata(passed=False, attributes=[attribute(1, "Raw_Read_Error_Rate", 9, 3, 6, True)])
    assert levels(follow(failing | derived, *[ata() | derived] * 4)) == [CRITICAL] + [OK] * 4


def failing(*ids, value=3):
    return ata("A", attributes=[attribute(id, "Some_Rate", 0, value, 6, True) for id in ids])


@pytest.mark.parametrize(
    ("first", "then", "is_news"),
    [
        (nvme("A", critical_warning=4), nvme("A", critical_warning=12), True),
        (failing(1), failing(1, 7), True),
        (failing(1, 7), failing(1, value=2), False),
    ],
)
def test_one_more_declared_fault_ends_an_acknowledgement(tmp_path, first, then, is_news):
    with Rig(tmp_path) as rig:
        rig.drives["/dev/sda"] = first
        rig.poll(2)
        rig.ask("ack", drive="A")
        rig.drives["/dev/sda"] = then
        rig.poll(2)
        assert (AlertKind.NEW_REASON in [news for news, _ in rig.news("A")]) == is_news


def heated(warm, critical=0):
    report = nvme()
    report["nvme_smart_health_information_log"] |= {"warning_temp_time": warm, "critical_comp_time": critical}
    return report


def test_heat_between_polls_counts_while_it_grows(follow):
    found = follow(*map(heated, [9000, 9000, 9005, 9095, 9095, 9095, 9095]))
    assert levels(found) == [OK, OK, WATCH, WARNING, WARNING, OK, OK]
    assert found[3].texts == ["too hot for 95 minutes in 2 days, by its own count"]
    assert found[3].reasons[0].cause is Cause.HEAT


def test_minutes_above_the_critical_limit_warn_sooner(follow):
    assert levels(follow(heated(0, 500), heated(0, 512))) == [OK, WARNING]


def test_a_second_count_of_lost_data_is_judged_beside_attribute_187(follow):
    def flash(first, second):
        rows = [attribute(160, "Uncorrectable_Error_Cnt", second)]
        return ata(flash=True, reported_uncorrectable=first, attributes=rows)

    found = follow(flash(0, 7), flash(0, 7), flash(0, 12))
    assert levels(found) == [WATCH, WATCH, WARNING]
    assert found[2].texts == ["uncorrected errors by its second count 7 → 12 in 1 day"]
