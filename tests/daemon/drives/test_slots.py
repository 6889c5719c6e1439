"""Names shift, drives are replaced and unplugged, and each is still known for what it is."""

import pytest

from simulator.reports import ata, virtual_disk
from smartwatchd.collect.host.sysfs import BlockDevice
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.config.schema import Drive
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Level
from tests.support.rig import BROKEN, contacts

pytestmark = pytest.mark.usefixtures("three_drives")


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
    assert rig.news("B2") == [(AlertKind.RAISED, Level.WARNING)]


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
    assert (rig.news("B2"), rig.news("C3")) == ([(AlertKind.RAISED, Level.CRITICAL)], [])


def test_an_unplugged_drives_trouble_is_not_laid_on_an_unreadable_stranger(rig):
    rig.reload(drive=(Drive(serial="B2", removable=True),))
    rig.drives["/dev/sdb"] = ata("B2", passed=False)
    rig.poll()
    del rig.drives["/dev/sdb"]
    rig.poll()
    rig.drives["/dev/sdb"] = BROKEN
    rig.poll(3)
    assert contacts(rig) == {"B2": Contact.UNPLUGGED, "sdb": Contact.UNREADABLE}


def test_a_removable_drive_may_sleep_through_a_visit_under_another_name(rig):
    rig.reload(drive=(Drive(serial="B2", removable=True),))
    report = rig.drives.pop("/dev/sdb")
    rig.poll()
    rig.drives["/dev/sdd"] = report
    rig.bay.asleep.add("/dev/sdd")
    rig.poll()
    del rig.drives["/dev/sdd"]
    rig.poll()
    assert contacts(rig) == {"B2": Contact.UNPLUGGED}


@pytest.mark.parametrize(("removable", "contact"), [(True, Contact.UNPLUGGED), (False, Contact.MISSING)])
def test_when_the_last_drive_goes_the_empty_scan_is_no_fault(rig, removable, contact):
    rig.reload(drive=tuple(Drive(serial=drive.serial, removable=removable) for drive in rig.states()))
    rig.drives.clear()
    rig.bay.doubts_empty_scan = True
    for _ in range(2):
        rig.poll()
        assert (set(contacts(rig).values()), rig.monitor.snapshot().problems) == ({contact}, ())
        rig.restart()
