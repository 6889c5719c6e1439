"""Errors that strike several drives at once are one event, and make none of them suspect."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from smartwatchd.checks.host.error_counts import COUNTED_BY, SHARED_EVENT, in_words, urgent_shared
from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.host import SOURCES, Fault
from smartwatchd.model.state import DriveState
from smartwatchd.model.topic import CheckResult, CheckState, Topic
from smartwatchd.model.verdict import Cause, Level, Reason, step_of
from smartwatchd.present.summary import listed
from smartwatchd.present.text import count

_TOPIC = Topic("event", SHARED_EVENT)
_ADVICE = "Check what these drives share: the controller, its cables, the power and the host's memory."


def check(given: CheckInput) -> Iterator[CheckResult]:
    """The warning shows on each drive's arrays, or else on the drive. The event's alerts speak for those."""
    drives = [drive for drive in given.drives.values() if drive.host.errors and drive.is_watched]
    for source in SOURCES:
        found: dict[Topic, list[Reason]] = {}
        if struck := [drive for drive in drives if _shared(drive, source)]:
            reason = _reason(struck, source)
            shown_on = (topic for drive in struck for topic in _shown_on(drive, given))
            found = {topic: [replace(reason, event=_TOPIC.id)] for topic in shown_on}
            found[_TOPIC] = [reason]
        state: CheckState = "checked" if source in given.host.sources else "withdrawn"
        yield from given.results(f"shared:{source}", found, state)


def _shown_on(drive: DriveState, given: CheckInput) -> list[Topic]:
    arrays = [Topic("array", key) for key in drive.host.memberships if key in given.host.memory.arrays]
    return arrays or [drive.topic]


def _shared(drive: DriveState, source: str) -> dict[Fault, int]:
    return {fault: n for fault, n in urgent_shared(drive.host.errors).items() if fault.source == source}


def _reason(struck: list[DriveState], source: str) -> Reason:
    counts: Counter[Fault] = Counter()
    for drive in struck:
        counts.update(_shared(drive, source))
    names = listed(sorted(drive.name for drive in struck), 30)
    text = f"{count(len(struck), 'drive')} had errors at the same time"
    text += f": {COUNTED_BY[source]} counted {in_words(counts)} on {names}"
    cause = Cause.IO_ERRORS if source == "kernel_log" else Cause.ARRAY
    return Reason(
        cause, Level.WARNING, text, f"shared:{source}", _ADVICE, step_of(counts.total() // len(struck))
    )
