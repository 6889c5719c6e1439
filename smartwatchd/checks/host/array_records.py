"""Follows each array from one look to the next: what it is made of, and the growth of its counts."""

from collections.abc import Iterator
from dataclasses import replace

from smartwatchd.checks.host.error_counts import ErrorCounts
from smartwatchd.model.arrays import Array, Member, Role
from smartwatchd.model.host import ArrayRecord, ArrayState, ErrorCount


def with_leavers_released(record: ArrayRecord | None, array: Array) -> Array:
    """md calls a member faulty once it has copied it to another, though nothing is wrong with it."""
    if not record or not record.leaving or array.absent:
        return array
    members = (
        replace(one, role=Role.SPARE, complaint="", leaving=True)
        if one.role is Role.LOST and one.device in record.leaving
        else one
        for one in array.members
    )
    return replace(array, members=tuple(members))


def growth(record: ArrayRecord | None, array: Array, now: float) -> Iterator[tuple[Member, ErrorCounts]]:
    """What each member has gained. The counts that it has when first seen are old."""
    if record is None or not array.groups:
        return
    for member in filter(is_attached, array.members):
        before = dict.fromkeys(member.counts, 0) if record.from_zero else record.counts.get(member.key, {})
        gained = {}
        for fault, number in member.counts.items():
            more = number - before.get(fault, number)
            # ZFS's counts fall only to zero. The others can also fall back to what was last saved.
            if more < 0 and array.kind == "zfs":
                more = number
            if more > 0:
                gained[fault] = ErrorCount(more, more, now)
        if gained:
            yield member, gained


def is_attached(member: Member) -> bool:
    """Every write to a member that has been pulled counts as an error, and says nothing new."""
    return member.role is not Role.LOST or bool(member.disks)


def seen(before: ArrayRecord | None, array: Array, errors: ErrorCounts) -> ArrayRecord:
    """`errors` are those that are no one drive's."""
    if before and not array.groups and not array.inactive:  # it gave its state alone
        state = replace(before.state, degraded=array.degraded or array.failed, activity="", percent_done=None)
        return replace(before, state=state, errors=errors, unseen=0)
    known = before.counts if before and not before.from_zero else {}
    counts = {member.key: member.counts or known.get(member.key, {}) for member in array.members}
    leaving = tuple(member.device for member in array.members if member.leaving)
    return ArrayRecord(_state(array), counts, errors=errors, inactive=array.inactive, leaving=leaving)


def not_seen(record: ArrayRecord, seconds: float) -> ArrayRecord:
    state = replace(record.state, activity="", percent_done=None)
    return replace(record, state=state, unseen=record.unseen + seconds)


def _state(array: Array) -> ArrayState:
    return ArrayState(
        array.name,
        array.kind,
        "+".join(dict.fromkeys(group.layout for group in array.groups)),
        tuple(sorted({disk for member in array.members for disk in member.disks})),
        bool(array.absent or array.failed or array.inactive or array.degraded),
        min((group.redundancy for group in array.groups), default=None),
        array.activity,
        array.percent_done,
        array.mounts,
    )
