"""Names shift, drives are replaced, and entries stay with the drive that they meant."""

import pytest

from simulator.reports import ata, scsi, virtual_disk
from smartwatchd.collect.host.sysfs import BlockDevice
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.config.schema import Drive
from smartwatchd.model.alert import News
from smartwatchd.model.errors import UserError
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Level

BROKEN = NoReading(Contact.UNREADABLE, "input/output error")


@pytest.fixture
def rig(rig):
    rig.drives |= {"/dev/sda": ata("A1"), "/dev/sdb": ata("B2"), "/dev/sdc": ata("C3")}
    rig.poll()
    return rig


def contacts(rig):
    return {drive.serial or drive.name: drive.contact for drive in rig.states() if drive.contact != "read"}


@pytest.mark.parametrize("restart", [False, True])
def test_a_sleeper_that_took_a_dead_drives_name_is_woken_once_to_say_so(rig, restart):
    rig.drives["/dev/sdb"] = rig.drives.pop("/dev/sdc")
    if restart:
        rig.restart()
    for _ in range(3):
        rig.bay.asleep.add("/dev/sdb")
        rig.poll()
    assert (contacts(rig), rig.bay.woken) == ({"B2": Contact.MISSING, "C3": Contact.ASLEEP}, ["/dev/sdb"])


def test_no_sleeper_is_woken_because_another_drive_goes_while_the_names_stay(rig):
    rig.bay.asleep.add("/dev/sda")
    rig.poll()
    del rig.drives["/dev/sdb"]
    rig.poll(3)
    assert (contacts(rig), rig.bay.woken) == ({"A1": Contact.ASLEEP, "B2": Contact.MISSING}, [])


def test_flash_is_read_whatever_power_mode_it_claims(rig):
    rig.drives["/dev/sdd"] = ata("D4", flash=True)
    rig.poll()
    rig.drives["/dev/sdd"] = ata("D4", flash=True, passed=False)
    rig.bay.asleep.add("/dev/sdd")
    rig.poll(2)
    assert rig.drive("D4").level is Level.CRITICAL


def test_a_replaced_drive_gives_up_its_device_and_name(rig):
    rig.drives["/dev/sdb"] = ata("NEW")
    rig.poll(2)
    old = rig.drive("B2")
    assert (old.contact, old.address.path, old.replaced_by) == (Contact.MISSING, "", rig.drive("NEW").id)
    assert "sdb" not in " ".join([old.name, old.advice, *old.verdict.texts])
    assert rig.ask("ack", drive="sdb")["serial"] == "NEW"


@pytest.mark.parametrize("newcomer", [BROKEN, NoReading(Contact.ASLEEP, ""), virtual_disk()])
def test_a_nameless_newcomer_is_not_the_missing_drive_come_back(rig, newcomer):
    del rig.drives["/dev/sdb"]
    rig.poll()
    rig.drives["/dev/sdb"] = newcomer
    rig.poll(2)
    assert (len(rig.states()), rig.drive("B2").contact) == (4, Contact.MISSING)
    assert rig.news("B2") == [(News.RAISED, Level.WARNING)]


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


def test_of_two_paths_that_disagree_the_worse_is_seen(rig):
    rig.drives |= {"/dev/sdd": scsi("TWIN"), "/dev/sde": scsi("TWIN", passed=False, reallocated=70)}
    rig.poll()
    assert (rig.drive("TWIN").level, rig.drive("TWIN").sample.counters["reallocated"]) == (Level.CRITICAL, 70)


@pytest.mark.parametrize(
    ("device", "entry", "contact"),
    [
        (BlockDevice("sdb", (), removable=True), None, Contact.UNPLUGGED),
        (BlockDevice("sdb", ("/srv",), removable=True), None, Contact.MISSING),
        (BlockDevice("sdb", ("/srv",), removable=True), True, Contact.UNPLUGGED),
        (BlockDevice("sdb", (), removable=True), False, Contact.MISSING),
        (BlockDevice("sdb", (), virtual=True), None, Contact.UNPLUGGED),
    ],
)
def test_only_an_idle_usb_disk_or_a_volume_may_go_in_silence(rig, device, entry, contact):
    rig.reload(drive=(Drive(serial="B2", removable=entry),))
    rig.bay.devices["/dev/sdb"] = device
    rig.poll()
    del rig.drives["/dev/sdb"]
    rig.poll()
    assert contacts(rig) == {"B2": contact}


@pytest.mark.parametrize(
    ("left", "contact"), [(BlockDevice("sdb", (), True), "unplugged"), (BlockDevice(), "missing")]
)
def test_an_unmount_between_polls_counts_only_if_the_disk_was_still_there(rig, left, contact):
    rig.bay.devices["/dev/sdb"] = BlockDevice("sdb", ("/srv",), removable=True)
    rig.poll()
    rig.bay.devices["/dev/sdb"] = left
    rig.monitor.refresh_usb_mounts()
    del rig.drives["/dev/sdb"]
    rig.poll()
    assert contacts(rig) == {"B2": contact}


def test_a_removable_drive_keeps_its_verdict_and_its_time_away_is_no_failed_read(rig):
    rig.reload(drive=(Drive(serial="B2", removable=True), Drive(serial="C3", removable=True)))
    rig.drives["/dev/sdb"] = ata("B2", passed=False)
    rig.poll()
    del rig.drives["/dev/sdb"], rig.drives["/dev/sdc"]
    rig.poll(5)
    rig.drives |= {"/dev/sdb": BROKEN, "/dev/sdc": BROKEN}
    rig.poll()
    assert (rig.news("B2"), rig.news("C3")) == ([(News.RAISED, Level.CRITICAL)], [])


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
        [*told, (News.RAISED, Level.CRITICAL)],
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


def test_disks_without_smart_keep_their_records_when_they_swap_names(rig, monkeypatch):
    ids = {"sdd": "first", "sde": "second"}
    monkeypatch.setattr("smartwatchd.daemon.rounds.lasting_id", lambda _, disk: ids[disk])
    rig.drives |= {"/dev/sdd": virtual_disk(), "/dev/sde": virtual_disk()}
    rig.poll()
    rig.ask("note", drive="sdd", text="the first")
    ids.update(sdd="second", sde="first")
    rig.poll()
    assert [(drive.name, drive.note) for drive in rig.states()][3:] == [("sdd", ""), ("sde", "the first")]
