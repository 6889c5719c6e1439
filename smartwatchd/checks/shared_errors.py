"""Errors that strike several drives at once are one event, and make none of them suspect."""

from collections import Counter
from collections.abc import Iterator

from smartwatchd.checks.host.error_counts import COUNTED_BY, in_words, urgent_shared
from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.host import SOURCES, Fault
from smartwatchd.model.topic import CheckResult, CheckState, Topic
from smartwatchd.model.verdict import Cause, Level, Reason, step_of
from smartwatchd.present.summary import listed
from smartwatchd.present.text import count

_TOPIC = Topic("event", "shared_errors")
_ADVICE = "Check what these drives share: the controller, its cables, the power and the host's memory."


def check(given: CheckInput) -> Iterator[CheckResult]:
    for source in SOURCES:
        state: CheckState = "checked" if source in given.host.sources else "withdrawn"
        yield from given.results(f"shared:{source}", {_TOPIC: _reasons(given, source)}, state)


def _reasons(given: CheckInput, source: str) -> Iterator[Reason]:
    counts: Counter[Fault] = Counter()
    names = []
    for drive in given.drives.values():
        shared = {fault: n for fault, n in urgent_shared(drive.host.errors).items() if fault.source == source}
        if shared and drive.is_watched:
            counts.update(shared)
            names.append(drive.name)
    if names:
        struck = f"{count(len(names), 'drive')} had errors at the same time"
        text = f"{struck}: {COUNTED_BY[source]} counted {in_words(counts)} on {listed(sorted(names), 30)}"
        cause = Cause.IO_ERRORS if source == "kernel_log" else Cause.ARRAY
        yield Reason(cause, Level.WARNING, text, source, _ADVICE, step_of(counts.total() // len(names)))
