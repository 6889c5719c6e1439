"""From the kernel's lines to a drive's reasons. The lines are written from the kernel's format strings."""

import logging

import pytest

from smartwatchd.collect.host.kernel.log import MOST_RECORDS
from smartwatchd.model.state import Contact
from tests.support.host import BUSES, failed, unreadable


def ata(command, outcome):
    return (
        rf"ata2.00: cmd {command}/08:00:38:12:00/00:00:00:00:00/40 tag 0 ncq dma 4096 in\x0a"
        f"         res 41/40:00:38:12:00/00:00:00:00:00/40 Emask 0x409 ({outcome}) <F>"
    )


def scsi(disk, *lines):
    return [f"sd {BUSES[disk].rpartition('/')[2]}: [{disk}] tag#7 {line}" for line in lines]


def sense(disk, key, more):
    result = "FAILED Result: hostbyte=DID_OK driverbyte=DRIVER_OK cmd_age=2s"
    return scsi(disk, result, f"Sense Key : {key} [current] ", more, "CDB: Read(10) 28 00 00 00 12 38")


def host_byte(disk, byte):
    return scsi(disk, f"FAILED Result: hostbyte={byte} driverbyte=DRIVER_OK cmd_age=0s")


def nvme_status(code):
    return f"nvme0n1: I/O Cmd(0x2) @ LBA 4664, 8 blocks, I/O Error (sct 0x2 / sc {code}) DNR "


RESET = "ata2: hard resetting link"
USB_RESET = "usb 2-1.3: reset SuperSpeed USB device number 4 using xhci_hcd"
ARRIVAL = "scsi 1:0:0:0: Direct-Access     ATA      Some Disk        1.0  PQ: 0 ANSI: 5"
OUT_OF_RANGE = sense("sdb", "Illegal Request", "Add. Sense: Logical block address out of range")
FAULTS = {
    "5.10's prefix": ([f"blk_update_request: {unreadable('sdc')}"], "sdc", {"medium_read": 1}),
    "a medium error in read-ahead": (
        [failed("sdc", "critical medium", flags="0x80700")],
        "sdc",
        {"medium_read": 1},
    ),
    "SATA's bad sector, once for all its lines": (
        [
            ata("60", "media error"),
            RESET,
            *sense("sdb", "Medium Error", "Add. Sense: Unrecovered read error - auto reallocate failed"),
            failed("sdb"),
            "Buffer I/O error on dev sdb, logical block 583, async page read",
        ],
        "sdb",
        {"medium_read": 1},
    ),
    "SCSI in numbers": (
        [*sense("sdd", "0x3", "ASC=0xc ASCQ=0x0 "), failed("sdd", operation="WRITE")],
        "sdd",
        {"medium_write": 1},
    ),
    "a bad SATA cable": ([ata("61", "ATA bus error")] * 31 + [RESET], "sdb", {"reset": 1}),
    "a SATA stall": ([ata("60", "timeout")] * 31 + [RESET], "sdb", {"timeout": 1}),
    "libata's false refusal": (
        [*sense("sdb", "Illegal Request", "Add. Sense: Unaligned write command"), failed("sdb")],
        "sdb",
        {"failed_read": 1},
    ),
    "a sector that cannot be found": ([*OUT_OF_RANGE, failed("sdb")], "sdb", {"failed_read": 1}),
    "SATA given up": (["ata2.00: disable device"], "sdb", {"offline": 1}),
    "a SAS link": ([*host_byte("sdc", "DID_SOFT_ERROR"), failed("sdc")], "sdc", {"link_failure": 1}),
    "a SAS checksum": (
        [
            *sense("sdc", "Aborted Command", "Add. Sense: Information unit iuCRC error detected"),
            failed("sdc"),
        ],
        "sdc",
        {"link_failure": 1},
    ),
    "a SAS stall": (
        [
            "sd 2:0:0:0: attempting task abort!scmd(0x1), outstanding for 30000 ms",
            *scsi("sdc", "CDB: Write(16) 8a 00"),
        ],
        "sdc",
        {"timeout": 1},
    ),
    "SAS taken offline": (
        ["sd 2:0:0:0: Device offlined - not ready after error recovery"],
        "sdc",
        {"offline": 1},
    ),
    "a USB stall": (
        [
            *scsi("sdd", "uas_eh_abort_handler 0 uas-tag 1 inflight: CMD IN ", "CDB: opcode=0x28 28 00"),
            USB_RESET,
        ],
        "sdd",
        {"timeout": 1},
    ),
    "a USB reset": ([USB_RESET], "sdd", {"reset": 1}),
    "NVMe's medium": ([nvme_status("0x81"), unreadable("nvme0n1")], "nvme0n1", {"medium_read": 1}),
    "NVMe's stall in 5.10": (["nvme nvme0: I/O 12 QID 3 timeout, aborting"], "nvme0n1", {"timeout": 1}),
    "NVMe's stall in 6.8": (
        ["nvme nvme0: I/O tag 1 (a001) opcode 0x2 (Read) QID 3 timeout, aborting req_op:READ(0) size:4096"],
        "nvme0n1",
        {"timeout": 1},
    ),
    "NVMe given up": (["nvme nvme0: Disabling device after reset failure: -19"], "nvme0n1", {"offline": 1}),
    "a failed write with no cause": ([failed("sda", operation="WRITE")] * 3, "sda", {"failed_write": 3}),
}
HARMLESS = {
    "a refused discard": [
        failed("sda", "critical target", "DISCARD"),
        failed("sda", "operation not supported", "WRITE"),
    ],
    "a refused flush": [
        *sense("sdd", "Illegal Request", "Add. Sense: Invalid command operation code"),
        failed("sdd", "critical target", "WRITE", "0x800", 0),
    ],
    "read-ahead": [failed("sda", flags="0x80700"), "sda: rw=524288, want=1000008, limit=1000000"],
    "a sector that a bridge only claims": [failed("sdd", sector=999_999)],
    "a long read over the end": [*OUT_OF_RANGE, failed("sdb", "critical target", sector=998_000)],
    "no card": [*sense("sdd", "Not Ready", "Add. Sense: Medium not present"), failed("sdd")],
    "write protection": [
        *sense("sdd", "Data Protect", "Add. Sense: Write protected"),
        failed("sdd", operation="WRITE"),
    ],
    "a locked NVMe drive": [nvme_status("0x86"), unreadable("nvme0n1")],
    "SMART timing out": [ata("b0", "timeout"), RESET],
    "pass-through hanging a bridge": [
        *scsi(
            "sdd",
            "uas_eh_abort_handler 0 uas-tag 1 inflight: CMD IN ",
            "CDB: ATA command pass through(16) 85",
        ),
        USB_RESET,
    ],
    "NVMe's admin queue": ["nvme nvme0: I/O 8 QID 0 timeout, reset controller"],
    "a lost interrupt": ["nvme nvme0: I/O 8 QID 2 timeout, completion polled"],
    "waking the host": ["PM: suspend entry (deep)", USB_RESET, RESET, "PM: suspend exit"],
    "a new disk's first word": [ARRIVAL, "sd 1:0:0:0: Power-on or device reset occurred"],
    "a full thin pool": [failed("sda", "critical space allocation", "WRITE")],
    "what is no disk": [unreadable("loop0"), unreadable("sr0"), unreadable("sdab")],
    "a device's own text": [f"usb 2-1.3: Product: {unreadable('sda')}", rf"x\x0a{unreadable('sda')}"],
}


@pytest.mark.parametrize(("lines", "drive", "counts"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_laid_to_its_drive_within_a_minute(host, lines, drive, counts):
    host.start()
    host.log(*lines)
    host.wait(40)
    assert host.counts() == {drive: counts}


@pytest.mark.parametrize("lines", HARMLESS.values(), ids=HARMLESS)
def test_what_is_no_fault_of_the_drive_is_left_out(host, lines):
    host.start()
    host.log(*lines)
    host.wait()
    assert host.counts() == {}


def test_the_medium_and_the_link_get_different_advice(host):
    host.start()
    host.log(*[unreadable("sda")] * 5, *host_byte("sdc", "DID_ERROR"), failed("sdc"), RESET)
    host.wait()
    assert host.texts("sda") == ["the kernel logged 5 unrecovered read errors"]
    assert [host.level(drive) for drive in ("sda", "sdb", "sdc", "sdd")] == [
        "warning",
        "watch",
        "warning",
        "ok",
    ]
    assert host.advice("sda") == "Back up sda now."
    assert host.advice("sdc").startswith("Check the cable")


def test_only_the_kernel_is_believed(host):
    host.start()
    host.log(unreadable("sda"), priority=11)  # what a program gets when it asks for 3
    host.wait()
    assert host.counts() == {}


def test_a_poll_excuses_resets_and_not_lost_data(host):
    host.start()
    host.poll(meanwhile=[USB_RESET, unreadable("sda"), failed("sdc")])
    host.wait()
    assert host.counts() == {"sda": {"medium_read": 1}, "sdc": {"failed_read": 1}}


def test_unplugging_is_no_fault_though_the_disk_lingers(host):
    host.start()
    host.log(RESET, failed("sdb", operation="WRITE"), "ata2.00: disabled")
    host.wait(20)
    assert not host.watch.disks_changed()
    host.unplug("sdb")
    host.wait()
    assert host.counts() == {}
    assert host.watch.disks_changed()


def test_an_empty_card_reader_has_no_faults(host):
    host.write("sys/block/sdd/size", 0)
    host.write("sys/block/sdd/removable", 1)
    host.start()
    host.log(failed("sdd", sector=0), USB_RESET)
    host.wait()
    assert host.counts() == {}


def test_a_disk_does_not_inherit_the_errors_of_the_last_to_have_its_name(host):
    host.log(unreadable("sdb"), ARRIVAL, unreadable("sda"))
    host.start()
    assert host.counts() == {"sda": {"medium_read": 1}}


def test_a_swap_between_polls_leaves_each_drive_its_own_errors(host):
    host.start()
    host.log(unreadable("sdb"), ARRIVAL, unreadable("sdb"), unreadable("sdb"))
    host.disk("sdb", bus=BUSES["sdb"], wwid="naa.new")
    host.wait()
    assert host.counts() == {"sdb": {"medium_read": 1}}
    host.change("sdb", disk="", contact=Contact.MISSING)
    host.list("sdb", "new")
    host.start()
    assert host.counts() == {"sdb": {"medium_read": 1}, "new": {"medium_read": 2}}


@pytest.mark.parametrize("seconds", [0, 20, 40])
def test_a_restart_at_any_moment_counts_each_error_once(host, seconds):
    host.start()
    host.log(unreadable("sda"), failed("sdb"), unreadable("sda"))
    host.wait(seconds)
    host.start()
    host.wait()
    host.start()
    host.wait()
    assert host.counts() == {"sda": {"medium_read": 2}, "sdb": {"failed_read": 1}}


def test_opening_the_log_again_counts_nothing_twice(host):
    host.start()
    host.log(failed("sdb"))
    host.poll()
    host.switch(kernel_log=False)
    host.watch.look()
    host.switch()
    host.wait()
    assert host.counts() == {"sdb": {"failed_read": 1}}


def test_errors_follow_the_drive_across_a_reboot_that_renames_it(host):
    host.start()
    host.log(unreadable("sda"))
    host.wait()
    for drive, disk in (("sda", "sdb"), ("sdb", "sda")):
        host.disk(disk, bus=BUSES[disk], wwid=f"naa.{drive}")
        host.change(drive, disk=disk)
    host.reboot()
    host.log(unreadable("sdb"))
    host.wait()
    assert host.counts() == {"sda": {"medium_read": 2}}


def test_a_drive_that_the_poll_did_not_reach_is_known_by_its_disk_and_not_its_old_name(host):
    host.start()
    for drive, disk in (("sda", "sdb"), ("sdb", "sda")):
        host.disk(disk, bus=BUSES[disk], wwid=f"naa.{drive}")
    host.change("sda", disk="sdb")
    host.reboot()
    host.log(unreadable("sda"), *[unreadable("sdb")] * 2)
    host.wait()
    assert host.counts() == {"sda": {"medium_read": 2}, "sdb": {"medium_read": 1}}


def test_a_level_ends_only_by_quiet_watching(host):
    host.start()
    host.log(unreadable("sda"))
    host.wait()
    host.now += 400 * 86400
    host.reboot()
    (host.root / "dev/kmsg").unlink()
    host.start()
    host.days(60)
    host.reboot()
    host.write("sys/block/sda/device/state", "offline")
    host.poll()
    host.days(60)
    host.write("sys/block/sda/device/state", "running")
    host.poll()
    host.days(29)
    assert host.level("sda") == "warning"
    host.days(2)
    assert host.level("sda") == "watch"
    host.days(150)
    assert host.level("sda") == "ok"


def test_an_old_backlog_is_shown_and_not_mailed(host):
    host.log(unreadable("sda"), failed("sdc"))
    for _ in range(12):
        host.log("nvme nvme0: I/O 12 QID 3 timeout, aborting", after=4 * 86400)
    host.log(unreadable("sdb"))
    host.start()
    host.wait()
    levels = [host.level(drive) for drive in ("sda", "sdb", "sdc", "nvme0n1")]
    assert levels == ["watch", "warning", "ok", "watch"]


def test_timeouts_are_a_warning_once_they_keep_coming(host):
    host.start()
    for _ in range(10):
        assert host.level("sdb") != "warning"
        host.log(ata("60", "timeout"), after=3600)
        host.wait()
    assert host.level("sdb") == "warning"


def test_a_hundredfold_is_a_new_reason(host):
    host.start()
    subjects = []
    for more in (1, 20, 100):
        host.log(*[unreadable("sda")] * more)
        host.wait()
        subjects += [reason.subject for reason in host.watch.reasons(host.drives["sda"])]
    assert subjects[0] == subjects[1] != subjects[2]


@pytest.mark.slow
def test_a_flood_is_taken_in_portions_and_hides_nothing(host):
    host.start()
    host.log(*[unreadable("sda")] * MOST_RECORDS, "x" * 100_000, unreadable("sdb"))
    host.wait(20)
    assert host.counts()["sda"]["medium_read"] < MOST_RECORDS
    host.wait()
    assert host.counts() == {"sda": {"medium_read": MOST_RECORDS}, "sdb": {"medium_read": 1}}
    assert len(host.watch.stored()) < 500


def test_native_multipath_and_further_namespaces_lead_to_the_one_drive(host):
    host.disk("nvme0c5n1", bus="nvme/nvme5")
    host.disk("nvme0n2", bus="nvme/nvme0")
    host.start()
    host.log(unreadable("nvme0c5n1"), unreadable("nvme0n2"), "nvme nvme5: I/O 1 QID 1 timeout, aborting")
    host.wait()
    assert host.counts() == {"nvme0n1": {"medium_read": 2, "timeout": 1}}


def test_a_failed_path_is_trouble_on_a_link_and_loses_nothing(host):
    host.multipath("dm-0", ["sdc", host.disk("sde", bus="host5/5:0:0:0", wwid="naa.sdc")])
    host.start()
    host.log(failed("sde", "recoverable transport", "WRITE"))
    host.wait()
    assert (host.counts(), host.level("sdc")) == ({"sdc": {"reset": 1}}, "watch")


def test_a_log_that_cannot_be_opened_is_said_once_and_tried_again(host, caplog):
    (host.root / "dev/kmsg").unlink()
    host.start()
    host.wait()
    host.poll()
    assert host.watch.unreadable() == {"kernel_log": "/dev/kmsg cannot be opened (No such file or directory)"}
    assert [record.levelno for record in caplog.records] == [logging.WARNING]
    host.log(unreadable("sda"))
    host.wait(120)
    assert (host.watch.unreadable(), host.level("sda")) == ({}, "warning")


@pytest.mark.parametrize("switch", ["enabled", "kernel_log"])
def test_switching_the_log_off_withdraws_its_reasons(host, switch):
    host.log(unreadable("sda"))
    host.start()
    host.switch(**{switch: False})
    host.log(unreadable("sdb"))
    host.poll()
    assert (host.counts(), host.watch.unreadable()) == ({}, {})
