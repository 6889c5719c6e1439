"""Follows each drive's place in its arrays, and gives the reasons that the drive's record holds."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from smartwatchd.checks.host.error_counts import ErrorCounts, in_words
from smartwatchd.model.arrays import Array, Member, Role
from smartwatchd.model.host import Fault, HostRecord, Membership
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.summary import listed
from smartwatchd.present.text import count

Owners = Mapping[str, str]  # the id of the drive that each of the kernel's disks is
_FORGET_SECONDS = 30 * DAY


def owner(member: Member, owners: Owners) -> str | None:
    """The one drive that answers for a member. None does for a volume that spans several."""
    drives = {owners.get(disk) for disk in member.disks}
    return drives.pop() if len(drives) == 1 and not member.through else None


def follow(
    before: Mapping[str, Membership],
    held: Sequence[tuple[Array, Sequence[Member]]],
    unsure: Collection[str],
    watched: Mapping[str, float],
    sources: Collection[str],
) -> dict[str, Membership]:
    """`held` is every array in sight that it is or was in, with those of its members that are this drive.

    `unsure` are the arrays in which it may be a member that has not been traced to it.
    """
    after = {}
    for array, members in held:
        old = before.get(array.id)
        if not array.groups:
            new = old
        elif members:
            new = _listed(old, array, members)
        elif old and array.id in unsure and not (old.dropped or _has_lost_one(array)):
            new = replace(old, unseen=old.unseen + watched.get(array.kind, 0))
        else:
            new = old and _unlisted(old, array, watched.get(array.kind, 0))
        if new:
            after[array.id] = new
    in_sight = {array.id for array, _ in held}
    remade = {array.name for array, members in held if members and array.groups}
    for key, old in before.items():
        if key not in in_sight and old.array not in remade and old.kind in sources:
            after[key] = replace(old, unseen=old.unseen + watched.get(old.kind, 0))
    return {key: one for key, one in after.items() if one.unseen < _FORGET_SECONDS}


def _listed(old: Membership | None, array: Array, members: Sequence[Member]) -> Membership:
    counts: Counter[Fault] = Counter()
    for member in members:
        counts.update(member.counts)
    if old and not any(member.counts for member in members):  # none were given, which is not zero
        counts.update(old.counts)
    dropped = next((member.complaint for member in members if member.complaint), "")
    roles = {member.role for member in members}
    # A drive that was dropped has proved nothing until it has been rebuilt.
    if old and old.dropped and not dropped and Role.REBUILDING in roles:
        dropped = old.dropped
    risk = old.risk if old else ""
    new = Membership(array.name, array.kind, dropped, roles == {Role.SPARE}, dict(+counts), risk)
    bad_sectors = sum(member.bad_sectors for member in members)
    return replace(new, write_failed=any(member.write_failed for member in members), bad_sectors=bad_sectors)


def _has_lost_one(array: Array) -> bool:
    """One whose disk cannot be named."""
    return any(member.role is Role.LOST and not member.disks for member in array.members)


def _unlisted(old: Membership, array: Array, seconds: float) -> Membership | None:
    if old.former:
        return replace(old, unseen=old.unseen + seconds)
    if array.absent or _has_lost_one(array):
        if old.spare and not old.dropped:
            return None
        return replace(old, array=array.name, dropped=old.dropped or "missing", unseen=0)
    return Membership(array.name, array.kind, former=True) if old.dropped else None


def risk_reasons(record: HostRecord) -> list[Reason]:
    memberships = record.memberships.items()
    return [
        Reason(Cause.ARRAY, Level.CRITICAL, one.risk, f"{key} at risk")
        for key, one in memberships
        if one.risk
    ]


def with_array_advice(reasons: list[Reason], record: HostRecord) -> list[Reason]:
    """What to do about the host's errors depends on what the drive's arrays can still bear."""
    if not record.memberships or not (advice := _advice(record, reasons)):
        return reasons
    ours = (Cause.IO_ERRORS, Cause.ARRAY)
    return [replace(one, advice=one.advice or advice) if one.cause in ours else one for one in reasons]


def _advice(record: HostRecord, reasons: Sequence[Reason]) -> str:
    """One course of action for all its arrays, so that no two reasons give opposite ones."""
    memberships = record.memberships.values()
    if at_risk := listed([one.array for one in memberships if one.risk], 5):
        return f"Back up what is on {at_risk} now, before any rebuild; then replace {{drive}}."
    if any(one.dropped for one in memberships):
        bare = listed([one.array for one in memberships if one.dropped and not one.spare], 5)
        first = f"Back up what is on {bare} now. Then replace" if bare and not record.redundant else "Replace"
        damaged = record.errors.keys() & {Fault.MEDIUM_READ, Fault.MEDIUM_WRITE}
        return f"{first} {{drive}}{'' if damaged else ', or put it back if only its cable was at fault'}."
    scrubs = listed([one.array for one in memberships if not (one.spare or one.former)], 5)
    if scrubs and record.redundant and all(reason.level < Level.CRITICAL for reason in reasons):
        return f"Scrub {scrubs} while it still has another copy, and plan to replace {{drive}}."
    return ""


def damage_in_words(member: Member | Membership, name: str) -> str:
    """md keeps a member on which a write has failed, and lists those sectors as bad."""
    if member.bad_sectors:
        return f"has given up {count(member.bad_sectors, 'sector')} of {name}, and has a copy less of them"
    return f"has failed to write to {name}, and still uses it" if member.write_failed else ""


def membership_reasons(key: str, one: Membership, news: ErrorCounts) -> Iterator[Reason]:
    if one.dropped:
        text = f"{one.array} has dropped it as {one.dropped}"
        if one.dropped == "missing":
            text = f"it is missing from {one.array}"
        elif one.dropped == "degraded":
            text = f"{one.array} still uses it, but has marked it degraded"
        yield Reason(Cause.ARRAY, Level.WARNING, text, f"{key} dropped")
    elif damage := damage_in_words(one, "it"):
        yield Reason(
            Cause.ARRAY,
            Level.WARNING,
            f"{one.array} {damage}",
            f"{key} damaged",
            count=one.bad_sectors,
            factor=100,
        )
    if one.former:
        text = f"it was dropped from {one.array}, which is whole without it"
        yield Reason(Cause.ARRAY, Level.WATCH, text, f"{key} dropped")
    old = {fault: n for fault, n in one.counts.items() if fault not in news or n > news[fault].total}
    if old:
        yield Reason(
            Cause.ARRAY, Level.WATCH, f"{one.array} has {in_words(old)} on record for it", f"{key} counts"
        )
