"""The monitor never goes quiet about a drive that it cannot see."""

import logging

import pytest

from simulator.reports import ata, virtual_disk
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.config.schema import Drive
from smartwatchd.daemon.drives import assess
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level
from tests.support.rig import BROKEN, Rig


@pytest.fixture
def rig(rig):
    rig.drives |= {"/dev/sda": ata("A1"), "/dev/sdb": ata("B2")}
    rig.poll()
    return rig


def test_a_drive_that_vanishes_across_a_restart_is_a_warning_until_it_is_back(rig):
    del rig.drives["/dev/sdb"]
    rig.restart()
    rig.poll(2)
    assert rig.drive("B2").advice.startswith("Find sdb")
    rig.drives["/dev/sdc"] = ata("B2")
    rig.poll()
    assert rig.drive("B2").level is Level.OK
    rig.poll(100)
    assert rig.news("B2") == [(AlertKind.RAISED, Level.WARNING), (AlertKind.RECOVERED, Level.OK)]


def test_an_unreadable_drive_is_unknown_at_once_and_a_warning_after_three_polls(rig):
    rig.drives["/dev/sdb"] = BROKEN
    levels = []
    for _ in range(3):
        rig.poll()
        levels.append(rig.drive("B2").level)
    assert levels == [None, None, Level.WARNING]
    assert rig.drive("B2").verdict.texts == ["unreadable for 3 polls: input/output error"]


def test_damage_still_counts_while_the_drive_is_unreadable(rig):
    rig.drives["/dev/sdb"] = ata("B2", passed=False)
    rig.poll(3)
    rig.drives["/dev/sdb"] = BROKEN
    rig.poll(3)
    assert {reason.cause for reason in rig.drive("B2").verdict.reasons} == {Cause.FAILED, Cause.UNREADABLE}
    assert AlertKind.RECOVERED not in dict(rig.news("B2"))


def test_a_known_drive_that_stops_offering_smart_is_unreadable_not_unsupported(rig):
    rig.drives["/dev/sdb"] = virtual_disk()
    rig.poll(3)
    assert (rig.drive("B2").contact, rig.drive("B2").level) == (Contact.UNREADABLE, Level.WARNING)


@pytest.mark.parametrize("step", ["reading", "judging"])
def test_a_bug_that_one_drive_brings_out_is_told_and_spares_the_others(rig, monkeypatch, step):
    def judge(history, *rest):
        return real(history, *rest) if history.identity.serial == "A1" else 1 / 0

    if step == "reading":
        rig.drives["/dev/sdb"] = {"unwritable as JSON": object()}
    else:
        real = assess.judge
        monkeypatch.setattr(assess, "judge", judge)
    rig.poll(3)
    assert (rig.drive("A1").level, rig.drive("B2").level) == (Level.OK, Level.WARNING)
    assert "a fault in smartwatchd" in rig.drive("B2").problem


def test_a_failed_scan_is_not_all_drives_vanishing(rig):
    rig.bay.scan_works = False
    rig.poll(4)
    assert [(drive.contact, drive.level) for drive in rig.states()] == [(Contact.READ, Level.OK)] * 2
    assert rig.monitor.snapshot().problems == ("the scan failed",)


def test_a_sleeping_drive_is_left_alone_for_a_week_and_then_read(rig):
    rig.bay.asleep.add("/dev/sdb")
    rig.poll(7 * 48 - 1)
    assert (rig.drive("B2").contact, rig.drive("B2").level) == (Contact.ASLEEP, Level.OK)
    rig.poll()
    assert rig.drive("B2").contact is Contact.READ


def test_a_dead_drive_cannot_pass_as_asleep(rig):
    rig.drives["/dev/sdb"] = NoReading(Contact.ASLEEP, "", None)
    rig.poll()
    rig.now += 7 * DAY
    rig.poll(3)
    assert rig.drive("B2").verdict.texts == ["unreadable for 3 polls: it did not wake"]


def test_a_virtual_disk_is_listed_and_logged_once_and_alarms_nobody(rig, caplog):
    caplog.set_level(logging.INFO, "smartwatchd")
    rig.drives["/dev/sdc"] = virtual_disk()
    rig.poll(5)
    assert [(drive.contact, drive.level) for drive in rig.states()][2:] == [(Contact.UNSUPPORTED, None)]
    del rig.drives["/dev/sdc"]
    rig.poll()
    assert len(rig.states()) == 2
    assert [message.partition(" (")[0] for message in caplog.messages] == ["sdc"]


def test_entries_name_ignore_and_mark_drives_as_removable(tmp_path):
    entries = (Drive(serial="A1", name="backup", removable=True), Drive(serial="B2", ignore=True))
    with Rig(tmp_path, drive=entries) as rig:
        rig.drives |= {"/dev/sda": ata("A1"), "/dev/sdb": ata("B2", passed=False)}
        rig.poll(3)
        rig.drives.clear()
        rig.poll(3)
        assert [(drive.name, drive.contact) for drive in rig.states()] == [("backup", Contact.UNPLUGGED)]
        assert [rig.monitor.alerts(drive) for drive in rig.monitor.state.drives] == [[], []]
