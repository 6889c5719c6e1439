"""A slow disk's way into the verdict and the alerts, through the real monitor."""

import pytest

from simulator.reports import ata
from smartwatchd.config.schema import Arrays
from smartwatchd.daemon.slow_disks import SAMPLE_SECONDS
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.verdict import Level
from tests.support.arrays import Machine
from tests.support.rig import Rig


@pytest.fixture
def array(tmp_path):
    machine = Machine(tmp_path / "root")
    disks = machine.disks(3)
    machine.md("md0", disks)
    with Rig(tmp_path, interval=SAMPLE_SECONDS, arrays=Arrays()) as rig:
        rig.drives |= {"/dev/sda": ata("A1"), "/dev/sdb": ata("B2")}

        def work(samples, **slower):
            for number in range(samples):
                for disk in disks:
                    machine.work(disk, reads=20 + number % 7, read_ms=(5 + number % 3) * slower.get(disk, 1))
                rig.monitor.sample_arrays()
                rig.poll()

        yield rig, work


def test_a_slow_drive_is_watched_keeps_that_through_a_restart_and_warns_once_it_has_errors(array):
    rig, work = array
    work(40, sdb=9)
    rig.restart()
    rig.poll()
    verdict = rig.drive("B2").verdict
    assert verdict.texts[0].startswith("9 times slower than the other 2 disks of md0")
    assert verdict.outlook is None
    assert rig.news("B2") == [(AlertKind.RAISED, Level.WATCH)]
    rig.drives["/dev/sdb"] = ata("B2", reallocated=1)
    work(3, sdb=9)
    assert (rig.drive("A1").level, rig.drive("B2").level) == (Level.OK, Level.WARNING)


def test_a_slow_disk_that_smartctl_does_not_list_is_shown_while_it_is_slow(array):
    rig, work = array
    work(40, sdc=9)
    assert [(drive.name, drive.level) for drive in rig.states()][2:] == [("sdc", Level.WATCH)]
    assert len(rig.monitor.alerts(rig.states()[2].id)) == 1
    work(40)
    assert len(rig.states()) == 2
