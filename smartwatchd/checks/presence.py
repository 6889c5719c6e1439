"""Whether each drive is still there, and answers."""

from collections.abc import Iterator
from itertools import groupby

from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.topic import CheckResult
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import count

UNREADABLE_POLLS = 3
READS_IN_VIEW = 12
_MANY_LAPSES = 3
_ADVICE = "Find out why {drive} seldom answers: check its cable and the kernel's log, and back it up."


def check(given: CheckInput) -> Iterator[CheckResult]:
    found = {
        one.topic: filter(None, (silence(one), _lapses(one), one.unread_reason))
        for one in given.drives.values()
    }
    return given.results("presence", found)


def silence(drive: DriveState) -> Reason | None:
    if drive.contact is Contact.MISSING:
        path = drive.address.path
        where = f"no longer at {path}" if path else "another device has taken its place"
        return Reason(Cause.MISSING, Level.WARNING, f"missing: {where}")
    if drive.failures >= UNREADABLE_POLLS:
        text = f"unreadable for {count(drive.failures, 'poll')}: {drive.problem}"
        return Reason(Cause.UNREADABLE, Level.WARNING, text)
    return None


def _lapses(drive: DriveState) -> Reason | None:
    """A drive that keeps failing and coming back is watched, and warns once most of its reads fail."""
    reads = drive.latest_reads
    if sum(not went_well for went_well, _ in groupby(reads)) < _MANY_LAPSES:
        return None
    failed = reads.count(False)
    level = Level.WARNING if failed > READS_IN_VIEW / 2 else Level.WATCH
    return Reason(
        Cause.INCOMPLETE, level, f"{failed} of its last {len(reads)} reads failed", "lapses", _ADVICE
    )
