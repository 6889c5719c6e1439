"""What one line of the kernel's log says of a disk, in the forms of Linux 5.10 and later.

Each form is matched from the start of the line, because devices and programs choose text later in others.
They are from the block layer and from the SCSI, libata, USB, NVMe, virtio and MMC drivers.
A kernel built without CONFIG_SCSI_CONSTANTS prints numbers in place of SCSI's names.
"""

import re
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple


class Why(Enum):
    """Why a command failed."""

    UNKNOWN = auto()
    MEDIUM = auto()
    LINK = auto()
    TIMEOUT = auto()
    REFUSED = auto()  # a sound disk would not have served it either
    SMART = auto()  # it was of the kind that smartctl sends
    OUT_OF_RANGE = auto()  # also how a failing disk says that it cannot find a sector
    LOCKED = auto()  # refused, though the block layer will call it a medium error


class Event(Enum):
    FAILED = auto()  # a read or a write, for good
    EXPLAINED = auto()  # why the failure that is about to be logged came about
    RETRIED = auto()  # a read or a write went wrong, and the driver will try again
    ABORTED = auto()  # a command timed out; the next line says which
    DATA_COMMAND = auto()  # the lines before were of a read or a write
    OTHER_COMMAND = auto()
    DECLINED = auto()  # a SATA drive aborted a command and named no fault, as a locked one does
    RESET = auto()
    OFFLINE = auto()
    ARRIVED = auto()
    SUSPENDED = auto()  # the host, or it woke
    PORT_NAMED = auto()  # libsas said which ATA port a disk is on
    BTRFS = auto()  # it counted an error, or a scrub began or was cancelled
    SCRUB_FINISHED = auto()  # its subject is an md array, or a device of a btrfs
    SCRUB_STOPPED = auto()


class Message(NamedTuple):
    event: Event
    subject: str = ""  # a disk's name, or one of its aliases
    why: Why = Why.UNKNOWN
    write: bool = False
    ahead: bool = False  # read-ahead, which is tried once and not missed
    sector: int = 0
    port: str = ""


_BLOCK = re.compile(
    r"(?:blk_update_request: )?([a-zI/O ]+) error, dev ([\w-]+), sector (\d{1,20}) "
    r"op 0x\w+:\((READ|WRITE|FLUSH|ZONE_APPEND)\) flags 0x([0-9a-f]+)"
)
_READ_AHEAD = 1 << 19
_BLOCK_STATUSES = {  # the others are refusals, or of the host's making
    "I/O": Why.UNKNOWN,
    "critical target": Why.UNKNOWN,
    "protection": Why.UNKNOWN,
    "critical medium": Why.MEDIUM,
    "recoverable transport": Why.LINK,
    "timeout": Why.TIMEOUT,
}
_SCSI = re.compile(r"(?:sd|scsi) (\d+:\d+:\d+:\d+): (?:\[\w+\] )?(?:tag#-?\d+ )?(.*)")
_ATA = re.compile(r"(ata\d+(?:\.\d\d)?): (.*)")
_NVME = re.compile(r"nvme (nvme\d+): (.*)")
_NVME_COMMAND = re.compile(r"(nvme\d+(?:c\d+)?n\d+): (.*\(sct 0x.*)")
_USB = re.compile(r"usb (\d+-[\d.]+): (reset [\w -]+ USB device number.*)")
_VIRTIO = re.compile(r"virtio_blk virtio\d+: \[(vd[a-z]+)\] (.*)")
_CARD = re.compile(r"(mmcblk\d+): (.*)")
_MD = re.compile(r"md: (md\w+): (?:data-check|check|requested-resync|repair) (.*)")
_BTRFS = re.compile(r"BTRFS \w+ \(device ([^ :)]+)[^)]*\): (.*)")
_LIBSAS = re.compile(r"sas: (ata\d+): (end_device-[\d:]+): ")

_Form = tuple[re.Pattern[str], Event, Why]


def _forms(*forms: tuple[str, Event, Why]) -> list[_Form]:
    """The first that matches is taken."""
    return [(re.compile(pattern), event, why) for pattern, event, why in forms]


_HOST_BYTE = r"\S+ Result: hostbyte="
_SCSI_FORMS = _forms(
    (rf"{_HOST_BYTE}(DID_TIME_OUT|DID_ABORT|0x0[35])", Event.EXPLAINED, Why.TIMEOUT),
    (
        rf"{_HOST_BYTE}(DID_(NO_CONNECT|BUS_BUSY|PARITY|ERROR|RESET|SOFT_ERROR|TRANSPORT)|0x0[12678bef])",
        Event.EXPLAINED,
        Why.LINK,
    ),
    (_HOST_BYTE, Event.EXPLAINED, Why.UNKNOWN),
    (r"Sense Key : (Medium Error|0x3 )", Event.EXPLAINED, Why.MEDIUM),
    (r"Sense Key : (Illegal Request|Data Protect|0x[57] )", Event.EXPLAINED, Why.REFUSED),
    (r"Add\. Sense: Logical block address out of|ASC=0x21 ASCQ=0x0 ?$", Event.EXPLAINED, Why.OUT_OF_RANGE),
    # libata's name for any error that it cannot translate.
    (r"Add\. Sense: Unaligned write|ASC=0x21 ASCQ=0x4 ?$", Event.EXPLAINED, Why.UNKNOWN),
    (
        r"Add\. Sense: .*(parity error|CRC error det|[Nn][Aa][Kk] |Data phase)|ASC=0x4[7b] ",
        Event.EXPLAINED,
        Why.LINK,
    ),
    (
        r"Add\. Sense: (Medium not present|Not ready to ready"
        r"|Logical unit not accessible|Logical unit not ready, (format|sanitize)|.*not authorized"
        r"|Access denied|Security conflict)"
        r"|ASC=0x(3a |28 |74 |20 ASCQ=0x2 ?$|4 ASCQ=0x(4|a|b|c|1b) ?$)",
        Event.EXPLAINED,
        Why.REFUSED,
    ),
    (
        r"CDB: ((Read|Write|Synchronize [Cc]ache)\(|opcode=0x(8|a|[28a][8a]|35|91) )",
        Event.DATA_COMMAND,
        Why.UNKNOWN,
    ),
    (r"CDB: (ATA command pass|Log Sense|opcode=0x(85|a1|4d)\b)", Event.OTHER_COMMAND, Why.SMART),
    (r"CDB: ", Event.OTHER_COMMAND, Why.UNKNOWN),
    (r"attempting task abort|uas_eh_abort_handler", Event.ABORTED, Why.TIMEOUT),
    (r"timing out command", Event.RETRIED, Why.TIMEOUT),
    (r"Power-on or device reset occurred", Event.RESET, Why.UNKNOWN),
    (r"Device offlined|rejecting I/O to offline device", Event.OFFLINE, Why.UNKNOWN),
    (r"Direct-Access", Event.ARRIVED, Why.UNKNOWN),
)
# ATA's reads, writes and flushes. SMART, IDENTIFY, the logs and TRIM are not among them.
_ATA_DATA = r"cmd (2[0459]|3[0459d]|6[01]|c[458ae]|e[7a])/.* Emask 0x\w+ "
_ATA_FORMS = _forms(
    (rf"{_ATA_DATA}\(timeout\)", Event.RETRIED, Why.TIMEOUT),
    (rf"{_ATA_DATA}\((ATA bus error|host bus error|HSM violation)\)", Event.RETRIED, Why.LINK),
    (rf"{_ATA_DATA}\(media error\)", Event.RETRIED, Why.MEDIUM),
    (rf"(?=.* res \w\w/04:){_ATA_DATA}\(device error\)|error: \{{ ABRT \}}", Event.DECLINED, Why.UNKNOWN),
    (_ATA_DATA, Event.EXPLAINED, Why.UNKNOWN),
    (r"cmd \w\w/", Event.OTHER_COMMAND, Why.UNKNOWN),
    (r"(hard|soft) resetting link", Event.RESET, Why.UNKNOWN),
    (r"disabled$|disable device$", Event.OFFLINE, Why.UNKNOWN),
)
_NVME_FORMS = _forms(
    # Queue 0 carries smartctl's commands. A completion that was only polled for is a lost interrupt.
    (r"I/O .*QID 0 timeout", Event.OTHER_COMMAND, Why.UNKNOWN),
    (r"I/O .*QID \d+ timeout, (aborting|reset|disable)|controller is down", Event.RETRIED, Why.TIMEOUT),
    (r"Removing after probe failure|Disabling device after reset failure", Event.OFFLINE, Why.UNKNOWN),
    (r"pci function ", Event.ARRIVED, Why.UNKNOWN),
)
_NVME_COMMAND_FORMS = _forms(
    (r".*\(sct 0x2 / sc 0x8[567]\)", Event.EXPLAINED, Why.LOCKED),
    (r".*\(sct 0x0 / sc 0x(20|1d)\)", Event.EXPLAINED, Why.REFUSED),  # protected, or sanitizing
    (r".*\(sct 0x0 / sc 0x80\)", Event.EXPLAINED, Why.OUT_OF_RANGE),
    (r"", Event.EXPLAINED, Why.UNKNOWN),
)
_MD_FORMS = _forms(
    (r"done\.", Event.SCRUB_FINISHED, Why.UNKNOWN), (r"interrupted\.", Event.SCRUB_STOPPED, Why.UNKNOWN)
)
_BTRFS_FORMS = _forms(
    (r"scrub: finished on devid \d+ with status: 0", Event.SCRUB_FINISHED, Why.UNKNOWN),
    (r"bdev \S+ errs: |scrub: (started|finished|not finished)", Event.BTRFS, Why.UNKNOWN),
)
_DRIVERS: Iterable[tuple[re.Pattern[str], list[_Form]]] = (
    (_SCSI, _SCSI_FORMS),
    (_ATA, _ATA_FORMS),
    (_NVME, _NVME_FORMS),
    (_NVME_COMMAND, _NVME_COMMAND_FORMS),
    (_USB, _forms((r"", Event.RESET, Why.UNKNOWN))),
    (_VIRTIO, _forms((r"\d+ \d+-byte logical blocks", Event.ARRIVED, Why.UNKNOWN))),
    (_CARD, _forms((r"mmc\d+:\w{4} ", Event.ARRIVED, Why.UNKNOWN))),
    (_MD, _MD_FORMS),
    (_BTRFS, _BTRFS_FORMS),
)
_SUSPEND = re.compile(r"PM: (suspend|hibernation: hibernation) (entry|exit)")


def parse_message(text: str) -> Message | None:
    if block := _BLOCK.match(text):
        status, disk, sector, operation, flags = block.groups()
        if status == "device offline":
            return Message(Event.OFFLINE, disk)
        if status not in _BLOCK_STATUSES:
            return None
        ahead = operation == "READ" and bool(int(flags, 16) & _READ_AHEAD)
        return Message(Event.FAILED, disk, _BLOCK_STATUSES[status], operation != "READ", ahead, int(sector))
    for prefix, forms in _DRIVERS:
        if line := prefix.match(text):
            return next(
                (Message(event, line[1], why) for form, event, why in forms if form.match(line[2])), None
            )
    if named := _LIBSAS.match(text):
        return Message(Event.PORT_NAMED, named[2], port=named[1])
    return Message(Event.SUSPENDED) if _SUSPEND.match(text) else None
