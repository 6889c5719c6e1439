"""What a person says of a drive."""

import pytest

from simulator.reports import ata
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.errors import UserError
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Level
from tests.support.rig import BROKEN, contacts

pytestmark = pytest.mark.usefixtures("three_drives")


def test_a_retired_drive_is_silent_keeps_its_history_and_is_watched_again_if_it_returns(rig):
    failing = rig.drives["/dev/sdb"] = ata("B2", passed=False)
    rig.poll()
    rig.drives["/dev/sdb"] = ata("NEW")
    rig.poll()
    with pytest.raises(UserError, match="could be"):
        rig.ask("retire", drive="sdb", failed=True)
    rig.ask("retire", drive="B2", failed=True)
    told = rig.news("B2")
    rig.restart()
    rig.poll(60)
    old = rig.drive("B2")
    assert (old.contact, old.retired_as_failed, rig.news("B2")) == (Contact.RETIRED, True, told)
    assert len(rig.monitor.recent(old.id)) == 2
    rig.drives["/dev/sdd"] = failing
    rig.poll()
    assert (rig.drive("B2").retired_as_failed, rig.news("B2")) == (
        False,
        [*told, (AlertKind.RAISED, Level.CRITICAL)],
    )


def test_a_dead_drive_may_be_retired_in_its_bay_and_its_successor_is_not(rig):
    rig.drives["/dev/sdb"] = BROKEN
    rig.poll(3)
    rig.ask("retire", drive="sdb", failed=False)
    rig.poll(4)
    assert contacts(rig) == {"B2": Contact.RETIRED}
    del rig.drives["/dev/sdb"]
    rig.poll()
    rig.drives["/dev/sdb"] = BROKEN
    rig.poll()
    assert contacts(rig) == {"B2": Contact.RETIRED, "sdb": Contact.UNREADABLE}


def test_a_note_is_one_line_of_text_that_follows_its_drive(rig):
    rig.ask("note", drive="sdb", text=" bay 4\n\x1b[2J ")
    rig.drives["/dev/sdd"] = rig.drives.pop("/dev/sdb")
    rig.restart()
    rig.poll()
    assert rig.drive("B2").note == r"bay 4\n\x1b[2J"
    with pytest.raises(UserError, match="at most 200"):
        rig.ask("note", drive="B2", text="x" * 201)


def test_a_successor_that_sleeps_in_a_retired_drives_bay_is_read_in_time(rig):
    rig.drives["/dev/sdb"] = BROKEN
    rig.poll()
    rig.ask("retire", drive="sdb", failed=True)
    rig.drives["/dev/sdb"] = ata("NEW")
    rig.bay.asleep.add("/dev/sdb")
    rig.now += rig.settings.poll.max_sleep
    rig.poll()
    assert rig.drive("NEW").contact is Contact.READ


def test_a_note_on_a_nameless_sleeper_stays_when_it_gives_its_name(rig):
    rig.drives["/dev/sdd"] = ata("D4")
    rig.bay.asleep.add("/dev/sdd")
    rig.poll()
    rig.ask("note", drive="sdd", text="bay 4")
    rig.bay.asleep.clear()
    rig.poll()
    assert rig.drive("D4").note == "bay 4"
