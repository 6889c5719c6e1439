"""What an alert says of a drive's other copies and of its bay, and what two suspects do to the level."""

import pytest

from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Cause, Level, Reason
from tests.support.host import unreadable


def stake(host, drive="sdb"):
    return host.drives[drive].host.at_stake


def judged(cause, level=Level.WARNING):
    return {"smart": [Reason(cause, level, "so its report says")]}


@pytest.fixture
def mirror(host):
    """Partitions, md, LUKS and LVM, from the bottom up."""
    host.md("md0", [host.partition("sda"), host.partition("sdb")])
    host.mount(host.stack("dm-1", [host.stack("dm-0", ["md0"])]), "/srv")
    host.start()
    return host


@pytest.mark.parametrize(
    ("partner", "words"),
    [
        ({}, "and its partner is healthy"),
        (judged(Cause.DAMAGE, Level.WATCH), "but sda shows signs of trouble"),
        ({"contact": Contact.UNREADABLE}, "but the health of its partner is not known"),
        ({"contact": Contact.UNSUPPORTED, "sample": None}, "and the host has seen no errors on its partner"),
    ],
)
def test_a_partner_is_called_healthy_only_if_it_is_known_to_be(mirror, partner, words):
    mirror.change("sda", **partner)
    mirror.poll()
    assert stake(mirror) == f"sdb is one of two mirrors in md0, {words}"


@pytest.mark.parametrize(
    ("level", "places", "words"),
    [
        ("raid0", 3, "md0 has no redundancy: /srv would be lost with sdb"),
        ("raid5", 4, "md0 has no redundancy left: back up /srv now"),
        ("raid10", 4, "md0 has no redundancy left: back up /srv now"),
        (
            "raid6",
            4,
            "sdb is one of four members of a raid6 in md0, which can lose 1 more, "
            "and its partners are healthy",
        ),
    ],
)
def test_redundancy_is_what_can_surely_be_lost(host, level, places, words):
    host.mount(host.md("md0", ["sda", "sdb", "sdc"], level=level, places=places), "/srv")
    host.start()
    assert stake(host) == words


def test_a_mirror_of_stripes_is_redundant(host):
    stripes = [host.md("md0", ["sda", "sdb"], level="raid0"), host.md("md1", ["sdc", "sdd"], level="raid0")]
    host.md("md2", stripes)
    host.start()
    assert stake(host).startswith("sdb is one of two mirrors in md2")


def test_what_lies_outside_the_array_is_named(mirror):
    mirror.change("sdb", mounts=("/boot/efi", "/srv"))
    mirror.poll()
    assert stake(mirror).endswith("healthy; no md, btrfs or ZFS array keeps a copy of /boot/efi")
    mirror.switch(zfs=False)
    mirror.poll()
    assert stake(mirror).endswith("healthy")


def test_two_paths_to_a_disk_are_no_second_copy(host):
    both = host.multipath("dm-0", ["sdc", host.disk("sde", bus="host5/5:0:0:0", wwid="naa.sdc")])
    host.md("md0", ["sda", both])
    host.start()
    assert host.arrays()[0].members == ("sda", "sdc")
    assert stake(host, "sdc") == "sdc is one of two mirrors in md0, and its partner is healthy"


def test_two_suspects_in_one_array_are_both_critical_until_one_is_cleared(mirror):
    mirror.log(unreadable("sdb"))
    mirror.wait(20)
    assert (mirror.level("sdb"), mirror.advice("sdb")[:9]) == ("warning", "Scrub md0")
    mirror.change("sda", **judged(Cause.TREND))
    mirror.poll()
    assert [mirror.level(drive) for drive in ("sda", "sdb", "sdc")] == ["critical", "critical", "ok"]
    assert mirror.texts("sda") == ["md0 relies on sda and sdb, which are suspect"]
    assert mirror.advice("sdb").startswith("Back up what is on md0 now")
    mirror.change("sda", smart=[])
    mirror.poll()
    assert (mirror.level("sda"), mirror.level("sdb")) == ("ok", "warning")


def test_a_suspect_that_holds_the_last_copy_is_critical(host):
    host.md("md0", ["sda"], places=2)
    host.change("sda", **judged(Cause.TREND))
    host.start()
    assert host.texts("sda") == ["md0 has lost 1 member and relies on sda, which is suspect"]


@pytest.mark.parametrize("cause", [Cause.HEAT, Cause.UNREADABLE])
def test_what_strikes_every_drive_alike_makes_no_suspects(mirror, cause):
    mirror.change("sda", **judged(cause))
    mirror.change("sdb", **judged(cause))
    mirror.poll()
    assert mirror.texts("sda") == []


def test_a_drive_that_has_gone_keeps_its_bay(host):
    host.write("sys/class/enclosure/2:0:8:0/Slot 03/slot", 3)
    host.link(
        "sys/devices/pci0/ata2/host1/target1:0:0/1:0:0:0/block/sdb/device/enclosure_device:Slot 03", "sys"
    )
    host.list(host.disk("sde", bus="host2/expander-2:0/port-2:0:4/end_device-2:0:4/2:0:4:0"))
    host.write("sys/class/sas_device/end_device-2:0:4/bay_identifier", 11)
    host.write("sys/class/nvme/nvme0/address", "0000:3b:00.0")
    host.write("sys/bus/pci/slots/7/address", "0000:3b:00")
    host.start()
    host.unplug("sdb")
    host.change("sdb", disk="", contact=Contact.MISSING)
    host.poll()
    bays = {key: drive.host.bay for key, drive in host.drives.items() if drive.host.bay}
    assert bays == {"sdb": "Slot 03", "sde": "bay 11", "nvme0n1": "PCIe slot 7"}


def test_adding_a_third_mirror_beside_a_suspect_raises_nothing(host):
    host.md("md0", ["sda", "sdb"])
    host.change("sda", **judged(Cause.TREND))
    host.start()
    host.md("md0", ["sda", "sdb", "sdc"], action="recover", sdc="rebuilding")
    host.wait(20)
    assert host.texts("sda") == []


def test_a_rebuild_does_not_lower_the_urgency_until_it_has_ended(host):
    four = ["sda", "sdb", "sdc", "sdd"]
    host.md("md0", four[:3], level="raid6", places=4)
    host.change("sda", **judged(Cause.TREND))
    host.start()
    host.md("md0", four, level="raid6", action="recover", sdd="rebuilding")
    host.wait(20)
    assert host.level("sda") == "critical"
    host.md("md0", four, level="raid6")
    host.wait(20)
    assert host.level("sda") == "ok"


def test_two_copies_on_one_drive_call_for_a_backup_and_not_a_scrub(host):
    host.md("md0", [host.partition("sdb", 1), host.partition("sdb", 2)])
    host.log(unreadable("sdb"))
    host.start()
    assert host.advice("sdb") == "Back up sdb now."


@pytest.mark.parametrize(
    ("members", "advice"),
    [
        (["sda", "sdb"], "Back up what is on md0 now. Then replace sdb."),
        (["sda", "sdb", "sdc"], "Replace sdb."),
    ],
)
def test_a_dropped_drive_with_bad_sectors_is_to_be_replaced_and_not_put_back(host, members, advice):
    host.md("md0", members, sdb="faulty")
    host.log(unreadable("sdb"))
    host.start()
    assert host.advice("sdb") == advice
