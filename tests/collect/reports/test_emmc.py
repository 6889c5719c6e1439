"""eMMC on a made-up sysfs, through the real collector and monitor."""

import pytest

from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config import values
from smartwatchd.config.schema import Host, Poll, Selftest
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY
from tests.support.arrays import Machine
from tests.support.rig import Rig


@pytest.fixture
def board(tmp_path, host):
    """It has no other drive."""
    machine = Machine(tmp_path / "board")
    machine.disk("mmcblk0", bus="mmc0/mmc0:0001")
    machine.write("sys/block/mmcblk0/device/cid", "ff010045584d4d433101a1b2c3d45600")
    machine.write("sys/block/mmcblk0/device/name", "EXMMC1")
    with Rig(tmp_path, interval=DAY) as rig:
        rig.bay = Collector(Poll(smartctl=str(host.smartctl)), (), machine.root, host=Host())
        rig.reload(host=Host(kernel_log=False, md=False, btrfs=False, zfs=False))
        rig.restart()

        def poll(life_time, pre_eol_info):
            machine.write("sys/block/mmcblk0/device/life_time", life_time)
            machine.write("sys/block/mmcblk0/device/pre_eol_info", pre_eol_info)
            rig.poll()
            (drive,) = rig.states()
            return drive

        yield rig, poll


@pytest.mark.parametrize(
    ("life_time", "reserve", "wear", "level"),
    [
        ("0x01 0x01", "0x01", 0, "ok"),
        ("0x02 0x09", "0x01", 80, "ok"),
        ("0x0a 0x00", "0x01", 90, "watch"),
        ("0x01 0x0b", "0x01", 100, "warning"),
        ("0x00 0x00", "0x02", None, "warning"),
        ("0x03 0x03", "0x03", 20, "critical"),
        ("0xff 0x02", "0xff", 10, "ok"),
    ],
)
def test_the_worse_kind_of_cell_and_the_reserve_set_the_level(board, life_time, reserve, wear, level):
    drive = board[1](life_time, reserve)
    assert (drive.sample.counters.get("wear"), drive.verdict.level.label) == (wear, level)
    assert len(board[0].ask("show", drive="mmcblk0")["disbelieved"]) == 2 * (reserve == "0xff")


def test_it_has_a_history_and_smartctl_is_never_run_on_it(board, host):
    rig, poll = board
    for life in ("0x01", "0x02", "0x03"):
        drive = poll(f"{life} 0x01", "0x01")
    assert (drive.id, drive.contact) == ("EXMMC1-a1b2c3d4", Contact.READ)
    assert [row["counters"]["wear"] for row in rig.ask("show", drive="mmcblk0")["daily"]] == [0, 10, 20]
    assert not rig.ask("status")["problems"]
    assert not [call for call in host.calls() if "/dev/mmcblk0" in call]


def test_a_chip_that_keeps_neither_figure_is_listed_as_unsupported(board):
    assert board[1]("0x00 0x00", "0x00").contact is Contact.UNSUPPORTED


def test_a_value_that_cannot_be_true_is_no_recovery(board):
    board[1]("0x0b 0x01", "0x03")
    assert board[1]("0xff 0xff", "0xff").verdict.level.label == "critical"


def test_a_schedule_of_self_tests_passes_it_by(board):
    rig, poll = board
    rig.reload(selftest=Selftest(short=values.schedule("daily 02:00")))
    assert [poll("0x01 0x01", "0x01").verdict.texts for _ in range(6)] == [[]] * 6
