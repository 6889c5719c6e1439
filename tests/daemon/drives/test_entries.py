"""An entry stays with the drive that it meant."""

import pytest

from simulator.reports import ata
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.config.schema import Drive
from smartwatchd.model.state import Contact
from tests.support.rig import contacts

pytestmark = pytest.mark.usefixtures("three_drives")


def test_a_dead_drive_does_not_inherit_the_entry_of_the_device_that_takes_its_name(rig, tmp_path):
    link = tmp_path / "reader"
    link.symlink_to("/dev/sdc")
    del rig.drives["/dev/sdc"]  # an ignored device is not listed
    rig.reload(drive=(Drive(device=str(link), ignore=True),))
    rig.poll()
    assert contacts(rig) == {}
    link.unlink()
    link.symlink_to("/dev/sdb")
    del rig.drives["/dev/sdb"]
    rig.restart()
    rig.poll()
    assert (contacts(rig), rig.drive("B2").address.path) == ({"B2": Contact.MISSING}, "")


def test_an_entry_whose_link_has_gone_is_not_a_second_drive(rig, tmp_path):
    link = tmp_path / "usb-disk"
    link.symlink_to("/dev/sdb")
    rig.reload(drive=(Drive(device=str(link), name="backup", removable=True),))
    rig.poll()
    link.unlink()
    del rig.drives["/dev/sdb"]
    rig.drives[str(link)] = NoReading(Contact.MISSING, "there is no such device")
    rig.poll(4)
    assert [(drive.name, drive.contact) for drive in rig.states()][2:] == [("backup", Contact.UNPLUGGED)]


def test_an_entry_for_a_device_that_never_answered_is_a_missing_drive(rig):
    rig.reload(drive=(Drive(device="/dev/sdx"),))
    rig.drives["/dev/sdx"] = NoReading(Contact.MISSING, "there is no such device")
    rig.poll(3)
    assert contacts(rig) == {"sdx": Contact.MISSING}


def test_an_entry_fits_its_serial_in_any_case_and_one_that_fits_nothing_is_pointed_out(rig):
    rig.reload(
        drive=(
            Drive(serial=" a1", name="bay-1"),
            Drive(serial="TYPO"),
            Drive(serial="OFFSITE", removable=True),
        )
    )
    rig.poll()
    snapshot = rig.monitor.snapshot()
    assert rig.drive("A1").name == "bay-1"
    assert [
        ["TYPO" in text for text in snapshot.problems],
        ["OFFSITE" in text for text in snapshot.notices],
    ] == [[True]] * 2


@pytest.fixture
def link(tmp_path):
    made = tmp_path / "link"
    made.symlink_to("/dev/sdb")
    return made


def test_a_drive_that_is_ignored_by_its_link_stays_so_when_another_takes_its_name(rig, link):
    rig.reload(drive=(Drive(device=str(link), ignore=True),))
    del rig.drives["/dev/sdb"]
    rig.poll()
    link.unlink()
    link.symlink_to("/dev/sdc")
    rig.drives["/dev/sdb"] = rig.drives.pop("/dev/sdc")
    rig.poll(2)
    assert contacts(rig) == {}


def test_a_dead_drive_keeps_the_entry_whose_link_went_with_it(rig, link):
    rig.reload(drive=(Drive(device=str(link), name="parity"),))
    rig.poll()
    link.unlink()
    rig.drives["/dev/sdb"] = rig.drives.pop("/dev/sdc")
    rig.poll(2)
    assert (rig.drive("B2").name, rig.drive("B2").address.path) == ("parity", "")


def test_a_bays_name_passes_to_the_newcomer_whatever_its_device(rig, link):
    rig.reload(drive=(Drive(device=str(link), name="bay-2"),))
    rig.poll()
    link.unlink()
    link.symlink_to("/dev/sdd")
    del rig.drives["/dev/sdb"]
    rig.drives["/dev/sdd"] = ata("NEW")
    rig.poll(2)
    old, new = rig.drive("B2"), rig.drive("NEW")
    assert (old.name, old.replaced_by, new.name) == ("B2", new.id, "bay-2")


@pytest.mark.parametrize(("name", "serial"), [("usb-MODEL_B2-0:0", ""), ("link", "B2")])
def test_an_entry_that_is_added_while_its_drive_is_away_finds_it(rig, tmp_path, name, serial):
    del rig.drives["/dev/sdb"]
    rig.poll()
    rig.reload(drive=(Drive(device=str(tmp_path / name), serial=serial, removable=True),))
    rig.drives[str(tmp_path / name)] = NoReading(Contact.MISSING, "there is no such device")
    rig.poll(2)
    assert contacts(rig) == {"B2": Contact.UNPLUGGED}


def test_a_drive_that_a_reload_hides_from_a_running_poll_is_not_missing(rig, monkeypatch):
    def discover():
        monkeypatch.undo()
        rig.reload(drive=(Drive(device="/dev/sdb", ignore=True),))
        del rig.drives["/dev/sdb"]
        return rig.bay.discover()

    drive_id = rig.drive("B2").id
    monkeypatch.setattr(rig.bay, "discover", discover)
    rig.poll(2)
    assert (len(rig.states()), rig.monitor.alerts(drive_id)) == (2, [])
