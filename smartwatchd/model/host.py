"""What the host knows of a drive. The names of these fields are part of the database's format."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class HostRecord:
    """It is stored with its drive, so it follows the drive across renames and reboots."""

    arrays: tuple[str, ...] = ()  # the names of those that it is a member of
    bay: str = ""  # where its enclosure says that it sits
    at_stake: str = ""  # whether its data is still redundant, in one sentence
    busy: bool = False  # an array is rebuilding or scrubbing it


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
