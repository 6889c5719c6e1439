"""Follows each array from one look to the next: what it is made of, and what it has counted."""

from dataclasses import replace

from smartwatchd.checks.host import scrubs
from smartwatchd.checks.host.error_counts import ErrorCounts
from smartwatchd.checks.host.growth import OWN
from smartwatchd.checks.host.memberships import Owners
from smartwatchd.checks.host.resilvering import whole_members
from smartwatchd.model.arrays import Array, Role
from smartwatchd.model.host import ArrayRecord, ArrayState, Scrub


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


def seen(before: ArrayRecord | None, array: Array, errors: ErrorCounts, owners: Owners) -> ArrayRecord:
    """`errors` are those that are no one drive's."""
    if before and not array.groups and not array.inactive:  # it gave its state alone
        state = replace(before.state, degraded=array.degraded or array.failed, activity="", percent_done=None)
        return replace(before, state=state, errors=errors, unseen=0)
    known = before.counts if before and not before.from_zero else {}
    counts = {member.key: member.counts or known.get(member.key, {}) for member in array.members}
    counts |= {OWN: array.counts} if array.counts else {}
    leaving = tuple(member.device for member in array.members if member.leaving)
    state = _state(array, scrubs.followed(before.state.scrub if before else Scrub(), array))
    whole = whole_members(before, array, owners)
    return ArrayRecord(state, counts, errors=errors, inactive=array.inactive, leaving=leaving, whole=whole)


def not_seen(record: ArrayRecord, seconds: float) -> ArrayRecord:
    state = replace(record.state, activity="", percent_done=None)
    return replace(record, state=state, unseen=record.unseen + seconds)


def _state(array: Array, scrub: Scrub) -> ArrayState:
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
        scrub,
    )
