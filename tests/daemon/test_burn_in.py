"""A burn-in, on drives that run the tests that they are given."""

from dataclasses import replace

import pytest

from simulator import reports
from simulator.reports import ata, farm, nvme
from smartwatchd.alerts.message import body
from smartwatchd.checks.host.error_counts import error_reasons
from smartwatchd.daemon.burn_in.verdict import conclude
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.burn_in import BurnIn
from smartwatchd.model.errors import UserError
from smartwatchd.model.host import ErrorCount, Fault
from smartwatchd.model.report import ReportDetails
from smartwatchd.model.verdict import Level, Verdict
from tests.support.rig import BROKEN

MINUTES = {"short": 2, "conveyance": 5, "extended": 1200}


class NewDrive:
    def __init__(self, rig, name, minutes=MINUTES, extra=None, **counters):
        self.rig, self.name, self.minutes, self.extra, self.counters = (
            rig,
            name,
            minutes,
            extra or {},
            counters,
        )
        self.log = []
        self.report()

    def report(self, status=0):
        report = ata(self.name.upper(), selftests=self.log, **{"power_on_hours": 3} | self.counters)
        report["ata_smart_data"] = {
            "self_test": {"status": {"value": status}, "polling_minutes": self.minutes}
        }
        self.rig.drives[f"/dev/{self.name}"] = report | self.extra

    def started(self):
        return [kind for slot, kind in self.rig.bay.selftests if slot == self.name]

    def finish(self, result="passed", **counters):
        """Ends the test that was last started, and lets the daemon see that."""
        self.log.insert(0, (self.started()[-1], result))
        self.counters |= counters
        self.report()
        self.rig.poll()

    def finish_all(self):
        for _ in self.minutes:
            self.finish()
        return self.burn_in()

    def burn_in(self):
        return next(
            iter(self.rig.ask("burn-in-progress", drives=[self.rig.drive(self.name.upper()).id])["drives"]),
            None,
        )


def start(rig, *names, again=False):
    return rig.ask("burn-in", drives=list(names), again=again)["drives"]


def verdicts(rig, serial):
    return [alert for alert in rig.monitor.alerts(rig.drive(serial).id) if alert.news is AlertKind.BURN_IN]


def test_all_drives_run_their_tests_at_once_and_a_sound_one_is_kept(rig):
    first, second = NewDrive(rig, "sda"), NewDrive(rig, "sdb", {"short": 1, "extended": 600})
    start(rig, "sda", "sdb")
    assert (first.started(), second.started()) == (["short"], ["short"])
    assert (first.finish_all()["outcome"], first.started()) == ("keep", ["short", "conveyance", "long"])
    assert (second.finish_all()["outcome"], second.started()) == ("keep", ["short", "long"])
    rig.poll(3)
    (alert,) = verdicts(rig, "SDA")
    text = body([alert], "host")
    assert (alert.verdict.level, "keep it" in text, "only read" in text) == (Level.OK, True, True)


def test_it_goes_on_across_a_restart_and_says_how_long_is_left(rig):
    drive = NewDrive(rig, "sda")
    assert start(rig, "sda")[0]["seconds_left"] == 1207 * 60
    drive.finish()
    drive.finish()
    rig.restart()
    drive.report(status=0xF6)
    rig.monitor.look_at_burn_ins()
    assert drive.burn_in()["percent_done"] == 40
    (attached,) = start(rig, "sda")
    assert (attached["tests_left"], attached["percent_done"], attached["seconds_left"]) == (
        ["long"],
        40,
        43200,
    )
    drive.finish()
    assert (drive.burn_in()["outcome"], len(drive.started())) == ("keep", 3)


def test_the_next_test_does_not_wait_for_the_next_poll(rig):
    drive = NewDrive(rig, "sda")
    start(rig, "sda")
    drive.log = [("short", "passed")]
    drive.report()
    rig.monitor.look_at_burn_ins()
    assert drive.started() == ["short", "conveyance"]


def test_a_failed_test_ends_it_at_once(rig):
    drive = NewDrive(rig, "sda")
    start(rig, "sda")
    drive.finish("failed")
    assert drive.burn_in()["findings"] == ["its short test failed at LBA 81920000 (read failure)"]
    assert (drive.started(), [alert.verdict.level for alert in verdicts(rig, "SDA")]) == (
        ["short"],
        [Level.WARNING],
    )


@pytest.mark.parametrize(
    ("before", "during", "finding"),
    [
        ({}, {"reallocated": 1}, "reallocated sectors 0 → 1 during the burn-in"),
        ({"pending": 8}, {}, "unreadable sectors"),
        ({"extra": farm(31000)}, {}, "used before"),
    ],
)
def test_a_drive_that_passes_is_returned_for_its_counters_or_its_past(rig, before, during, finding):
    drive = NewDrive(rig, "sda", **before)
    start(rig, "sda")
    drive.finish()
    drive.finish()
    drive.finish(**during)
    assert drive.burn_in()["outcome"] == "return"
    assert finding in drive.burn_in()["findings"][0]


def test_heat_and_a_bad_cable_are_not_the_drives_fault(rig):
    drive = NewDrive(rig, "sda", temperature=65)
    start(rig, "sda")
    drive.finish(link_errors=9)
    drive.finish()
    drive.finish()
    assert drive.burn_in()["outcome"] == "keep"
    assert any("cable" in remark for remark in drive.burn_in()["remarks"])


def test_a_drive_that_stops_giving_its_counters_is_not_kept(rig):
    drive = NewDrive(rig, "sda")
    start(rig, "sda")
    drive.extra = {"ata_smart_attributes": {"table": []}}
    assert drive.finish_all()["outcome"] == "unfinished"


def test_a_pass_from_before_the_burn_in_is_not_taken_for_its_own(rig):
    drive = NewDrive(rig, "sda")
    drive.log = [("short", "passed"), ("conveyance", "passed"), ("long", "passed")]
    drive.report()
    start(rig, "sda")
    rig.poll(16)
    assert (drive.burn_in()["outcome"], drive.started()) == ("unfinished", ["short"] * 3)


def test_an_interrupted_test_is_run_again_but_not_for_ever(rig):
    lucky, unlucky = NewDrive(rig, "sda"), NewDrive(rig, "sdb")
    start(rig, "sda", "sdb")
    for _ in range(3):
        unlucky.finish("aborted")
    lucky.finish("aborted")
    assert (lucky.finish_all()["outcome"], unlucky.burn_in()["outcome"]) == ("keep", "unfinished")


def test_a_drive_that_dies_is_returned_and_one_that_refuses_tests_has_no_verdict(rig):
    drive = NewDrive(rig, "sda")
    start(rig, "sda")
    rig.drives["/dev/sda"], rig.drives["/dev/nvme0"] = BROKEN, nvme()
    rig.bay.refusal = "NVMe self-tests need smartctl 7.4"
    (refused,) = start(rig, "nvme0")
    assert (refused["outcome"], "7.4" in refused["findings"][0]) == ("unfinished", True)
    rig.poll(50)
    assert drive.burn_in()["outcome"] == "return"


def test_a_verdict_stands_until_it_is_asked_for_again(rig):
    drive = NewDrive(rig, "sda")
    start(rig, "sda")
    drive.finish_all()
    assert [start(rig, "sda", again=again)[0]["outcome"] for again in (False, True)] == ["keep", None]


def test_one_wrong_name_starts_nothing(rig):
    drive = NewDrive(rig, "sda")
    with pytest.raises(UserError, match="no drive is called sdz"):
        start(rig, "sda", "sdz")
    assert drive.burn_in() is None


def test_an_abort_ends_it(rig):
    drive = NewDrive(rig, "sda")
    start(rig, "sda")
    drive.report(status=0xF9)
    rig.bay.abort_selftest = lambda _: drive.report() or ""
    assert rig.ask("selftest-abort", drive="sda")["aborted"]
    rig.poll(8)
    assert (drive.burn_in()["findings"], drive.started()) == (["it was aborted"], ["short"])
    assert not rig.ask("selftest-abort", drive="sda")["aborted"]


def test_only_an_ata_drive_is_given_a_conveyance_test(rig):
    rig.drives["/dev/sda"], rig.drives["/dev/sdb"] = ata(), reports.scsi()
    rig.poll()
    rig.ask("selftest", drive="sda", kind="conveyance")
    with pytest.raises(UserError, match="no conveyance test"):
        rig.ask("selftest", drive="sdb", kind="conveyance")
    assert rig.bay.selftests == [("sda", "conveyance")]


def after_passed_tests(drive):
    return conclude(BurnIn(0, (), before=drive.sample.counters), drive, ReportDetails(), 0)


@pytest.mark.parametrize(
    ("fault", "outcome"),
    [
        (Fault.MEDIUM_READ, "return"),
        (Fault.RESET, "keep"),
        (Fault.LINK_FAILURE, "unfinished"),
        (Fault.FAILED_WRITE, "unfinished"),
    ],
)
def test_of_the_kernels_errors_only_those_of_the_medium_are_surely_the_drives(rig, fault, outcome):
    NewDrive(rig, "sda")
    rig.poll()
    verdict = Verdict(tuple(error_reasons({fault: ErrorCount(1, 1, 0, 0)})))
    record = after_passed_tests(replace(rig.drive("SDA"), verdict=verdict))
    assert record.outcome == outcome
    assert verdict.texts[0] in " ".join((*record.findings, *record.remarks))


@pytest.mark.parametrize(
    ("report", "outcome"),
    [
        (ata("A", flash=True, reallocated=2), "keep"),
        (ata("A", flash=True, reported_uncorrectable=2), "return"),
        (nvme("A", media_errors=2), "return"),
    ],
)
def test_new_flash_may_have_retired_blocks_but_must_have_lost_no_data(rig, report, outcome):
    rig.drives["/dev/sda"] = report
    rig.poll(2)
    assert (rig.drive("A").level, after_passed_tests(rig.drive("A")).outcome) == (Level.WATCH, outcome)
