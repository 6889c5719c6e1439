"""A real OpenZFS pool, watched from inside the real sandbox. Tests run in order."""

import fcntl
import hashlib
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.system.host_signs import age, mailed, poll, seen
from tests.system.image import image
from tests.system.steps import DPKG, MAIL, MAILBOX, reload, start_mail_server

pytestmark = [
    pytest.mark.timeout(3600),
    pytest.mark.skipif(
        os.environ.get("SMARTWATCHD_GUEST_DEBIAN", "12") != "12", reason="built for Debian 12"
    ),
]

SERIALS = ("ZA", "ZB", "ZC")
BY_ID = {serial: f"/dev/disk/by-id/scsi-0QEMU_QEMU_HARDDISK_{serial}" for serial in SERIALS}
HOLD_SCANS = "/sys/module/zfs/parameters/zfs_scan_suspend_progress"
NO_REDUNDANCY = "pool tank has no redundancy left: back up /srv/tank now"


def openzfs(kernel):
    """The folder of its modules and tools, built once and kept beside the guest's image."""
    script = Path(__file__).with_name("openzfs.sh")
    folder = image("12").with_name(f"openzfs-{kernel}-{hashlib.sha256(script.read_bytes()).hexdigest()[:8]}")
    folder.mkdir(exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "built").exists():
            subprocess.run([script, folder, kernel], check=True)
            (folder / "built").touch()
    return folder


@pytest.fixture(scope="module", autouse=True)
def pool(guest):
    """A mirror of ZA and ZB, with ZC beside it. None has SMART. ZFS is installed after the daemon starts."""
    if guest.attempt("command -v zpool")[0]:
        shutil.copytree(openzfs(guest.run("uname -r")), guest.shared / "openzfs", dirs_exist_ok=True)
        guest.run(f"""install -D -m 644 -t /lib/modules/$(uname -r)/updates /mnt/openzfs/*.ko
            {DPKG} --install /mnt/openzfs/*.deb; udevadm control --reload
            depmod; modprobe zfs; udevadm settle""")
    for serial in SERIALS:
        guest.plug(serial)
    try:
        guest.run(
            """
            zpool create -m /srv/tank -O compression=off tank mirror {ZA} {ZB}
            zfs create tank/photos
            yes precious | head -c 2M >/srv/tank/photos/file || true
            zpool sync
            """.format(**BY_ID)
        )
        start_mail_server(guest)
        guest.run(f"rm -f {MAILBOX}")
        reload(guest, MAIL)
        yield
    finally:
        print(guest.attempt(f"set +e; zpool status; echo 0 >{HOLD_SCANS}; zpool destroy -f tank")[1])
        for serial, path in BY_ID.items():
            if guest.attempt(f"test -e {path}")[0] == 0:
                guest.unplug(serial)


def polled(guest, times=1):
    """The pool, and the reasons of those of our disks that have any."""
    poll(guest, times)
    found = seen(guest)
    drives = {serial: found[kernel_name(guest, serial)] for serial in SERIALS}
    return found["pool tank"], {serial: one["reasons"] for serial, one in drives.items() if one["reasons"]}


def kernel_name(guest, serial):
    return guest.run(f"basename $(realpath {BY_ID[serial]})")


def corrupt(serial, word="precious"):
    """The commands that overwrite, on one leaf, the start of the file that repeats that word."""
    leaf = f"{BY_ID[serial]}-part1"
    return f"""
        blockdev --flushbufs {leaf}
        at=$(python3 -Sc 'import sys; print(sys.stdin.buffer.read().index(b"{word}"))' <{leaf})
        dd if=/dev/zero of={leaf} bs=512 seek=$((at / 512 + 1)) count=1 conv=fsync status=none
    """


def test_a_healthy_mirror_stays_quiet_through_polls_and_a_scrub(guest):
    pool, raised = polled(guest, 3)
    assert "going on without" not in guest.run("journalctl -u smartwatchd --no-pager")
    assert (pool["layout"], pool["redundancy"], pool["mounts"]) == ("mirror", 1, ["/srv/tank"])
    assert pool["members"] == sorted(kernel_name(guest, serial) for serial in ("ZA", "ZB"))
    assert (pool["level"], raised) == ("ok", {})

    guest.run(f"echo 1 >{HOLD_SCANS}; zpool scrub tank")
    pool, raised = polled(guest)
    assert (pool["activity"], pool["level"], raised) == ("scrub", "ok", {})
    assert 0 <= pool["percent_done"] < 100

    guest.run(f"echo 0 >{HOLD_SCANS}; zpool wait -t scrub tank")
    pool, raised = polled(guest)
    assert (bool(pool["activity"]), pool["level"], raised) == (False, "ok", {})
    guest.run(f"test ! -e {MAILBOX}")


def test_a_checksum_error_is_told_of_its_own_disk(guest):
    mailed(guest, f"{corrupt('ZA')}zpool scrub -w tank", "ZFS has newly counted")
    pool, raised = polled(guest)
    assert list(raised) == ["ZA"]
    assert "checksum error" in raised["ZA"][0]
    assert (pool["redundancy"], pool["degraded"]) == (1, False)


def test_a_faulted_leaf_is_told_and_its_replacement_is_shown(guest):
    mailed(guest, f"zpool offline -f tank {BY_ID['ZB']}", "has dropped it as faulted")
    pool, raised = polled(guest)
    assert (sorted(raised), pool["redundancy"], pool["degraded"]) == (["ZA", "ZB"], 0, True)
    assert seen(guest)[kernel_name(guest, "ZB")]["at_stake"] == NO_REDUNDANCY

    guest.run(f"echo 1 >{HOLD_SCANS}; zpool replace tank {BY_ID['ZB']} {BY_ID['ZC']}")
    pool, raised = polled(guest)
    assert (pool["activity"], pool["redundancy"], "ZC" in raised) == ("rebuild", 0, False)

    guest.run(f"echo 0 >{HOLD_SCANS}; zpool wait -t replace tank")
    pool, raised = polled(guest)
    assert (pool["redundancy"], pool["degraded"], "ZC" in raised) == (1, False, False)
    assert seen(guest)[kernel_name(guest, "ZB")]["level"] == "watch"


def test_data_lost_on_every_copy_is_told(guest):
    guest.run("yes valuable | head -c 2M >/srv/tank/photos/second || true; zpool sync")
    fault = corrupt("ZA", "valuable") + corrupt("ZC", "valuable")
    mailed(guest, f"{fault}zpool scrub -w tank", "pool tank has 1 data error")


def test_the_last_scrub_is_shown_with_what_it_found(guest):
    pool = polled(guest)[0]
    assert 0 <= age(guest, pool["last_scrub"]) < 1800
    assert "1 error that it could not repair" in pool["scrub_found"]


def test_the_same_checksum_errors_on_both_disks_were_one_event(guest):
    assert "at the same time" in guest.run(f"sed -z 's/=\\n//g; s/\\s\\+/ /g' {MAILBOX}")
    assert seen(guest)[kernel_name(guest, "ZC")]["level"] == "watch"


def test_a_hot_spare_that_stays_in_use_is_shown(guest):
    guest.run(
        """
        zpool destroy tank
        zpool create -f -m /srv/tank tank mirror {ZA} {ZB} spare {ZC}
        zpool replace -w tank {ZA} {ZC}
        """.format(**BY_ID)
    )
    pool = polled(guest)[0]
    assert "pool tank has 1 hot spare in use, though it has lost no disk" in pool["problems"]
    assert (pool["redundancy"], pool["degraded"]) == (1, False)


def test_a_rebuild_to_a_distributed_spare_costs_one_member(guest):
    files = " ".join(f"/var/leaf{number}" for number in range(6))
    guest.run(f"""
        zpool destroy tank; truncate -s 128M {files}
        zpool create -m /srv/tank -O compression=off tank draid2:3d:1s {files}
        head -c 16M /dev/urandom >/srv/tank/file; zpool sync
        zpool offline -f tank /var/leaf0
        echo 1 >{HOLD_SCANS}; zpool replace -s tank /var/leaf0 draid2-0-0""")
    print(guest.run("zpool status"))
    pool = polled(guest)[0]
    assert (pool["activity"], pool["redundancy"]) == ("rebuild", 1)
