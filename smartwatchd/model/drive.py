"""What is known of a drive: where it is, which it is, and what it reported."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from smartwatchd.model.units import DAY

# The number after these types is a command's length or code, or a namespace.
_WITHOUT_PORTS = ("sat", "auto", "nvme", "snt", "usbcypress")
_VOLUME = re.compile(
    r"logical|volume|virtual|raid|\bPERC\b|\bBOSS|\bVD\b|\bLUN\b|iSCSI|\bMR9[0-9]{3}|\bSMC[23][0-9]{3}"
    r"|^(LSI|AVAGO|BROADCOM|Adaptec|Areca|AMCC|3ware|LIO-ORG|IET|TrueNAS|FreeNAS)\b"
    r"|\b(QEMU|VBOX|VMware|Msft|Xen)\b|PersistentDisk|EphemeralDisk|nvme_card|Elastic Block Store",
    re.IGNORECASE,
)


class Protocol(StrEnum):
    ATA = "ata"
    SCSI = "scsi"
    NVME = "nvme"
    EMMC = "emmc"


@dataclass(frozen=True, slots=True)
class Address:
    """Where smartctl finds a drive today. Disks behind one controller differ only by `type`."""

    path: str
    type: str = ""

    @property
    def slot(self) -> str:
        """A short name, such as "sda" or "bus/0:megaraid,3", that learning a plain type does not change."""
        name = self.path.removeprefix("/dev/")
        ports = []
        for layer in self.type.split("+"):
            kind, *options = layer.split(",")
            numbers = [option for option in options if re.fullmatch(r"[0-9/]+", option)]
            if numbers and not kind.startswith(_WITHOUT_PORTS):
                ports.append(",".join([kind, *numbers]))
        return f"{name}:{'+'.join(ports)}" if ports else name


@dataclass(frozen=True, slots=True)
class Identity:
    """What a drive says it is. Text is empty, and the rest None, where it does not say."""

    protocol: Protocol
    model: str = ""
    serial: str = ""
    wwn: str = ""  # lower-case hex; a SCSI logical unit's id; empty if all zeros
    firmware: str = ""
    capacity: int | None = None  # bytes
    flash: bool = False
    volume: bool = False  # it is an NVMe volume on the network, which may be detached at any time


class Flag(StrEnum):
    """A state that a drive declares about itself."""

    FAILED = "failed"  # its own verdict, for a cause other than heat or rated wear
    PREFAIL = "prefail"  # a pre-fail attribute is at its threshold
    SELFTEST_FAILED = "selftest_failed"  # and no later self-test clears it
    WORN_OUT = "worn_out"
    HOT = "hot"
    ATTRIBUTE = "attribute"  # an old-age attribute is at its threshold, and measures neither heat nor wear
    ENVIRONMENT = "environment"  # its enclosure, its power, cold or damp
    BAD_MEDIUM = "bad_medium"  # it has found damage by itself, and does not predict its failure
    NOTICE = "notice"  # it says something that is no sign of failure
    SMART_OFF = "smart_off"  # so its own verdict means nothing


@dataclass(frozen=True, slots=True)
class Sample:
    """One look at a drive. A counter that the drive does not report is absent, never zero."""

    time: float  # seconds since the epoch
    counters: Mapping[str, int]  # named in counters.py
    flags: Mapping[Flag, str] = field(default_factory=dict)  # each with its detail in plain words

    @property
    def day(self) -> int:
        """Days since the epoch, in UTC."""
        return int(self.time // DAY)


def is_volume_model(model: str) -> bool:
    """Whether a vendor and a model are those of a RAID volume or a virtual disk."""
    return _VOLUME.search(model) is not None


def drive_id(model: str, serial: str) -> str:
    """The id of a drive with a serial of its own. smartd names its attribute logs the same way."""
    return "-".join(re.sub(r"[^A-Za-z0-9]", "_", part[:64]) for part in (model, serial))
