"""Which of the disks that zpool marks as resilvering really lack a copy.

One repair write earns a sound disk that mark. So it is believed only of a disk that was lost, or is new.
"""

from collections import defaultdict
from dataclasses import replace

from smartwatchd.checks.host.memberships import Owners, owner
from smartwatchd.model.arrays import Array, Member, Role
from smartwatchd.model.host import ArrayRecord


def with_newcomers(record: ArrayRecord | None, array: Array, owners: Owners) -> Array:
    if not (record and record.whole and any(one.resilvered for one in array.members)):
        return array
    members = tuple(
        replace(one, role=Role.REBUILDING)
        if one.resilvered and one.role is Role.WORKING and not _was_whole(record, one, owners)
        else one
        for one in array.members
    )
    before, after = _filled_places(array.members), _filled_places(members)
    groups = []
    for number, group in enumerate(array.groups):
        more = len(before[number] - after[number])
        groups.append(replace(group, absent=group.absent + more, rebuilding=group.rebuilding + more))
    return replace(array, members=members, groups=tuple(groups))


def whole_members(record: ArrayRecord | None, array: Array, owners: Owners) -> tuple[str, ...]:
    """The paths and the drives of those that hold a whole copy. None joins them while the pool resilvers."""
    if array.kind != "zfs":
        return ()
    whole = [one for one in array.members if one.role is Role.WORKING]
    if record and record.whole and array.activity == "rebuild":
        whole = [one for one in whole if _was_whole(record, one, owners)]
    return tuple(name for one in whole for name in (one.key, owner(one, owners) or _untraced(one)))


def _was_whole(record: ArrayRecord, member: Member, owners: Owners) -> bool:
    """By its drive where that is known, since a reboot can shuffle the paths."""
    return (owner(member, owners) or member.key) in record.whole or _untraced(member) in record.whole


def _untraced(member: Member) -> str:
    """Stands for the drive of a member that no poll has yet traced to one."""
    return f"the drive at {member.key}"


def _filled_places(members: tuple[Member, ...]) -> dict[int | None, set[int]]:
    places = defaultdict(set)
    for member in members:
        if member.role is Role.WORKING:
            places[member.group].add(member.place)
    return places
