"""The kernel's errors, md and btrfs, on the real kernel and inside the real sandbox. Tests run in order."""

import json
import time

import pytest

from tests.system.qemu import BAD_SECTOR
from tests.system.steps import MAIL, MAILBOX, reload, restart, start_mail_server

pytestmark = pytest.mark.timeout(1800)

SOCKET = "/run/smartwatchd/control.sock"
SERIALS = ("MDA", "MDB", "FSA", "FSB", "CONTROL")


@pytest.fixture(scope="module")
def disks(guest):
    """Two in an md mirror under LUKS, two in a btrfs mirror, and a control. None has SMART."""
    names = {serial: guest.run(f"basename $(realpath {guest.plug(serial)})") for serial in SERIALS}
    try:
        guest.run(
            """
            mdadm --create /dev/md0 --run --level=1 --raid-devices=2 --assume-clean /dev/{MDA} /dev/{MDB}
            cryptsetup open --type plain --cipher aes-xts-plain64 --key-file /usr/bin/bash /dev/md0 vault
            mkfs.ext4 -q /dev/mapper/vault
            mkfs.btrfs -q -K -L media -d raid1 -m raid1 /dev/{FSB} /dev/{FSA}
            mkdir -p /srv/vault /srv/media
            mount /dev/mapper/vault /srv/vault
            mount /dev/{FSA} /srv/media
            yes precious | head -c 8M >/srv/media/file || true
            sync
            """.format(**names)
        )
        start_mail_server(guest)
        guest.run(f"rm -f {MAILBOX}")
        reload(guest, MAIL)
        yield names
    finally:
        guest.attempt("set +e; umount /srv/vault /srv/media; cryptsetup close vault; mdadm --stop /dev/md0")
        for serial in SERIALS:
            if guest.attempt(f"test -e /dev/disk/by-id/*_{serial}")[0] == 0:
                guest.unplug(serial)
        guest.reboot()  # or the next file's new daemon would find these errors in the kernel's log
        guest.run("add-scsi-drive")


def poll(guest, times=1):
    """Straight to the socket, since each start of smartwatchctl takes seconds here."""
    script = f"""
import socket
for _ in range({times}):
    with socket.socket(socket.AF_UNIX) as daemon:
        daemon.connect("{SOCKET}")
        daemon.sendall(b'{{"command": "poll"}}\\n')
        assert b"last_poll" in daemon.makefile("rb").readline()
"""
    guest.run("python3 -S -", text=script)


def seen(guest):
    """The drives and the arrays, by name."""
    found = json.loads(guest.run("curl --silent --fail http://127.0.0.1:9633/api/status"))
    return {one["name"]: one for one in (*found["drives"], *found["arrays"])}


def age(guest, moment):
    """The seconds since then, by the guest's clock."""
    return int(guest.run(f"echo $(($(date +%s) - $(date +%s --date={moment})))"))


def mailed(guest, fault, *phrases):
    """Causes a fault, and waits for each phrase in a new mail. Nothing asks for a poll."""
    guest.run(f"rm -f {MAILBOX}; {fault}")
    began = time.monotonic()
    for phrase in phrases:
        guest.until(f"sed -z 's/=\\n//g; s/\\s\\+/ /g' {MAILBOX} | grep -qF '{phrase}'")
    print(f"told in {time.monotonic() - began:.0f} s: {phrases[0]}")


def test_healthy_disks_stay_quiet_despite_a_forged_line(guest, disks):
    forged = f"critical medium error, dev {disks['CONTROL']}, sector 8 op 0x0:(READ) flags 0x0 phys_seg 1"
    guest.run(f"echo '<3>{forged}' >/dev/kmsg; blkdiscard -f /dev/{disks['CONTROL']} || true")
    guest.run(f"dd if=/dev/{disks['CONTROL']} of=/dev/null bs=1M skip=250 count=10 status=none")
    poll(guest)
    found = seen(guest)
    assert [one for one in found.values() if one.get("reasons") or one.get("problems")] == []
    assert (found["md0"]["mounts"], found["md0"]["redundancy"]) == (["/srv/vault"], 1)
    assert found["btrfs media"]["members"] == sorted([disks["FSA"], disks["FSB"]])
    assert "going on without" not in guest.run("journalctl -u smartwatchd --no-pager")


def test_the_kernels_errors_are_told_for_sata_nvme_and_scsi(guest, disks):
    read = "dd of=/dev/null iflag=direct bs=512 count=1 status=none"
    mailed(
        guest,
        f"""
        {read} if=/dev/disk/by-id/ata-QEMU_HARDDISK_ATA0001 skip={BAD_SECTOR} || true
        {read} if=/dev/nvme0n1 skip={BAD_SECTOR} || true
        echo 2 >/sys/bus/pseudo/drivers/scsi_debug/opts
        scsi=/dev/$(ls /sys/bus/pseudo/drivers/scsi_debug/adapter0/host*/target*/*/block)
        for sector in 4660 4661 4662; do {read} if=$scsi skip=$sector || true; done
        echo 0 >/sys/bus/pseudo/drivers/scsi_debug/opts
        """,
        "the kernel logged 3 unrecovered read errors",
        "the kernel logged 1 unrecovered read error",
        "ATA0001",
    )


def test_a_dropped_mirror_and_corrupt_btrfs_data_are_told_of_the_right_disks(guest, disks):
    mailed(
        guest,
        """
        mdadm /dev/md0 --fail /dev/{MDB}
        umount /srv/media
        at=$(grep -abom1 precious /dev/{FSA} | cut -d: -f1)
        dd if=/dev/zero of=/dev/{FSA} bs=4096 seek=$((at / 4096)) count=2 conv=fsync status=none
        mount /dev/{FSA} /srv/media
        btrfs scrub start -B /srv/media || true
        """.format(**disks),
        "md0 has no redundancy left: back up /srv/vault now",
        "btrfs has newly counted 2 corruption errors",
    )
    found = seen(guest)
    raised = [serial for serial, name in disks.items() if found[name]["reasons"]]
    assert (raised, found["md0"]["degraded"]) == (["MDB", "FSA"], True)


def test_a_rebuild_and_a_scrub_are_shown_and_the_rebuilt_drive_recovers(guest, disks):
    guest.run(
        """
        echo 100 >/sys/block/md0/md/sync_speed_max
        mdadm /dev/md0 --remove /dev/{MDB} --add /dev/{MDB}
        for device in /sys/fs/btrfs/*/devinfo/*; do echo 100k >$device/scrub_speed_max; done
        systemd-run btrfs scrub start -B /srv/media
        """.format(**disks)
    )
    poll(guest)
    found = seen(guest)
    assert (found["md0"]["activity"], found["btrfs media"]["activity"]) == ("rebuild", "scrub")
    assert 0 <= found["md0"]["percent_done"] < 100
    assert 0 <= found["btrfs media"]["percent_done"] < 100
    guest.run(
        """
        btrfs scrub cancel /srv/media
        echo 1000000 >/sys/block/md0/md/sync_speed_max
        mdadm --wait /dev/md0 || true
        """
    )
    poll(guest)
    found = seen(guest)
    assert (found[disks["MDB"]]["reasons"], found["md0"]["degraded"]) == ([], False)


def test_the_control_stays_quiet_through_many_polls_and_unplugging_is_no_io_error(guest, disks):
    poll(guest, 5)
    assert seen(guest)[disks["CONTROL"]]["reasons"] == []
    guest.run(f"systemd-run dd if=/dev/{disks['CONTROL']} of=/dev/null iflag=direct bs=512")
    guest.unplug("CONTROL")
    time.sleep(45)  # the longest that such errors wait before they count
    assert "io_errors" not in seen(guest).get(disks["CONTROL"], {}).get("causes", [])


def test_a_restart_counts_nothing_twice(guest, disks):
    before = {name: one["reasons"] for name, one in seen(guest).items() if one.get("reasons")}
    restart(guest)
    after = seen(guest)
    assert len(before) >= 4
    assert {name: after[name]["reasons"] for name in before} == before
