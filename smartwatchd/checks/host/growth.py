"""The errors that an array has counted since the last look, and whose they are."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import median_low

from smartwatchd.checks.host.error_counts import ErrorCounts
from smartwatchd.checks.host.memberships import Owners, owner
from smartwatchd.model.arrays import Array, Member, Role
from smartwatchd.model.host import SHARED_FROM, ArrayRecord, ErrorCount, Fault

OWN = ""  # in place of a member's key, for the counts on the array's own rows
_STANDS_OUT = 4  # times the median: a member with more than that has a fault of its own
_CHECKSUMS = (Fault.ZFS_CHECKSUM, Fault.BTRFS_CORRUPTION)


def growth(
    record: ArrayRecord | None, array: Array, owners: Owners, now: float
) -> Iterator[tuple[str | None, ErrorCounts]]:
    """Each gain, with its drive or None. The counts that an array has when it is first seen are old."""
    if record is None or not array.groups:
        return
    gains: dict[Fault, list[tuple[Member, int]]] = defaultdict(list)
    for member in filter(is_attached, array.members):
        for fault, more in _gained(record, array, member.key, member.counts).items():
            gains[fault].append((member, more))
    for fault, some in gains.items():
        is_shared = _is_shared(array, fault, [member for member, _ in some])
        most = _STANDS_OUT * median_low(more for _, more in some)
        for member, more in some:
            drive = owner(member, owners)
            shared = more if drive and is_shared and more <= most else 0
            yield drive, {fault: ErrorCount(more, more - shared, now, shared=shared)}
    for fault, more in _gained(record, array, OWN, array.counts).items():
        if fault not in gains:
            yield None, {fault: ErrorCount(more, more, now)}


def is_attached(member: Member) -> bool:
    """Every write to a member that has been pulled counts as an error, and says nothing new."""
    return member.role is not Role.LOST or bool(member.disks)


def _gained(record: ArrayRecord, array: Array, key: str, counts: Mapping[Fault, int]) -> dict[Fault, int]:
    before = dict.fromkeys(counts, 0) if record.from_zero else record.counts.get(key, {})
    gained = {}
    for fault, number in counts.items():
        more = number - before.get(fault, number)
        # ZFS's counts fall only to zero. The others can also fall back to what was last saved.
        if more < 0 and array.kind == "zfs":
            more = number
        if more > 0:
            gained[fault] = more
    return gained


def _is_shared(array: Array, fault: Fault, struck: list[Member]) -> bool:
    """Two disks are enough for checksum errors if they are a whole mirror: bad memory spoils both copies."""
    disks = {member.disks for member in struck}
    mirror = [member for member in array.members if member.group == struck[0].group]
    return len(disks) >= SHARED_FROM or (fault in _CHECKSUMS and len(disks) > 1 and struck == mirror)
