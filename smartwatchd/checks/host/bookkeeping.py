"""Enters one look at the host into the records of the drives and of the arrays."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from smartwatchd.checks.host.array_records import not_seen, seen
from smartwatchd.checks.host.error_counts import ErrorCounts, added, aged
from smartwatchd.checks.host.growth import growth
from smartwatchd.checks.host.memberships import Owners, follow, owner
from smartwatchd.model.arrays import Array, Member, Role
from smartwatchd.model.host import ArrayRecord
from smartwatchd.model.state import DriveState

_MOST_ABSENT_ARRAYS = 32  # their counts are kept, for a backup disk that is mounted now and then


@dataclass(frozen=True, slots=True)
class Period:
    """The time since the records were last brought up to date."""

    now: float
    sources: Collection[str]  # those that are switched on
    watched: Mapping[str, float]  # for how many seconds each could be read
    present: Collection[str]  # the drives that could have shown an error


def enter(
    drives: Sequence[DriveState],
    records: Mapping[str, ArrayRecord],
    arrays: Sequence[Array],
    owners: Owners,
    faults: Mapping[str, ErrorCounts],
    period: Period,
) -> tuple[list[DriveState], dict[str, ArrayRecord]]:
    """`faults` are the kernel's new ones, by drive."""
    news: dict[str, ErrorCounts] = defaultdict(dict, faults)
    unowned: dict[str, ErrorCounts] = defaultdict(dict)
    for array, drive_id, gained in growth(records, arrays, owners, period.now):
        if drive_id:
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
        errors = aged(drive.host.errors, watched if drive.id in period.present else {}, period.sources)
        errors = aged(added(errors, news[drive.id]), {}, period.sources)  # a backlog may be too old already
        host = replace(drive.host, errors=errors, memberships=memberships)
        followed[drive.id] = replace(drive, host=host)
    drives = [followed[old.id] if followed[old.id].host != old.host else old for old in drives]
    return drives, _array_records(records, arrays, unowned, owners, period)


def _array_records(
    records: Mapping[str, ArrayRecord],
    arrays: Sequence[Array],
    gained: Mapping[str, ErrorCounts],
    owners: Owners,
    period: Period,
) -> dict[str, ArrayRecord]:
    after = {}
    for array in arrays:
        before = records.get(array.id)
        errors = aged(before.errors if before else {}, period.watched, period.sources)
        after[array.id] = seen(before, array, added(errors, gained.get(array.id, {})), owners)
    absent = {
        key: not_seen(record, period.watched.get(record.state.kind, 0))
        for key, record in records.items()
        if key not in after and record.state.kind in period.sources
    }
    kept = sorted(absent, key=lambda key: absent[key].unseen)[:_MOST_ABSENT_ARRAYS]
    return after | {key: absent[key] for key in kept}
