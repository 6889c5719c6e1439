"""Whether each drive is still there, and answers."""

from collections.abc import Iterator

from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.topic import CheckResult
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import count

UNREADABLE_POLLS = 3


def check(given: CheckInput) -> Iterator[CheckResult]:
    found = {one.topic: filter(None, (silence(one), one.unread_reason)) for one in given.drives.values()}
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
