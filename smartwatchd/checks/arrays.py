"""What md, btrfs and ZFS say of each array as a whole, whatever is said of its drives."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from smartwatchd.checks.host.error_counts import error_reasons, in_words
from smartwatchd.checks.host.growth import is_attached
from smartwatchd.checks.host.memberships import damage_in_words, owner
from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.arrays import Array, Role
from smartwatchd.model.host import ArrayRecord
from smartwatchd.model.topic import NO_TROUBLE, CheckResult, CheckState, Topic
from smartwatchd.model.units import DAY, MINUTE
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.summary import listed
from smartwatchd.present.text import count

_STOPPED_SECONDS = 7 * DAY
_ASSEMBLED_SECONDS = 5 * MINUTE  # an inactive array takes another id when it starts
_WITH_PARITY = ("raid4", "raid5", "raid6")
_TOOLS = {"md": "mdadm --detail", "btrfs": "btrfs device stats", "zfs": "zpool status -v"}


def check(given: CheckInput) -> Iterator[CheckResult]:
    """An array can give its state while its members and its errors cannot be read."""
    for array in given.host.arrays:
        topic = Topic("array", array.id)
        standing = {one.key: one for one in given.topics.get(topic, NO_TROUBLE).reasons}
        yield CheckResult(topic, "state", "checked", tuple(_state(array, standing, given)))
        state: CheckState = "checked" if array.groups or array.inactive else "unknown"
        yield CheckResult(topic, "details", state, tuple(_details(array, standing, given)))
    in_sight = {array.id for array in given.host.arrays}
    for topic in given.topics:
        if topic.kind == "array" and topic.id not in in_sight:
            state = _out_of_sight(given.host.memory.arrays.get(topic.id), given)
            yield from (CheckResult(topic, source, state) for source in ("state", "details"))


def _out_of_sight(record: ArrayRecord | None, given: CheckInput) -> CheckState:
    """An array that has been stopped or unmounted is no better for that, unless it has been made anew."""
    if record is None:
        return "withdrawn"
    for array in given.host.arrays:
        if array.groups and array.name == record.state.name:
            return "withdrawn" if array.absent or array.failed else "checked"
    gone = record.unseen >= (_ASSEMBLED_SECONDS if record.inactive else _STOPPED_SECONDS)
    return "withdrawn" if gone else "unknown"


def _state(array: Array, standing: Collection[str], given: CheckInput) -> Iterator[Reason]:
    if array.failed:
        advice = f"Save what can still be read of {_data(array)}"
        yield _reason(array, Level.CRITICAL, array.failure or "has failed", "failed", advice)
    if array.degraded and (array.groups or not _is_known_why_degraded(array, standing, given)):
        yield _reason(array, Level.WARNING, "is degraded", "degraded", f"Back up {_data(array)} now")
    if not array.groups and (why := given.host.unreadable.get(array.kind)):
        yield Reason(
            Cause.UNWATCHED, Level.WATCH, f"the members and errors of {array.name} cannot be seen: {why}"
        )


def _is_known_why_degraded(array: Array, standing: Collection[str], given: CheckInput) -> bool:
    """By what its members showed when they could last be seen."""
    memberships = (drive.host.memberships.get(array.id) for drive in given.drives.values())
    return "members" in standing or any(one and one.dropped for one in memberships)


def _details(array: Array, standing: dict[str, Reason], given: CheckInput) -> Iterator[Reason]:
    if array.data_errors:
        text, advice = (
            f"has {count(array.data_errors, 'data error')}",
            "Restore the damaged files from a backup",
        )
        yield _reason(array, Level.WARNING, text, "data", advice, array.data_errors, 10)
    if array.inactive:
        # A disk from another machine brings the leftovers of its old array along.
        was_running = any(one.level >= Level.WARNING for one in standing.values()) or _has_stopped(
            array, given
        )
        level = Level.WARNING if was_running else Level.WATCH
        yield _reason(array, level, "has not started", "inactive", f"Find the other members of {array.name}")
    if not array.groups:
        return
    # A rebuild is no news, and no recovery either.
    lost = any(member.role is Role.LOST for member in array.members)
    if array.unfilled or (array.absent and ("members" in standing or lost)) or (lost and not array.absent):
        yield _lost_members(array)
    elif array.spares_in_use and not array.absent:
        text = f"has {count(array.spares_in_use, 'hot spare')} in use, though it has lost no disk"
        yield _reason(array, Level.WATCH, text, "spare", "Detach the spare, or the disk that it stood in for")
    yield from _unsound_sectors(array, given.host.memory.arrays[array.id].state.scrub.mismatches)
    yield from _unowned_errors(array, given)


def _unsound_sectors(array: Array, mismatches: int) -> Iterator[Reason]:
    backups = f"Check the backups of {_data(array)}"
    # On a mirror, swap space alone can cause mismatches.
    if mismatches and array.groups[0].layout in _WITH_PARITY:
        text = f"has {count(mismatches, 'sector')} whose parity does not match their data"
        advice = f"{backups}. Test the memory, the controller and the cables, and then have md repair it"
        yield _reason(array, Level.WARNING, text, "mismatches", advice, mismatches, 100)
    if array.bad_sectors:
        text = f"has given up {count(array.bad_sectors, 'sector')} on more than one member"
        yield _reason(array, Level.WARNING, text, "bad sectors", backups, array.bad_sectors, 100)


def _has_stopped(array: Array, given: CheckInput) -> bool:
    """Whether one of its members was in a running array that has since gone out of sight."""
    owners = (owner(member, given.host.owners) for member in array.members)
    memberships = (one for key in owners if key for one in given.drives[key].host.memberships.values())
    return any(one.kind == array.kind and one.unseen and not one.former for one in memberships)


def _lost_members(array: Array) -> Reason:
    if array.absent:
        text = f"has lost {array.absent} of its {count(sum(group.size for group in array.groups), 'member')}"
    else:
        lost = [
            f"{one.device or one.key} is {one.complaint}" for one in array.members if one.role is Role.LOST
        ]
        text = f"has all its copies, but {listed(lost, 5)}"
    advice = f"Replace what {array.name} has lost"
    if any(group.absent and not group.redundancy for group in array.groups):
        text, advice = f"{text}, and has no redundancy left", f"Back up {_data(array)} now. {advice}"
    return replace(_reason(array, Level.WARNING, text, "members", advice), step=array.absent)


def _unowned_errors(array: Array, given: CheckInput) -> Iterator[Reason]:
    errors = given.host.memory.arrays[array.id].errors
    for one in error_reasons(errors):
        text = f"has errors that cannot be laid to one drive: {one.text}"
        reason = _reason(array, one.level, text, one.key, f"Check the backups of {_data(array)}")
        yield replace(reason, step=one.step)
    on_members = {fault for member in array.members for fault, number in member.counts.items() if number}
    if not errors and (
        own := {fault: n for fault, n in array.counts.items() if n and fault not in on_members}
    ):
        text = f"has {in_words(own)} on record that cannot be laid to one drive"
        yield _reason(array, Level.WATCH, text, "counts", f"Scrub {array.name}")
    for member in array.members:
        if owner(member, given.host.owners) or not is_attached(member):
            continue
        name = member.device or member.key
        if member.role is Role.WORKING and member.complaint:
            yield _reason(
                array, Level.WARNING, f"has marked {name} {member.complaint}", member.key, "Replace it"
            )
        if member.role is not Role.LOST and (damage := damage_in_words(member, name)):
            yield _reason(array, Level.WARNING, damage, f"{member.key} damaged", "Replace it")
        if not errors and (old := {fault: number for fault, number in member.counts.items() if number}):
            text = f"has {in_words(old)} on record for {name}"
            yield _reason(array, Level.WATCH, text, f"{member.key} counts", f"Scrub {array.name}")


def _reason(
    array: Array, level: Level, text: str, key: str, advice: str, number: int = 0, factor: int = 2
) -> Reason:
    advice = f"{advice}; {_TOOLS[array.kind]} says more."
    return Reason(Cause.ARRAY, level, f"{array.name} {text}", key, advice, count=number, factor=factor)


def _data(array: Array) -> str:
    return listed(array.mounts, 3) or f"what is on {array.name}"
