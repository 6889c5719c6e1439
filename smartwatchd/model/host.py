"""What the host knows of a drive."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from smartwatchd.model.verdict import Level

SOURCES = ("kernel_log", "md", "btrfs", "zfs")  # as the settings under [host] name them
SHARED_FROM = 3  # errors that strike this many disks at once have one cause


class Fault(StrEnum):
    """A kind of error that the kernel or an array counts against a disk."""

    MEDIUM_READ = "medium_read"
    MEDIUM_WRITE = "medium_write"
    FAILED_READ = "failed_read"  # this and the next: the kernel gave no cause
    FAILED_WRITE = "failed_write"
    LINK_FAILURE = "link_failure"  # a read or write that failed on its way
    RESET = "reset"  # or an error on the link that a retry made good
    TIMEOUT = "timeout"
    OFFLINE = "offline"
    RETURN = "return"  # an internal disk dropped off, and was soon back
    MD_CORRECTED = "md_corrected"
    BTRFS_READ = "btrfs_read"
    BTRFS_WRITE = "btrfs_write"
    BTRFS_FLUSH = "btrfs_flush"
    BTRFS_CORRUPTION = "btrfs_corruption"
    BTRFS_GENERATION = "btrfs_generation"
    ZFS_READ = "zfs_read"
    ZFS_WRITE = "zfs_write"
    ZFS_CHECKSUM = "zfs_checksum"

    @property
    def source(self) -> str:
        """The setting under [host] that switches it off."""
        prefix = self.partition("_")[0]
        return prefix if prefix in SOURCES else "kernel_log"

    @property
    def noun(self) -> str:
        return _NOUNS.get(self) or f"{self.partition('_')[2]} error"


_NOUNS = {
    Fault.MEDIUM_READ: "unrecovered read error",
    Fault.MEDIUM_WRITE: "unrecovered write error",
    Fault.FAILED_READ: "failed read",
    Fault.FAILED_WRITE: "failed write",
    Fault.LINK_FAILURE: "failed transfer",
    Fault.RESET: "link reset",
    Fault.TIMEOUT: "timeout",
    Fault.OFFLINE: "drop-out",
    Fault.RETURN: "return",
    Fault.MD_CORRECTED: "corrected sector",
}


@dataclass(frozen=True, slots=True)
class ErrorCount:
    """The errors of one kind that came while the drive was watched."""

    total: int
    recent: int  # those of the latest burst that were the drive's alone
    last: float  # seconds since the epoch; it is shown, and decides nothing
    quiet: float = 0  # seconds since then in which another would have been seen
    shared: int = 0  # those of the latest burst that struck other drives too


@dataclass(frozen=True, slots=True)
class Membership:
    """What an array last said of a drive."""

    array: str  # its name
    kind: str
    dropped: str = ""  # how it was lost, such as "faulty"; empty while it serves
    spare: bool = False  # it holds no data that the array relies on
    counts: Mapping[Fault, int] = field(default_factory=dict)  # the array's own, where not zero
    risk: str = ""  # why the array is in danger beyond this one drive
    former: bool = False  # it was dropped, and the array has been made whole without it
    unseen: float = 0  # seconds for which the array has been looked for and not found
    write_failed: bool = False  # and md has kept it
    bad_sectors: int = 0  # those that md has given up on it alone


@dataclass(frozen=True, slots=True)
class HostRecord:
    """It is stored with its drive, so it follows the drive across renames and reboots."""

    arrays: tuple[str, ...] = ()  # the names of those that it is a member of
    bay: str = ""  # where its enclosure says that it sits
    at_stake: str = ""  # whether its data is still redundant, in one sentence
    busy: bool = False  # an array is rebuilding or scrubbing it
    redundant: bool = False  # all that it holds has another copy, which is not in doubt
    disk_ids: tuple[str, ...] = ()  # of the kernel's disks that it was at the last poll
    errors: Mapping[Fault, ErrorCount] = field(default_factory=dict)
    memberships: Mapping[str, Membership] = field(default_factory=dict)  # by the array's id


@dataclass(frozen=True, slots=True)
class Scrub:
    """An array's last scrub, which md calls a check."""

    ended: float | None = None  # seconds since the epoch, if that is known
    found: str = ""  # such as "no errors"; empty if the array does not say
    mismatches: int = 0  # the sectors that md found, and has not repaired
    unfinished: int = 0  # the most that any part of a later, unfinished check has found


@dataclass(frozen=True, slots=True)
class ArrayState:
    name: str
    kind: str  # "md", "btrfs" or "zfs"
    layout: str = ""  # such as "raid1"
    members: tuple[str, ...] = ()  # the kernel's names for the disks under it
    degraded: bool = False
    redundancy: int | None = None  # how many more members it can lose, if that is known
    activity: str = ""  # such as "rebuild" or "scrub"
    percent_done: float | None = None
    mounts: tuple[str, ...] = ()
    scrub: Scrub = Scrub()
    id: str = ""  # this and the rest repeat its topic's state, for the views
    level: Level = Level.OK  # its own, which can be raised while all of its drives are well
    problems: tuple[str, ...] = ()
    advice: str = ""
    acknowledged: bool = False


@dataclass(frozen=True, slots=True)
class ArrayRecord:
    """What is kept of an array from one look to the next."""

    state: ArrayState
    counts: Mapping[str, Mapping[Fault, int]] = field(default_factory=dict)  # as last seen, by member
    from_zero: bool = False  # its counts have since been reset, as ZFS's are by a reboot
    errors: Mapping[Fault, ErrorCount] = field(default_factory=dict)  # growth that is no one drive's
    inactive: bool = False
    unseen: float = 0  # seconds for which it has been looked for and not found
    leaving: tuple[str, ...] = ()  # the devices that are being replaced on request, or just were
    whole: tuple[str, ...] = ()  # a pool's members that hold a whole copy, by path and by drive


@dataclass(frozen=True, slots=True)
class HostMemory:
    """What is kept of the host beside its drives."""

    unclaimed: Mapping[str, Mapping[Fault, ErrorCount]] = field(default_factory=dict)  # of unlisted disks
    arrays: Mapping[str, ArrayRecord] = field(default_factory=dict)
    # Each source that has ever worked, and when it last did by the steady clock; None while it works.
    sources: Mapping[str, float | None] = field(default_factory=dict)
