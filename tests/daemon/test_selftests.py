import json
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from simulator import reports
from simulator.reports import ata
from smartwatchd.config import values
from smartwatchd.config.schema import Drive, Selftest
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Level
from smartwatchd.present.drive import use
from tests.support.rig import Rig
from tests.support.servers import wait_for


@pytest.fixture
def scheduled(tmp_path):
    schedule = Selftest(short=values.schedule("daily 02:00"), long=values.schedule("15 03:00"))
    with Rig(tmp_path, selftest=schedule) as rig:
        rig.now = datetime(2026, 1, 1, 12).timestamp()
        rig.drives |= {"/dev/sda": ata("A1"), "/dev/sdb": ata("B2")}
        rig.poll()
        yield rig


def test_none_run_by_default(rig):
    rig.drives["/dev/sda"] = ata("A1")
    for _ in range(40):
        rig.poll()
        rig.now += DAY
    assert rig.bay.selftests == []


def test_each_drive_is_tested_once_at_its_time_and_a_restart_repeats_none(scheduled):
    scheduled.poll(27)
    assert scheduled.bay.selftests == []
    scheduled.poll()
    assert scheduled.bay.selftests == [("sda", "short")]
    scheduled.restart()
    scheduled.poll(10)
    assert scheduled.bay.selftests == [("sda", "short"), ("sdb", "short")]


def test_a_poll_that_only_reads_leaves_a_due_test_to_the_next(scheduled):
    scheduled.poll(27)
    scheduled.ask("poll", read_only=True)
    assert scheduled.bay.selftests == []
    scheduled.poll()
    assert scheduled.bay.selftests == [("sda", "short")]


def test_a_short_test_runs_beside_another_drives_test_and_a_long_one_waits_for_it(scheduled):
    scheduled.drives["/dev/sdb"] = reports.testing(ata("B2"))
    scheduled.poll(40)
    assert scheduled.bay.selftests == [("sda", "short")]
    scheduled.reload(selftest=Selftest(long=values.schedule("daily 09:00")))
    scheduled.poll(4)
    assert scheduled.bay.selftests[1:] == []
    scheduled.drives["/dev/sdb"] = ata("B2")
    scheduled.poll()
    assert scheduled.bay.selftests[1:] == [("sda", "long")]


@pytest.mark.parametrize("long_at_once", [1, 3])
def test_day_long_tests_on_eight_disks_starve_no_short_one(tmp_path, long_at_once):
    schedule = Selftest(values.schedule("daily 02:00"), values.schedule("sat 03:00"), long_at_once)
    names, ends, most = [f"sd{letter}" for letter in "abcdefgh"], {}, 0
    with Rig(tmp_path, interval=4 * HOUR, selftest=schedule) as rig:
        for _ in range(10 * 6 + 3):
            ends = {name: end for name, end in ends.items() if end > rig.now}
            for name in names:
                rig.drives[f"/dev/{name}"] = reports.testing(ata(name)) if name in ends else ata(name)
            before = len(rig.bay.selftests)
            rig.poll()
            ends |= {name: rig.now + 20 * HOUR for name, kind in rig.bay.selftests[before:] if kind == "long"}
            most = max(most, len(ends))
    assert most == long_at_once
    assert all((name, "long") in rig.bay.selftests for name in names)
    assert min(rig.bay.selftests.count((name, "short")) for name in names) >= 8


def test_missed_tests_are_made_up_once_and_a_long_one_covers_the_short(scheduled):
    scheduled.now += 20 * DAY
    scheduled.restart()
    scheduled.poll(10)
    assert scheduled.bay.selftests == [("sda", "long"), ("sdb", "short"), ("sdb", "long")]


def test_show_says_when_each_test_is_next_and_which_is_waiting(scheduled):
    def next_test():
        return use(scheduled.ask("show", drive="sda"))["Next test"]

    assert next_test() == "short at 2026-01-02 02:00; long at 2026-01-15 03:00"
    scheduled.bay.asleep.add("/dev/sda")
    scheduled.poll(30)
    assert next_test() == "short is due, and waits for its turn; long at 2026-01-15 03:00"
    scheduled.bay.asleep.clear()
    scheduled.poll()
    assert next_test().startswith("short at 2026-01-03 02:00")


def test_a_sleeping_drive_is_tested_when_it_wakes(scheduled):
    scheduled.bay.asleep.add("/dev/sda")
    scheduled.poll(40)
    scheduled.bay.asleep.clear()
    scheduled.poll()
    assert scheduled.bay.selftests == [("sdb", "short"), ("sda", "short")]


def test_a_failed_test_is_a_warning_until_a_later_one_clears_it(rig):
    rig.drives["/dev/sda"] = ata("A1", selftests=[("long", "failed")])
    rig.poll()
    assert rig.drive("A1").level is Level.WARNING
    rig.drives["/dev/sda"] = ata("A1", selftests=[("long", "passed"), ("long", "failed")])
    rig.poll(3)
    assert rig.drive("A1").level is Level.OK


def test_the_running_daemon_starts_one_through_smartctl(daemon):
    for name in "ab":
        daemon.host.plug(f"/dev/sim{name}", ata(name * 3 + "1"))
    daemon.configure(selftest={"short": "daily 02:00"})
    with Rig(daemon.state, selftest=Selftest(short=values.schedule("daily 02:00"))) as last_week:
        last_week.now = time.time() - 7 * DAY
        last_week.drives |= {f"/dev/sim{name}": ata(name * 3 + "1") for name in "ab"}
        last_week.poll()
    daemon.start()
    wait_for(lambda: daemon.host.is_testing("/dev/sima"))
    daemon.polls("simb")
    assert not daemon.host.is_testing("/dev/simb")
    daemon.host.finish_selftest("/dev/sima")
    wait_for(lambda: daemon.host.is_testing("/dev/simb"))


def test_an_hour_that_repeats_or_is_skipped_is_due_once(tmp_path, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        for month, day in [(3, 28), (10, 24)]:
            with Rig(tmp_path / str(month), selftest=Selftest(short=values.schedule("daily 02:30"))) as rig:
                rig.now = datetime(2026, month, day, 22).timestamp()
                rig.drives["/dev/sda"] = ata("A1")
                rig.poll(20)
                assert len(rig.bay.selftests) == 1
    time.tzset()


@pytest.mark.parametrize("days", [-20_000, -2, 100, 26_000])
def test_a_wrong_clock_starts_no_test_and_loses_none(scheduled, days):
    for error in (days * DAY, 0):
        scheduled.clock_error = error
        scheduled.restart()
        scheduled.poll(2)
    assert scheduled.bay.selftests == []
    scheduled.poll(30)
    assert len(scheduled.bay.selftests) == 2


def test_a_clock_that_steps_over_a_tests_time_for_good_makes_it_due_once(scheduled):
    scheduled.clock_error = 3 * DAY
    scheduled.poll()
    assert scheduled.bay.selftests == []
    scheduled.poll(20)
    assert len(scheduled.bay.selftests) == 2


def days_pass(rig, days):
    for _ in range(days):
        rig.now += DAY - 3 * rig.settings.poll.interval
        rig.poll(3)


def test_neither_restarts_nor_a_figure_that_wavers_pass_for_progress(scheduled):
    for day in range(4):
        status = {"self_test": {"status": {"value": 0xF8 + day % 2}}}
        scheduled.drives["/dev/sdb"] = ata("B2") | {"ata_smart_data": status}
        scheduled.now += DAY
        scheduled.restart()
        scheduled.poll()
    assert set(scheduled.bay.selftests) == {("sda", "short")}


def test_a_test_that_runs_for_ever_is_reported_and_holds_up_no_other_drive(scheduled):
    scheduled.drives["/dev/sdb"] = reports.testing(ata("B2"))
    days_pass(scheduled, 3)
    assert set(scheduled.bay.selftests) == {("sda", "short")}
    assert "sdb: its self-test has stopped" in scheduled.monitor.snapshot().problems[0]


@pytest.mark.parametrize(
    ("log", "refusal", "told"), [([("short", "aborted")], "", True), ([], "no", True), ([], "", False)]
)
def test_tests_that_never_start_or_finish_are_reported_until_one_does(scheduled, log, refusal, told):
    scheduled.bay.refusal = refusal
    scheduled.drives |= {"/dev/sda": ata("A1", selftests=log), "/dev/sdb": ata("B2", selftests=log)}
    days_pass(scheduled, 2)
    assert scheduled.drive("A1").level is Level.OK
    days_pass(scheduled, 1)
    assert (scheduled.drive("A1").level, bool(scheduled.monitor.snapshot().problems)) == (Level.WATCH, told)
    scheduled.bay.refusal = ""
    scheduled.drives["/dev/sda"] = ata("A1", selftests=[("short", "passed")])
    days_pass(scheduled, 1)
    assert scheduled.drive("A1").level is Level.OK


def test_an_entry_has_its_own_schedule_or_none(scheduled):
    own = Drive(serial="A1", short="never", long=values.schedule("daily 20:00"))
    scheduled.reload(drive=(own, Drive(serial="B2", short="never")))
    scheduled.poll(40)
    assert scheduled.bay.selftests == [("sda", "long")]


@pytest.mark.parametrize(("result", "status"), [("passed", 0), ("failed", 1), ("aborted", 3)])
def test_the_command_starts_a_test_and_exits_by_its_result(daemon, result, status):
    daemon.host.plug("/dev/sima", ata("A1"))
    daemon.configure(poll={"interval": "1h"})
    daemon.start()
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(daemon.ctl, "selftest", "sima", "long", "--wait", "--json")
        wait_for(lambda: daemon.host.is_testing("/dev/sima"))
        assert "already running" in daemon.ctl("selftest", "sima").stderr
        daemon.host.plug("/dev/sima", ata("A1", selftests=[("long", result)]))
        daemon.host.finish_selftest("/dev/sima")
    assert (waiting.result().returncode, json.loads(waiting.result().stdout)["kind"]) == (status, "long")
    assert daemon.drives()["sima"]["level"] == ("warning" if result == "failed" else "ok")
