"""An array as md, btrfs or ZFS describes it at one moment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from smartwatchd.model.host import Fault


class Role(Enum):
    WORKING = auto()
    REBUILDING = auto()
    SPARE = auto()  # or a cache or a log: it holds none of the array's copies
    LOST = auto()


@dataclass(frozen=True, slots=True)
class Member:
    key: str  # names it within its array, across reboots where the array allows
    role: Role
    device: str = ""  # the kernel's name for its block device, if that is known
    complaint: str = ""  # the array's word for what is wrong with it, such as "faulty"
    counts: Mapping[Fault, int] = field(default_factory=dict)
    group: int | None = 0  # its index in the array's groups
    disks: tuple[str, ...] = ()  # the physical ones under it
    through: tuple[str, ...] = ()  # the md arrays between it and those
    leaving: bool = False  # md is copying it to another because it was asked to
    place: int = 0  # in its vdev; two members share one while one replaces the other
    resilvered: bool = False  # zpool says so of a new disk, and also of a sound one that had one repair
    write_failed: bool = False  # and md has kept it
    bad_sectors: int = 0  # those that md has given up on this member alone


@dataclass(frozen=True, slots=True)
class Group:
    """Members that keep each other's copies: a whole md or btrfs, or one vdev of a pool."""

    layout: str
    size: int
    tolerance: int  # how many members it can lose when whole, whichever they are
    limit: int  # and with the best of luck
    absent: int = 0  # places that have no complete copy
    rebuilding: int = 0  # those of them that are being filled

    @property
    def redundancy(self) -> int:
        return max(self.tolerance - self.absent, 0)


@dataclass(frozen=True, slots=True)
class Array:
    id: str
    name: str
    kind: str
    groups: tuple[Group, ...] = ()  # none if it will not say what it is made of
    members: tuple[Member, ...] = ()
    activity: str = ""
    percent_done: float | None = None
    mounts: tuple[str, ...] = ()
    failure: str = ""  # its own word that it no longer works, such as "is suspended"
    degraded: bool = False  # so it says, and no member shows why
    data_errors: int = 0  # what it could not repair
    inactive: bool = False  # md has some of its members, and has not started it
    counts: Mapping[Fault, int] = field(default_factory=dict)  # on the rows of a pool and its vdevs
    spares_in_use: int = 0
    bad_sectors: int = 0  # those that md has given up on several members
    mismatches: int | None = None  # in sectors, if md's last work was a check or a repair
    mismatches_repaired: bool = False  # it was a repair
    scrubbed: float | None = None  # when its last scrub ended, in seconds since the epoch, if that is known
    scrub_found: str = ""  # by ZFS's own account

    @property
    def absent(self) -> int:
        return sum(group.absent for group in self.groups)

    @property
    def unfilled(self) -> int:
        """The places that are empty, with no rebuild under way."""
        return sum(max(group.absent - group.rebuilding, 0) for group in self.groups)

    @property
    def failed(self) -> bool:
        return bool(self.failure) or any(one.absent - one.rebuilding > one.limit for one in self.groups)
