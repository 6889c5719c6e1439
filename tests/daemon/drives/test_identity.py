"""One drive is one history, and two drives are two."""

import pytest

from simulator.reports import ata, nvme, scsi
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Level
from tests.support.rig import without


def placeholder(serial="0123456789ABCDEF", **details):
    return ata(serial, **details) | {"wwn": {}}


def polls_by_slot(rig):
    return {drive.name: len(rig.monitor.recent(drive.id)) for drive in rig.states()}


def test_history_follows_a_drive_to_its_new_name(rig):
    rig.drives |= {"/dev/sda": ata("A1"), "/dev/sdb": ata("B2", reallocated=2)}
    rig.poll(2)
    rig.drives |= {"/dev/sdb": ata("A1"), "/dev/sda": ata("B2", reallocated=2)}
    rig.restart()
    rig.poll()
    assert polls_by_slot(rig) == {"sda": 3, "sdb": 3}
    assert [sample.counters["reallocated"] for sample in rig.monitor.recent(rig.drive("B2").id)] == [2, 2, 2]


def test_two_paths_are_one_drive_and_losing_one_is_no_loss(rig):
    rig.drives |= {"/dev/sda": scsi("A1"), "/dev/sdb": scsi("A1")}
    rig.poll()
    rig.drives["/dev/sda"] = NoReading(Contact.UNREADABLE, "path down", None)
    rig.poll(4)
    del rig.drives["/dev/sda"]
    rig.poll()
    assert polls_by_slot(rig) == {"sdb": 6}
    assert rig.drive("A1").level is Level.OK


def test_a_controllers_view_with_a_shortened_model_is_the_same_drive(rig):
    rig.drives["/dev/sda"] = scsi("Z300", "ATA ST4000DM000-1F21", power_on_hours=12000)
    rig.drives["/dev/bus/0", "sat+megaraid,3"] = ata("Z300", "ST4000DM000-1F2168")
    rig.poll(2)
    assert polls_by_slot(rig) == {"bus/0:megaraid,3": 2}


def test_two_actuators_stay_two(rig):
    rig.drives |= {"/dev/sda": scsi("A1", wwn=0x123456), "/dev/sdb": scsi("A1", wwn=0x123457, reallocated=1)}
    rig.poll()
    rig.drives["/dev/sda"], rig.drives["/dev/sdb"] = rig.drives["/dev/sdb"], rig.drives["/dev/sda"]
    rig.poll()
    histories = [[s.counters["reallocated"] for s in rig.monitor.recent(drive.id)] for drive in rig.states()]
    assert histories == [[1, 1], [0, 0]]


@pytest.mark.parametrize("serial", ["", "--", "0123456789ABCDEF", "000000000000", "[No Information Found]"])
def test_drives_with_one_placeholder_serial_stay_two_even_when_alike_in_all(rig, serial):
    rig.drives |= {"/dev/sda": placeholder(serial), "/dev/sdb": placeholder(serial)}
    rig.poll(2)
    assert polls_by_slot(rig) == {"sda": 2, "sdb": 2}


@pytest.mark.parametrize("serial", ["0123456789ABCDEF", "LOOKS4REAL"])
def test_drives_that_share_a_serial_are_told_apart_by_age_when_they_swap(rig, serial):
    young, old = placeholder(serial, power_on_hours=100), placeholder(serial, power_on_hours=9000)
    rig.drives |= {"/dev/sda": young, "/dev/sdb": old}
    rig.poll()
    rig.drives |= {"/dev/sda": old, "/dev/sdb": young}
    rig.poll()
    ages = [[s.counters["power_on_hours"] for s in rig.monitor.recent(drive.id)] for drive in rig.states()]
    assert ages == [[9000, 9000], [100, 100]]


@pytest.mark.parametrize("make", [ata, lambda _, **details: placeholder(**details)])
def test_a_new_drive_in_an_old_slot_starts_clean(rig, make):
    rig.drives["/dev/sda"] = make("OLD1", pending=500)
    rig.poll(2)
    rig.drives["/dev/sda"] = make("NEW1", power_on_hours=1)
    rig.poll()
    old, new = sorted(rig.states(), key=lambda drive: drive.first_seen)
    assert (old.contact, new.level, len(rig.monitor.recent(new.id))) == (Contact.MISSING, Level.OK, 1)


def test_a_drive_renamed_in_its_sleep_is_not_missing(rig):
    rig.drives["/dev/sda"] = ata("A1")
    rig.poll()
    rig.drives["/dev/sdc"] = rig.drives.pop("/dev/sda")
    rig.bay.asleep.add("/dev/sdc")
    rig.poll()
    assert [(drive.name, drive.serial, drive.level) for drive in rig.states()] == [("sdc", "A1", Level.OK)]


def test_a_device_first_seen_asleep_is_unknown_until_it_names_itself(rig):
    rig.drives["/dev/sda"] = ata("A1")
    rig.bay.asleep.add("/dev/sda")
    rig.poll()
    assert [(drive.contact, drive.level) for drive in rig.states()] == [(Contact.ASLEEP, None)]
    rig.bay.asleep.clear()
    rig.poll()
    assert [(drive.serial, drive.level) for drive in rig.states()] == [("A1", Level.OK)]


def test_a_drive_that_once_fails_to_give_its_serial_is_still_that_drive(rig):
    for report in (scsi("Z1X9"), without(scsi("Z1X9"), "serial_number"), scsi("Z1X9")):
        rig.drives["/dev/sda"] = report
        rig.poll()
    assert (len(rig.states()), rig.news("Z1X9")) == (1, [])


def test_a_drive_that_new_firmware_renames_is_still_that_drive(rig):
    for report in (nvme("S4EW1"), nvme("S4EW1", "ANOTHER NAME") | {"firmware_version": "2"}):
        rig.drives["/dev/nvme0"] = report
        rig.poll()
    assert [drive.model for drive in rig.states()] == ["ANOTHER NAME"]
