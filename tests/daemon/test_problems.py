"""The monitor's own failures reach a person too."""

import threading

import pytest

from simulator.reports import ata, virtual_disk
from smartwatchd.daemon import monitor
from smartwatchd.daemon.schedule import Schedule
from smartwatchd.model.verdict import Level
from tests.support.alerts import FakeChannel
from tests.support.rig import Rig
from tests.support.servers import wait_for


@pytest.fixture
def inbox(monkeypatch):
    channel = FakeChannel(level=Level.WARNING)
    monkeypatch.setattr(monitor, "open_channels", lambda *_: [channel])
    return channel.sent


@pytest.mark.parametrize("broken", ["poll.DriveReader.read", "stages.correlate", "poll.runner.start_next"])
def test_a_poll_that_raises_is_stale_and_told(inbox, rig, monkeypatch, broken):
    rig.drives["/dev/sda"] = ata("A1")
    rig.poll()
    with monkeypatch.context() as patched:
        patched.setattr(f"smartwatchd.daemon.{broken}", lambda *_, **__: 1 / 0)
        for _ in range(3):
            with pytest.raises(ZeroDivisionError):
                rig.poll()
    assert rig.monitor.snapshot().stale
    wait_for(lambda: inbox and not rig.monitor.snapshot().channels[0].undelivered)
    ((alert,),) = inbox
    assert "stops its polls" in alert.verdict.texts[0]
    rig.poll()
    assert not rig.monitor.snapshot().stale


@pytest.mark.parametrize("contents", [b"not a database" * 100, b""])
def test_a_corrupt_database_is_told_as_a_warning_and_shown_after_a_restart(inbox, tmp_path, contents):
    (tmp_path / "history.db").write_bytes(contents)
    with Rig(tmp_path) as rig:
        rig.drives["/dev/sda"] = ata("A1")
        rig.poll()
        wait_for(lambda: inbox)
        rig.restart()
        rig.poll(3)
        assert "corrupt" in rig.monitor.snapshot().problems[0]
        assert len(inbox) == 1


def test_a_host_with_only_virtual_disks_has_no_problem(rig):
    rig.drives["/dev/sda"] = virtual_disk()
    rig.poll()
    assert (rig.monitor.snapshot().problems, len(rig.monitor.snapshot().notices)) == ((), 1)


def test_a_job_that_comes_due_while_it_runs_runs_again():
    runs, may_end = [], threading.Event()

    def job():
        runs.append(len(runs))
        may_end.wait(60)

    scheduler = Schedule()
    scheduler.every(3600, job)
    wait_for(lambda: runs)
    scheduler.every(3600, job)
    may_end.set()
    wait_for(lambda: len(runs) > 1)
    scheduler.stop()
    assert runs == [0, 1]
