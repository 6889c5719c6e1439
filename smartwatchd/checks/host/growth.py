"""The errors that the arrays have counted since the last look, and whose they are."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median_low
from typing import NamedTuple

from smartwatchd.checks.host.error_counts import ErrorCounts
from smartwatchd.checks.host.memberships import Owners, owner
from smartwatchd.model.arrays import Array, Member, Role
from smartwatchd.model.host import SHARED_FROM, ArrayRecord, ErrorCount, Fault

OWN = ""  # in place of a member's key, for the counts on the array's own rows
_STANDS_OUT = 4  # times the median: a member with more than that has a fault of its own
_CHECKSUMS = {Fault.ZFS_CHECKSUM, Fault.BTRFS_CORRUPTION}


class _Gain(NamedTuple):
    array: Array
    member: Member
    counts: dict[Fault, int]


def growth(
    records: Mapping[str, ArrayRecord], arrays: Sequence[Array], owners: Owners, now: float
) -> Iterator[tuple[Array, str | None, ErrorCounts]]:
    """Each gain, with its drive or None. The counts that an array has when it is first seen are old."""
    gains: list[_Gain] = []
    for array in arrays:
        if not (array.groups and (record := records.get(array.id))):
            continue
        on_members: set[Fault] = set()
        for member in filter(is_attached, array.members):
            if counts := _gained(record, array, member.key, member.counts):
                gains.append(_Gain(array, member, counts))
                on_members.update(counts)
        for fault, more in _gained(record, array, OWN, array.counts).items():
            if fault not in on_members:
                yield array, None, {fault: ErrorCount(more, more, now)}
    for gain in gains:
        drive = owner(gain.member, owners)
        is_shared = drive and _is_shared(gain, gains)
        for fault, more in gain.counts.items():
            shared = more if is_shared else 0
            yield gain.array, drive, {fault: ErrorCount(more, more - shared, now, shared=shared)}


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


def _is_shared(gain: _Gain, gains: Sequence[_Gain]) -> bool:
    """A controller knows nothing of arrays, so all those of one kind are taken together.

    Two disks are enough for checksum errors if they are a whole mirror: bad memory spoils both copies.
    """
    struck = [one for one in gains if one.array.kind == gain.array.kind]
    if sum(gain.counts.values()) > _STANDS_OUT * median_low(sum(one.counts.values()) for one in struck):
        return False
    disks = {one.member.disks for one in struck}
    spoiled = [one.member for one in struck if one.counts.keys() <= _CHECKSUMS]
    mirror = [member for member in gain.array.members if member.group == gain.member.group]
    is_whole_mirror = all(member in spoiled for member in mirror)
    return len(disks) >= SHARED_FROM or (is_whole_mirror and len({one.disks for one in mirror}) > 1)
