"""From the kernel's lines to a drive's reasons. The lines are written from the kernel's format strings."""

import pytest

from tests.support.host import ARRIVAL, BUSES, RESET, USB_RESET, ata, failed, unreadable


def scsi(disk, *lines):
    return [f"sd {BUSES[disk].rpartition('/')[2]}: [{disk}] tag#7 {line}" for line in lines]


def sense(disk, key, more):
    result = "FAILED Result: hostbyte=DID_OK driverbyte=DRIVER_OK cmd_age=2s"
    return scsi(disk, result, f"Sense Key : {key} [current] ", more, "CDB: Read(10) 28 00 00 00 12 38")


def host_byte(disk, byte):
    return scsi(disk, f"FAILED Result: hostbyte={byte} driverbyte=DRIVER_OK cmd_age=0s")


def aborted(disk, command):
    return scsi(disk, "uas_eh_abort_handler 0 uas-tag 1 inflight: CMD IN ", f"CDB: {command}")


def nvme_status(code):
    return f"nvme0n1: I/O Cmd(0x2) @ LBA 4664, 8 blocks, I/O Error (sct 0x2 / sc {code}) DNR "


def declined(**request):
    """How libata words it when a drive answers ABRT, as a locked one does."""
    lines = [ata("60", "device error").replace("res 41/40", "res 41/04"), "ata2.00: error: { ABRT }", RESET]
    lines += sense("sdb", "Illegal Request", "Add. Sense: Unaligned write command")
    return [*lines, failed("sdb", **request)]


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
    "an aborted read of data": (declined(sector=500_000), "sdb", {"failed_read": 1}),
    "an aborted write": (declined(operation="WRITE", sector=0), "sdb", {"failed_write": 1}),
    "a SATA disk on libsas": (
        ["sas: ata7: end_device-2:0: cmd error handler", ata("60", "timeout").replace("ata2", "ata7")],
        "sdc",
        {"timeout": 1},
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
    "a USB stall": ([*aborted("sdd", "opcode=0x28 28 00"), USB_RESET], "sdd", {"timeout": 1}),
    "a USB reset": ([USB_RESET], "sdd", {"reset": 1}),
    "NVMe's medium": ([nvme_status("0x81"), unreadable("nvme0n1")], "nvme0n1", {"medium_read": 1}),
    "NVMe's stall in 5.10": (["nvme nvme0: I/O 12 QID 3 timeout, aborting"], "nvme0n1", {"timeout": 1}),
    "NVMe's stall in 6.8": (
        ["nvme nvme0: I/O tag 1 (a001) opcode 0x2 (Read) QID 3 timeout, aborting req_op:READ(0) size:4096"],
        "nvme0n1",
        {"timeout": 1},
    ),
    "NVMe given up": (["nvme nvme0: Disabling device after reset failure: -19"], "nvme0n1", {"offline": 1}),
    "a failure just after a refused discard": (
        [
            *scsi("sda", "Sense Key : Illegal Request [current] ", "CDB: Unmap/Read sub-channel 42 00"),
            failed("sda", "critical target", "DISCARD"),
            failed("sda"),
        ],
        "sda",
        {"failed_read": 1},
    ),
    "a stall that outlasts the kernel's own probe": (
        [*aborted("sdd", "Read(10) 28 00"), *aborted("sdd", "Test Unit Ready 00")],
        "sdd",
        {"timeout": 1},
    ),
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
    "probes of a locked SATA drive": [*declined(sector=0), *declined(sector=999_800)],
    "a locked drive that says so": [
        *sense("sdc", "Aborted Command", "Add. Sense: Access denied - no access rights"),
        failed("sdc", sector=500_000),
    ],
    "a port of libsas that is no known disk's": [
        "sas: ata7: end_device-2:5: cmd error handler",
        ata("60", "timeout").replace("ata2", "ata7"),
    ],
    "SMART timing out": [ata("b0", "timeout"), RESET],
    "pass-through hanging a bridge": [*aborted("sdd", "opcode=0x85 85"), USB_RESET],
    "reads stuck behind pass-through": [
        *aborted("sdd", "Read(10) 28 00"),
        *aborted("sdd", "ATA command pass through(16) 85"),
        *aborted("sdd", "Write(10) 2a 00"),
    ],
    "NVMe's admin queue": ["nvme nvme0: I/O 8 QID 0 timeout, reset controller"],
    "a lost interrupt": ["nvme nvme0: I/O 8 QID 2 timeout, completion polled"],
    "waking the host": ["PM: suspend entry (deep)", USB_RESET, RESET, "PM: suspend exit"],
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


def test_a_new_disks_first_word_is_no_fault(host):
    host.start()
    host.disk("sdb", bus=BUSES["sdb"], wwid="naa.new")
    host.log(ARRIVAL, "sd 1:0:0:0: Power-on or device reset occurred")
    host.wait()
    host.poll()
    assert host.counts() == {}


def test_probes_of_a_locked_partition_are_no_fault(host):
    host.write(f"sys/block/sdb/{host.partition('sdb')}/start", 300_000)
    host.write("sys/block/sdb/sdb1/size", 200_000)
    host.start()
    host.log(*declined(sector=300_008), *declined(sector=499_872))
    host.wait()
    assert host.counts() == {}


def test_only_the_kernel_is_believed(host):
    host.start()
    host.log(unreadable("sda"), priority=11)  # what a program gets when it asks for 3
    host.wait()
    assert host.counts() == {}
