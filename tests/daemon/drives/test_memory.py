"""Evidence stands until its own source says otherwise."""

import sqlite3

import pytest

from simulator import reports
from simulator.reports import ata, attribute, nvme, scsi
from smartwatchd.config.schema import Drive
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.drive import drive_id
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level
from tests.support.reading import read
from tests.support.rig import Rig, without

TABLE, TEST_LOG = "ata_smart_attributes", "ata_smart_self_test_log"
FAILING_ROW = attribute(3, "Spin_Up_Time", 0, value=5, thresh=9, prefail=True)


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path, interval=DAY) as made:
        yield made


def levels(rig, *reports, polls=1):
    """The level after each report has stood for that many polls."""
    found = []
    for report in reports:
        rig.drives["/dev/sda"] = report
        rig.poll(polls)
        found.append(rig.drive("A").level)
    return found


def causes(rig):
    return {reason.cause for reason in rig.drive("A").verdict.reasons}


@pytest.mark.parametrize(
    ("report", "part", "level"),
    [
        (ata("A"), TABLE, Level.WARNING),
        (ata("A"), "smart_status", Level.WARNING),
        (scsi("A"), "smart_status", Level.WARNING),
        (nvme("A"), "nvme_smart_health_information_log", Level.WARNING),
        (ata("A"), TEST_LOG, Level.WATCH),
        (ata("A"), "ata_smart_error_log", Level.WATCH),
    ],
)
def test_a_lost_section_is_a_reason_from_the_third_read_until_it_returns(rig, report, part, level):
    partial = without(report, part)
    assert levels(rig, report, partial, partial, partial, report) == [0, 0, 0, level, 0]


def test_a_section_that_a_drive_never_gave_is_not_missed(rig):
    assert levels(rig, without(ata("A"), TEST_LOG), polls=5) == [Level.OK]


@pytest.mark.parametrize(
    ("bad", "silent"),
    [
        (ata("A", passed=False), without(ata("A"), "smart_status")),
        (ata("A", attributes=[FAILING_ROW]), without(ata("A"), TABLE)),
        (ata("A", attributes=[FAILING_ROW]), ata("A")),
        (ata("A", selftests=[("long", "failed")]), without(ata("A"), TEST_LOG)),
        (ata("A", selftests=[("long", "failed")]), ata("A", selftests=[("short", "passed")] * 21)),
        (
            ata("A", selftests=[("long", "failed")]),
            ata("A") | {TEST_LOG: ata(selftests=[("long", "passed")], power_on_hours=9000)[TEST_LOG]},
        ),
        (
            ata("A", attributes=[FAILING_ROW]),
            ata("A", attributes=[without(FAILING_ROW, "thresh", "when_failed")]),
        ),
        (scsi("A", passed=False), scsi("A") | {"smart_support": {"available": True, "enabled": False}}),
        (
            scsi("A", passed=False),
            scsi("A") | {"smart_status": {"passed": False, "scsi": {"asc": 11, "ascq": 1}}},
        ),
        (
            ata("A") | {"ata_smart_data": {"self_test": {"status": {"value": 0x79}}}},
            reports.testing(ata("A")),
        ),
        (nvme("A", wear=120), without(nvme("A"), "nvme_smart_health_information_log")),
    ],
)
def test_what_was_seen_outlasts_its_sources_silence_and_a_restart(rig, bad, silent):
    (before,) = levels(rig, bad)
    seen = causes(rig)
    rig.restart()
    assert levels(rig, silent, polls=8)[0] >= before >= Level.WARNING
    assert causes(rig) >= seen
    assert AlertKind.RECOVERED not in dict(rig.news("A"))


def test_a_passed_short_test_clears_a_short_failure_but_not_the_long_one_before_it(rig):
    logs = [[("long", "failed")], [("short", "failed")], [("short", "passed")], [("long", "passed")]]
    assert levels(rig, *(ata("A", selftests=log) for log in logs)) == [2, 2, 2, 0]


def test_growth_does_not_age_out_while_its_counter_is_silent(rig):
    levels(rig, ata("A"), ata("A", reported_uncorrectable=6))
    seen = causes(rig)
    levels(rig, without(ata("A"), TABLE), polls=75)
    assert causes(rig) >= seen | {Cause.INCOMPLETE}


def test_heat_stands_while_the_sensor_is_silent(tmp_path):
    with Rig(tmp_path) as rig:
        hot, silent = nvme("A", temperature=95), nvme("A", temperature=0)
        assert levels(rig, hot, silent, nvme("A"), polls=20) == [2, 2, 0]


@pytest.mark.parametrize("ending", ["firmware", "ack"])
def test_a_counter_that_is_gone_for_good_ends_with_new_firmware_or_when_someone_says_so(rig, ending):
    bare = ata("A")
    bare[TABLE]["table"] = [row for row in bare[TABLE]["table"] if row["id"] != 197]
    assert levels(rig, ata("A", pending=500, attributes=[FAILING_ROW]), bare, polls=4) == [3, 3]
    if ending == "ack":
        assert rig.ask("ack", drive="A", lost=True)["level"] == "ok"
    assert levels(rig, bare | {"firmware_version": "NEW"} if ending == "firmware" else bare, polls=4) == [0]
    assert levels(rig, ata("A", pending=500)) == [Level.CRITICAL]


def test_a_plain_acknowledgement_drops_no_evidence(rig):
    levels(rig, ata("A", passed=False), without(ata("A"), "smart_status"), polls=3)
    rig.ask("ack", drive="A")
    rig.poll()
    assert rig.drive("A").level is Level.CRITICAL


def test_accepted_damage_covers_the_counter_that_had_it_and_no_other(rig):
    rig.reload(drive=(Drive(serial="A", accept_damage=2500),))
    reports = [
        ata("A", reallocated=blocks, pending=sectors)
        for blocks, sectors in [(2400, 2), (2500, 2), (2500, 800)]
    ]
    found = levels(rig, *reports, polls=2)
    assert max(found[:2]) < Level.WARNING <= found[2]


def test_damage_that_was_accepted_for_a_slot_is_not_accepted_for_its_next_drive(rig):
    rig.reload(drive=(Drive(device="/dev/sda", accept_damage=2500),))
    rig.drives["/dev/sda"] = ata("OLD", reallocated=2400)
    rig.poll()
    assert levels(rig, ata("A", reallocated=2400), polls=2)[0] >= Level.WARNING


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("days", [-20_000, -40, 100, 26_000])
def test_a_wrong_clock_lifts_no_warning(rig, days, restart):
    *_, before = levels(rig, ata("A"), ata("A", reported_uncorrectable=6), polls=3)
    for error in (days * DAY, 0):
        rig.clock_error = error
        if restart:
            rig.restart()
        rig.poll()
        assert rig.drive("A").level >= before >= Level.WARNING


def test_an_ata_drive_that_has_never_given_attributes_is_not_plain_ok(rig):
    assert levels(rig, without(ata("A"), TABLE), ata("A")) == [Level.WATCH, Level.OK]


def test_a_long_test_clears_a_failure_from_before_the_drives_hours_began_anew(rig):
    later = ata("A", selftests=[("long", "passed")], power_on_hours=30)
    assert levels(rig, ata("A", selftests=[("long", "failed")]), later) == [Level.WARNING, Level.WATCH]
    assert [reason.cause for reason in rig.drive("A").verdict.reasons] == ["used_before"]


def test_new_firmware_may_drop_a_counter_although_its_first_report_is_cut_short(rig):
    updated = ata("A") | {"firmware_version": "NEW"}
    updated[TABLE]["table"] = [row for row in updated[TABLE]["table"] if row["id"] != 187]
    levels(rig, ata("A"), without(updated, TABLE))
    assert levels(rig, updated, polls=4) == [Level.OK]


def test_days_in_a_drawer_lift_no_warning(rig):
    rig.reload(drive=(Drive(serial="A", removable=True),))
    levels(rig, ata("A"), ata("A", reported_uncorrectable=6), polls=2)
    report = rig.drives.pop("/dev/sda")
    rig.poll()
    rig.now += 200 * DAY
    assert levels(rig, report) == [Level.WARNING]


def test_growth_stands_when_the_database_loses_the_rows_that_showed_it(rig):
    *_, before = levels(rig, *(ata("A", reallocated=count) for count in range(7)))
    database = sqlite3.connect(rig.settings.state_dir / "history.db")
    database.executescript("DELETE FROM days; DELETE FROM ring; DELETE FROM firsts")
    database.close()
    rig.restart()
    rig.poll(4)
    assert rig.drive("A").level >= before >= Level.WARNING
    assert rig.ask("ack", drive="A", lost=True)["level"] == "watch"


def end_to_end(value, lost=None):
    report = ata("A", attributes=[attribute(184, "End-to-End_Error", 100 - value, value, 99)])
    table = report["ata_smart_attributes"]["table"]
    if lost == "row":
        table[:] = [row for row in table if row["id"] != 184]
    elif lost == "thresholds":
        table[:] = [without(row, "thresh", "when_failed") for row in table]
    return report


def levels_by_day(rig, report, days):
    found = set()
    for _ in range(days):
        found.update(levels(rig, report, polls=3))
        rig.now += DAY
    return found


def test_a_failing_attribute_that_cannot_be_judged_has_not_recovered(rig):
    assert levels(rig, end_to_end(100), end_to_end(95), polls=4) == [Level.OK, Level.WARNING]
    assert levels_by_day(rig, end_to_end(95, "row"), 35) == {Level.WARNING}


def test_a_failing_attribute_is_still_judged_without_its_threshold(rig):
    assert levels(rig, end_to_end(100), end_to_end(95), polls=4) == [Level.OK, Level.WARNING]
    assert levels_by_day(rig, end_to_end(95, "thresholds"), 35) == {Level.WARNING, Level.WATCH}
    assert levels(rig, end_to_end(90, "thresholds")) == [Level.WARNING]


@pytest.mark.parametrize("lost", ["row", "thresholds"])
def test_an_attribute_that_failed_long_ago_does_not_fail_anew_by_coming_back(rig, lost):
    for report, days in (end_to_end(95), 2), (end_to_end(95, lost), 4), (end_to_end(95), 35):
        assert levels_by_day(rig, report, days) == {Level.WATCH}


def test_a_scsi_drives_new_warning_ends_its_last_one(rig):
    hot, enclosure = (
        scsi("A") | {"smart_status": {"passed": False, "scsi": {"asc": 11, "ascq": n}}} for n in (1, 2)
    )
    levels(rig, hot, enclosure, polls=2)
    assert causes(rig) == {Cause.ENVIRONMENT}


def test_the_first_poll_is_kept_also_after_an_import(rig):
    imported = read(ata("A"), rig.now - DAY)
    name = drive_id(imported.identity.model, "A")
    rig.monitor.store.add_past(name, imported.identity, [imported.sample])
    levels(rig, ata("A", temperature=30), ata("A", temperature=40))
    assert rig.monitor.store.samples.first(name).counters["temperature"] == 30
