"""Scheduled self-tests that do not run. That does not harm the drive, so it is the monitor that warns."""

from collections.abc import Iterator

from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.memory import SelftestRecord
from smartwatchd.model.state import GONE
from smartwatchd.model.topic import CheckResult, Topic
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import span

MANY_FAILURES = 3
LONGEST_WAIT = 30 * DAY
# A tenth of a long test takes hours, and the whole of one on a large, busy disk takes days.
_STALL_WITH_PROGRESS, _STALL_WITHOUT = DAY, 3 * DAY
_UNLOGGED = "unlogged"  # the drive shows no sign of having self-tests at all, which warns nobody
_ADVICE = 'see to that, or set short or long to "never" in its [[drive]] entry'


def check(given: CheckInput) -> Iterator[CheckResult]:
    found = {}
    for drive in given.drives.values():
        if reasons := list(_untested(drive.selftests)):
            found[drive.topic] = reasons
            topic = Topic("monitor", f"selftests {drive.id}")
            if drive.contact in GONE or drive.ignored:
                yield CheckResult(topic, "selftests", "withdrawn")
            elif drive.selftests.plans:
                found[topic] = [
                    Reason(Cause.MONITOR, Level.WARNING, f"{drive.name}: {one.text}; {_ADVICE}")
                    for one in reasons
                    if one.key != _UNLOGGED
                ]
    yield from given.results("selftests", found)


def is_stuck(record: SelftestRecord) -> bool:
    return record.stalled >= (_STALL_WITHOUT if record.percent_done is None else _STALL_WITH_PROGRESS)


def _untested(record: SelftestRecord) -> Iterator[Reason]:
    if is_stuck(record):
        yield _reason("stuck", "its self-test has stopped making progress; smartctl -X aborts it")
    for kind, plan in record.plans.items():
        if plan.failures >= MANY_FAILURES:
            text = f"its scheduled {kind} self-tests do not finish (the last: {plan.failure})"
            yield _reason(_UNLOGGED if plan.unlogged else kind, text)
        elif (plan.waited or 0) >= LONGEST_WAIT:
            yield _reason(kind, f"its scheduled {kind} self-test has waited for over {span(LONGEST_WAIT)}")


def _reason(key: str, text: str) -> Reason:
    return Reason(Cause.UNTESTED, Level.WATCH, text, key)
