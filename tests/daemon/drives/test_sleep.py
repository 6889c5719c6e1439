"""A sleeper is woken after `max_sleep` of real time, and no sooner."""

from dataclasses import replace

import pytest

from simulator.reports import ata
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level
from tests.support.rig import BROKEN, Rig, without

MUTE = without(ata("A1"), "ata_smart_attributes")


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path, interval=DAY) as made:
        made.drives["/dev/sda"] = ata("A1")
        made.poll()
        yield made


def sleep(rig, polls):
    for _ in range(polls):
        rig.bay.asleep.add("/dev/sda")
        rig.poll()


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("days", [-20_000, -6, 0, 26_000])
def test_neither_a_step_of_the_clock_nor_a_restart_moves_the_waking(rig, days, restart):
    sleep(rig, 3)
    rig.clock_error = days * DAY
    if restart:
        rig.restart()
    sleep(rig, 3)
    assert rig.bay.woken == []
    sleep(rig, 1)
    assert rig.bay.woken == ["/dev/sda"]


def test_a_report_that_is_cut_short_wakes_nobody_early(rig):
    rig.drives["/dev/sda"] = MUTE
    rig.poll()
    sleep(rig, 4)
    assert rig.bay.woken == []


def test_a_sleeper_that_wakes_without_its_attributes_is_asked_until_that_is_told(rig):
    rig.drives["/dev/sda"] = MUTE
    sleep(rig, 12)
    assert (rig.drive("A1").level, len(rig.bay.woken)) == (Level.WARNING, 3)


@pytest.mark.parametrize(("later", "level"), [(200, Level.CRITICAL), (0, Level.OK)])
def test_a_drive_that_shows_new_damage_and_falls_asleep_is_woken_once_to_confirm_it(tmp_path, later, level):
    with Rig(tmp_path / "often") as rig:
        for pending in (0, 0, 0, 200):
            rig.drives["/dev/sda"] = ata("A1", pending=pending)
            rig.poll()
        rig.drives["/dev/sda"] = ata("A1", pending=later)
        sleep(rig, 9)
        assert (rig.drive("A1").level, rig.bay.woken) == (level, ["/dev/sda"])


def test_a_drive_that_was_told_of_as_unreadable_may_not_pass_for_a_sleeper(rig):
    rig.drives["/dev/sda"] = BROKEN
    rig.poll(3)
    rig.drives["/dev/sda"] = ata("A1")
    sleep(rig, 1)
    assert (rig.bay.woken, rig.drive("A1").level) == (["/dev/sda"], Level.OK)


@pytest.mark.parametrize("our_fault", [False, True])
def test_a_sleepers_failures_add_up_unless_they_were_the_readers(rig, our_fault):
    for _ in range(3):
        rig.drives["/dev/sda"] = replace(BROKEN, our_fault=our_fault)
        rig.bay.asleep.clear()
        rig.poll()
        sleep(rig, 1)
    assert bool(rig.news("A1")) != our_fault
