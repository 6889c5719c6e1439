"""The kernel tells who a device is while it does not say."""

from dataclasses import replace

import pytest

from simulator.reports import ata, virtual_disk
from smartwatchd.collect.host.sysfs import BlockDevice
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Level
from tests.support.rig import BROKEN, contacts

pytestmark = pytest.mark.usefixtures("three_drives")


@pytest.fixture
def ids(rig, monkeypatch):
    """The kernel's lasting names, by disk."""
    made = {"sda": "a", "sdb": "b", "sdc": "c", "sdd": "first", "sde": "second"}
    monkeypatch.setattr("smartwatchd.daemon.reading.lasting_ids", lambda _: made)
    rig.poll()
    return made


def test_disks_without_smart_keep_their_records_when_they_swap_names(rig, ids):
    rig.drives |= {"/dev/sdd": virtual_disk(), "/dev/sde": virtual_disk()}
    rig.poll()
    rig.ask("note", drive="sdd", text="the first")
    ids.update(sdd="second", sde="first")
    rig.poll()
    assert [(drive.name, drive.note) for drive in rig.states()][3:] == [("sdd", ""), ("sde", "the first")]


@pytest.mark.parametrize("restart", [False, True])
def test_sleepers_are_followed_through_a_shift_of_names_without_being_woken(rig, ids, restart):
    rig.bay.asleep |= set(rig.drives)
    rig.poll()
    rig.drives["/dev/sdb"] = rig.drives.pop("/dev/sdc")
    ids["sdb"] = ids.pop("sdc")
    if restart:
        rig.restart()
    rig.poll(2)
    assert (contacts(rig), rig.bay.woken) == ({"A1": "asleep", "B2": "missing", "C3": "asleep"}, [])


def test_an_unreadable_drive_under_a_new_name_is_one_drive(rig, ids):
    rig.drives |= {"/dev/sdb": ata("C3"), "/dev/sdc": BROKEN}
    ids.update(sdb="c", sdc="b")
    rig.poll()
    assert contacts(rig) == {"B2": Contact.UNREADABLE}


def test_a_successor_that_is_dead_on_arrival_does_not_pass_for_the_retired_drive(rig, ids):
    rig.drives["/dev/sdb"] = BROKEN
    rig.poll()
    rig.ask("retire", drive="sdb", failed=True)
    ids["sdb"] = "new"
    rig.poll(3)
    assert contacts(rig) == {"B2": Contact.RETIRED, "sdb": Contact.UNREADABLE}


def test_a_mounted_disk_that_begins_to_give_smart_leaves_no_missing_one_behind(rig, ids):
    rig.bay.devices["/dev/sdd"] = BlockDevice("sdd", ("/srv",))
    for report in (virtual_disk(), ata("D4")):
        rig.drives["/dev/sdd"] = report
        rig.poll()
    assert contacts(rig) == {}


def test_a_missing_drive_that_comes_back_unreadable_keeps_its_warning(rig):
    rig.drives["/dev/sda"] = ata("BACK")
    rig.poll()
    identity = rig.drive("BACK").identity
    del rig.drives["/dev/sda"]
    rig.poll()
    rig.drives["/dev/sda"] = replace(BROKEN, identity=identity)
    rig.poll()
    assert (rig.drive("BACK").contact, rig.drive("BACK").level) == (Contact.UNREADABLE, Level.WARNING)
