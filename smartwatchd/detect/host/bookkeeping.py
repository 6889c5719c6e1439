"""Enters one look at the host into the records of the drives and of the arrays."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from smartwatchd.detect.host.arrays import ArrayRecord, growth, not_seen, seen, with_leavers_released
from smartwatchd.detect.host.memberships import Owners, follow, owner
from smartwatchd.detect.host.stakes import Stakes
from smartwatchd.detect.host.tallies import ErrorCounts, added, aged
from smartwatchd.model.arrays import Array, Member, Role
from smartwatchd.model.host import HostRecord, Membership
from smartwatchd.model.state import Contact, DriveState

_MOST_ABSENT_ARRAYS = 32  # their counts are kept, for a backup disk that is mounted now and then


@dataclass(frozen=True, slots=True)
class Period:
    """The time since the records were last brought up to date."""

    now: float
    sources: Collection[str]  # those that are switched on
    readable: Collection[str]  # and those of them that can be read
    watched: Mapping[str, float]  # for how many seconds each could
    present: Collection[str]  # the drives that could have shown an error


def _can_carry(drive: DriveState) -> bool:
    """Whether a reason of this drive's would reach anybody."""
    return not drive.ignored and drive.contact not in (Contact.RETIRED, Contact.UNPLUGGED)


def enter(
    drives: Sequence[DriveState],
    records: Mapping[str, ArrayRecord],
    arrays: Sequence[Array],
    owners: Owners,
    faults: Mapping[str, ErrorCounts],
    period: Period,
) -> tuple[list[DriveState], dict[str, ArrayRecord]]:
    """`faults` are the kernel's new ones, by drive."""
    arrays = [with_leavers_released(records.get(array.id), array) for array in arrays]
    news: dict[str, ErrorCounts] = defaultdict(dict, faults)
    unowned: dict[str, ErrorCounts] = defaultdict(dict)
    for array in arrays:
        for member, gained in growth(records.get(array.id), array, period.now):
            if drive_id := owner(member, owners):
                news[drive_id] = added(news[drive_id], gained)
            else:
                unowned[array.id] = added(unowned[array.id], gained)

    members: dict[str | None, dict[int, list[Member]]] = defaultdict(dict)  # by drive, then by array
    for number, array in enumerate(arrays):
        for member in array.members:
            members[owner(member, owners)].setdefault(number, []).append(member)
    numbers = {array.id: number for number, array in enumerate(arrays)}
    # A member that is nobody's may be a drive that has lost its disk, or has not been given it yet.
    doubtful = {
        arrays[number].id
        for number, some in members[None].items()
        if any(one.role is not Role.LOST for one in some)
    }
    attached = set(owners.values())
    followed = {}
    for drive in drives:
        own = members[drive.id]
        concerned = own.keys() | {numbers[key] for key in drive.host.memberships if key in numbers}
        held = [(arrays[number], own.get(number, [])) for number in sorted(concerned)]
        unsure = () if drive.id in attached else doubtful
        memberships = follow(drive.host.memberships, held, unsure, period.watched, period.sources)
        # An array that is not running counts nothing.
        blind = {one.kind for one in memberships.values() if one.unseen and not one.former}
        watched = {source: seconds for source, seconds in period.watched.items() if source not in blind}
        tallies = aged(drive.host.tallies, watched if drive.id in period.present else {}, period.sources)
        tallies = aged(added(tallies, news[drive.id]), {}, period.sources)  # a backlog may be too old already
        host = replace(drive.host, tallies=tallies, memberships=memberships)
        followed[drive.id] = replace(drive, host=host)
    stakes = Stakes(followed, arrays, owners)
    all_seen = all(kind in period.readable for kind in ("md", "btrfs", "zfs"))
    hosts = [stakes.record(drive, all_seen=all_seen) for drive in followed.values()]
    drives = [
        old if old.host == host else replace(old, host=host) for old, host in zip(drives, hosts, strict=True)
    ]

    carriers = {drive.id: drive.host for drive in drives if _can_carry(drive)}
    carried: dict[str, list[Membership]] = defaultdict(list)
    for host in carriers.values():
        for key, membership in host.memberships.items():
            carried[key].append(membership)
    after = {
        array.id: _array_record(
            records.get(array.id), array, unowned[array.id], carriers, carried[array.id], owners, period
        )
        for array in arrays
    }
    return drives, after | _absent(records, arrays, period)


def _array_record(
    before: ArrayRecord | None,
    array: Array,
    gained: ErrorCounts,
    hosts: Mapping[str, HostRecord],
    carried: Sequence[Membership],
    owners: Owners,
    period: Period,
) -> ArrayRecord:
    tallies = added(aged(before.tallies if before else {}, period.watched, period.sources), gained)
    unowned = [member for member in array.members if array.groups and not owner(member, owners)]
    members = (hosts[key] for member in array.members if (key := owner(member, owners)) in hosts and key)
    was_running = any(
        one.kind == array.kind and one.unseen and not one.former
        for host in members
        for one in host.memberships.values()
    )
    return seen(before, array, tallies, unowned, carried, was_running=was_running)


def _absent(
    records: Mapping[str, ArrayRecord], arrays: Sequence[Array], period: Period
) -> dict[str, ArrayRecord]:
    ids, names = {array.id for array in arrays}, {array.name for array in arrays if array.groups}
    absent = {}
    for key, record in records.items():
        if key not in ids and record.state.kind in period.sources:
            record = not_seen(record, period.watched.get(record.state.kind, 0))
            # An array of its name is running: it has been made anew.
            absent[key] = replace(record, reasons=()) if record.state.name in names else record
    kept = sorted(absent, key=lambda key: (not absent[key].reasons, absent[key].unseen))
    return {key: absent[key] for key in kept[:_MOST_ABSENT_ARRAYS]}
