"""Who is told what over weeks, through the real monitor."""

from simulator.reports import ata
from smartwatchd.daemon.control.requests import answer
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.verdict import Level


def test_a_restart_loses_nothing_and_repeats_no_alert(rig):
    rig.drives["/dev/sda"] = ata("A1", pending=400)
    rig.poll(2)
    before = rig.states()
    rig.restart()
    assert rig.states() == before
    rig.poll(2)
    assert [news for news, _ in rig.news("A1")] == [AlertKind.RAISED]
    assert len(rig.monitor.recent(before[0].id)) == 4


def test_a_critical_drive_is_recalled_until_acknowledged_and_again_when_worse(rig):
    rig.drives["/dev/sda"] = ata("A1", passed=False, reallocated=4)
    rig.poll(2 * 48 + 1)
    assert [news for news, _ in rig.news("A1")] == [AlertKind.RAISED, AlertKind.REMINDER, AlertKind.REMINDER]
    answer(rig.monitor, {"command": "ack", "drive": "sda"})
    rig.restart()
    rig.poll(3 * 48)
    assert len(rig.news("A1")) == 3
    rig.drives["/dev/sda"] = ata("A1", passed=False, reallocated=4000)
    rig.poll(3)
    assert len(rig.news("A1")) == 4
    assert not rig.drive("A1").acknowledged


def test_a_one_poll_blip_tells_nobody_and_a_lasting_jump_does(rig):
    for pending in (0, 0, 0, 900, 0, 0, 0):
        rig.drives["/dev/sda"] = ata("A1", pending=pending)
        rig.poll()
    assert rig.news("A1") == []
    rig.drives["/dev/sda"] = ata("A1", pending=900)
    rig.poll(2)
    assert rig.drive("A1").level >= Level.WARNING
