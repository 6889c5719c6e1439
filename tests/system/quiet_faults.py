"""Faults that leave every array whole, on the real kernel and inside the real sandbox. Tests run in order."""

import pytest

from tests.system.host_signs import age, mailed, poll, seen
from tests.system.steps import MAIL, reload, start_mail_server

pytestmark = pytest.mark.timeout(1800)

SERIALS = ("QA", "QB", "QC")
BAD_SECTOR = 400_000
SCSI_DEBUG = "/dev/disk/by-id/wwn-0x33333330000007d0"


@pytest.fixture(scope="module")
def disks(guest):
    """Reading BAD_SECTOR fails on each, with no word of the medium. The arrays end before it."""
    paths = {serial: guest.plug(serial, bad_sector=BAD_SECTOR) for serial in SERIALS}
    try:
        start_mail_server(guest)
        reload(guest, MAIL)
        poll(guest)
        yield {serial: guest.run(f"basename $(realpath {path})") for serial, path in paths.items()}
    finally:
        guest.attempt("set +e; mdadm --stop /dev/md1 /dev/md2; dmsetup remove patchy")
        for serial in SERIALS:
            guest.unplug(serial)
        guest.reboot()  # or the next file's new daemon would find these errors in the kernel's log
        guest.run("add-scsi-drive")


def test_a_check_that_finds_wrong_parity_is_told_and_dated(guest, disks):
    guest.run(
        """
        mdadm --create /dev/md1 --run --level=5 --raid-devices=3 --size=8M --assume-clean \
            /dev/{QA} /dev/{QB} /dev/{QC}
        """.format(**disks)
    )
    poll(guest)
    assert (seen(guest)["md1"]["level"], seen(guest)["md1"]["last_scrub"]) == ("ok", None)
    scrub = "echo {} >/sys/block/md1/md/sync_action; sleep 2; mdadm --wait /dev/md1 || true"
    mailed(
        guest,
        f"""
        at=$(($(cat /sys/block/md1/md/dev-{disks["QA"]}/offset) + 64))
        dd if=/usr/bin/bash of=/dev/{disks["QA"]} bs=512 seek=$at count=8 oflag=direct status=none
        {scrub.format("check")}
        """,
        "md1 has 8 sectors whose parity does not match their data",
    )
    poll(guest)
    found = seen(guest)
    assert 0 <= age(guest, found["md1"]["last_scrub"]) < 600
    assert [found[name]["reasons"] for name in disks.values()] == [[], [], []]
    assert 'smartwatchd_array_last_scrub_timestamp_seconds{array="md1"}' in guest.run(
        "curl --silent http://127.0.0.1:9633/metrics"
    )

    guest.run(scrub.format("repair"))
    poll(guest)
    assert (seen(guest)["md1"]["level"], seen(guest)["md1"]["scrub_found"]) == (
        "ok",
        "8 mismatched sectors that it repaired",
    )
    guest.run("mdadm --stop /dev/md1; mdadm --zero-superblock /dev/{QA} /dev/{QB} /dev/{QC}".format(**disks))


def test_failed_reads_on_three_disks_at_once_are_one_event(guest, disks):
    read = f"dd of=/dev/null iflag=direct bs=512 count=1 skip={BAD_SECTOR} status=none"
    fault = f"for disk in {' '.join(disks.values())}; do {read} if=/dev/$disk & done; wait"
    mailed(guest, fault, "3 drives had errors at the same time")
    assert [seen(guest)[name]["level"] for name in disks.values()] == ["watch"] * 3


def test_a_member_that_md_keeps_after_a_failed_write_is_told(guest, disks):
    guest.run(
        """
        printf '0 16384 linear /dev/{QB} 0\n16384 8 error\n16392 49144 linear /dev/{QB} 16392\n' |
            dmsetup create patchy
        mdadm --create /dev/md2 --run --level=1 --raid-devices=2 --size=16M --assume-clean --metadata=1.2 \
            /dev/{QA} /dev/mapper/patchy
        """.format(**disks)
    )
    mailed(
        guest,
        "dd if=/dev/zero of=/dev/md2 bs=1M count=16 oflag=direct status=none",
        "md2 has given up 8 sectors of it",
    )
    assert guest.run("cd /sys/block/md2/md/dev-dm-*; cat state errors").split() == [
        "in_sync,write_error,want_replacement",
        "0",
    ]
    found = seen(guest)
    assert [found[disks[serial]]["level"] for serial in ("QA", "QB")] == ["watch", "warning"]


def test_a_disk_that_keeps_dropping_off_is_told(guest, disks):
    flap = f"""
        device=$(realpath /sys/block/$(basename $(realpath {SCSI_DEBUG}))/device)
        host=$(grep -o 'host[0-9]*' <<<$device)
        echo 1 >$device/delete; echo '- - -' >/sys/class/scsi_host/$host/scan
        udevadm settle; udevadm wait {SCSI_DEBUG}
    """
    mailed(guest, flap * 3, "it has dropped off and come back 3 times")
