"""Follows each array as a whole: the growth of its counts, and the trouble that no listed drive carries."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from smartwatchd.detect.host.tallies import ErrorCounts, in_words, listed, tally_reasons
from smartwatchd.model.arrays import Array, Member, Role
from smartwatchd.model.host import ArrayState, ErrorCount, Fault, Membership
from smartwatchd.model.units import DAY, MINUTE
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import count

_STOPPED_SECONDS = 7 * DAY
_ASSEMBLED_SECONDS = 5 * MINUTE  # an inactive array takes another id when it starts
_TOOLS = {"md": "mdadm --detail", "btrfs": "btrfs device stats", "zfs": "zpool status -v"}


@dataclass(frozen=True, slots=True)
class ArrayRecord:
    """The names of these fields are part of the database's format."""

    state: ArrayState
    counts: Mapping[str, Mapping[Fault, int]] = field(default_factory=dict)  # as last seen, by member
    from_zero: bool = False  # its counts have since been reset, as ZFS's are by a reboot
    tallies: Mapping[Fault, ErrorCount] = field(default_factory=dict)  # growth that is no one drive's
    reasons: tuple[Reason, ...] = ()  # the trouble that no drive carries
    inactive: bool = False
    unseen: float = 0  # seconds for which it has been looked for and not found
    leaving: tuple[str, ...] = ()  # the devices that are being replaced on request, or just were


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
    for member in filter(_is_attached, array.members):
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


def _is_attached(member: Member) -> bool:
    """Every write to a member that has been pulled counts as an error, and says nothing new."""
    return member.role is not Role.LOST or bool(member.disks)


def seen(
    before: ArrayRecord | None,
    array: Array,
    tallies: ErrorCounts,
    unowned: Sequence[Member],
    carried: Sequence[Membership],
    *,
    was_running: bool,
) -> ArrayRecord:
    """`unowned` are the members that are no listed drive, and `carried` the memberships of those that are."""
    standing = before.reasons if before else ()
    earlier = {one.key.removeprefix(f"{array.id} ").partition("|")[0]: one for one in standing}
    troubles = _troubles(array, was_running or any(one.level > Level.WATCH for one in earlier.values()))
    dropped = sum(one.dropped not in ("", "degraded") for one in carried)
    told = {"failed"} if any(one.peril for one in carried) else set()  # by the drives' own reasons
    if any(one.dropped for one in carried):
        told.add("degraded")

    if before and not array.groups and not array.inactive:
        # It gave its state alone, which can end only what is said of its state.
        troubles |= {key: one for key, one in earlier.items() if key not in ("failed", "degraded")}
        reasons = [one for key, one in troubles.items() if key not in told]
        state = replace(before.state, degraded=array.degraded or array.failed, activity="", percent_done=None)
        state = _judged(state, troubles.values())
        return replace(before, state=state, reasons=tuple(reasons), tallies=tallies, unseen=0)

    # A rebuild is no news, and no recovery either.
    lost = sum(member.role is Role.LOST for member in array.members)
    wanting = max(array.unfilled, 0 if array.absent > array.unfilled else lost)
    loss = _lost_members(array)
    shown = before and loss.text in before.state.problems
    if wanting or (array.absent and (dropped or shown or "members" in earlier)):
        troubles["members"] = loss
        if dropped >= max(wanting, 1) or not (wanting or "members" in earlier):
            told.add("members")
    reasons = [one for key, one in troubles.items() if key not in told]
    reasons += _unowned_errors(array, tallies, unowned)
    known = before.counts if before and not before.from_zero else {}
    counts = {member.key: member.counts or known.get(member.key, {}) for member in array.members}
    state = _judged(_state(array), [*troubles.values(), *reasons])
    leaving = tuple(member.device for member in array.members if member.leaving)
    return ArrayRecord(state, counts, False, tallies, tuple(reasons), array.inactive, leaving=leaving)


def not_seen(record: ArrayRecord, seconds: float) -> ArrayRecord:
    """An array that has been stopped or unmounted is no better for that, until it has long been gone."""
    unseen = record.unseen + seconds
    gone = unseen >= (_ASSEMBLED_SECONDS if record.inactive else _STOPPED_SECONDS)
    state = replace(record.state, activity="", percent_done=None)
    return replace(record, state=state, unseen=unseen, reasons=() if gone else record.reasons)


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


def _judged(state: ArrayState, reasons: Collection[Reason]) -> ArrayState:
    level = max((reason.level for reason in reasons), default=Level.OK)
    return replace(state, level=level, problems=tuple(dict.fromkeys(reason.text for reason in reasons)))


def _reason(array: Array, level: Level, text: str, subject: str, advice: str) -> Reason:
    advice = f"{advice}; {_TOOLS[array.kind]} says more."
    return Reason(Cause.ARRAY, level, f"{array.name} {text}", f"{array.id} {subject}", advice)


def _data(array: Array) -> str:
    return listed(array.mounts, 3) or f"what is on {array.name}"


def _troubles(array: Array, was_running: bool) -> dict[str, Reason]:
    """What the array says of itself as a whole, by subject."""
    found = []
    if array.failed:
        advice = f"Save what can still be read of {_data(array)}"
        found.append((Level.CRITICAL, array.failure or "has failed", "failed", advice))
    if array.degraded:
        found.append((Level.WARNING, "is degraded", "degraded", f"Back up {_data(array)} now"))
    if array.data_errors:
        text = f"has {count(array.data_errors, 'data error')}"
        found.append((Level.WARNING, text, "data", "Restore the damaged files from a backup"))
    if array.inactive:
        # A disk from another machine brings the leftovers of its old array along.
        level = Level.WARNING if was_running else Level.WATCH
        found.append((level, "has not started", "inactive", f"Find the other members of {array.name}"))
    return {trouble[2]: _reason(array, *trouble) for trouble in found}


def _lost_members(array: Array) -> Reason:
    if array.absent:
        text = f"has lost {array.absent} of its {count(sum(group.size for group in array.groups), 'member')}"
    else:
        lost = [
            f"{one.device or one.key} is {one.complaint}" for one in array.members if one.role is Role.LOST
        ]
        text = f"has all its copies, but {listed(lost)}"
    advice = f"Replace what {array.name} has lost"
    if any(group.absent and not group.redundancy for group in array.groups):
        text, advice = f"{text}, and has no redundancy left", f"Back up {_data(array)} now. {advice}"
    further = (f"{array.id} member {number}" for number in range(2, array.absent + 1))  # each is news
    return _reason(array, Level.WARNING, text, "|".join(("members", *further)), advice)


def _unowned_errors(array: Array, tallies: ErrorCounts, unowned: Sequence[Member]) -> Iterator[Reason]:
    for reason in tally_reasons(tallies, ""):
        text = f"has errors that cannot be laid to one drive: {reason.text}"
        yield _reason(array, reason.level, text, reason.key, f"Check the backups of {_data(array)}")
    for member in filter(_is_attached, unowned):
        name = member.device or member.key
        if member.role is Role.WORKING and member.complaint:
            yield _reason(
                array, Level.WARNING, f"has marked {name} {member.complaint}", member.key, "Replace it"
            )
        if not tallies and (old := {fault: number for fault, number in member.counts.items() if number}):
            text = f"has {in_words(old)} on record for {name}"
            yield _reason(array, Level.WATCH, text, f"{member.key} counts", f"Scrub {array.name}")
