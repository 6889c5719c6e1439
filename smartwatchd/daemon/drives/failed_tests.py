"""Keeps a failed self-test until a later one clears it, even after it has left the drive's log."""

from collections.abc import Iterable, Iterator, Sequence

from smartwatchd.model.report import HOURS_WRAP, LONG, SHORT, STAMP_SLACK, SelftestResult


def standing(
    before: Iterable[SelftestResult], log: Sequence[SelftestResult], hours: int | None
) -> tuple[SelftestResult, ...]:
    """The failures that stand after a reading with this log, of a drive of this age."""
    logged = {test.kind for test in log if test.passed is False}
    scrolled_out = [
        failure
        for failure in before
        if failure.kind not in logged and not any(_clears(test, failure, hours) for test in log)
    ]
    return (*uncleared(log), *scrolled_out)


def counted(number: int, before: Sequence[SelftestResult], after: Sequence[SelftestResult]) -> int:
    """How many tests it has failed since it last had no failure. A test is known by its kind and its hour."""
    known = {(test.kind, test.hours) for test in before}
    dated = all(test.hours for test in (*before, *after))
    return (
        max(number, 1) + bool(before and dated and {(one.kind, one.hours) for one in after} - known)
        if after
        else 0
    )


def uncleared(newest_first: Iterable[SelftestResult]) -> Iterator[SelftestResult]:
    """The newest failure of each kind that no later long test, or test of that kind, has passed."""
    settled: set[int] = set()
    for test in newest_first:
        if test.passed and test.kind == LONG:
            return
        if test.passed is False and test.kind not in settled:
            yield test
        if test.passed is not None:
            settled.add(test.kind)


def _clears(test: SelftestResult, failure: SelftestResult, hours: int | None) -> bool:
    """A log that has lost its newest entries still holds passes from before the failure."""
    # Kind 0 is ATA's offline data collection, which we never start: a short test stands in for it.
    if not test.passed or (test.kind not in (LONG, failure.kind) and (test.kind, failure.kind) != (SHORT, 0)):
        return False
    if not (test.hours and failure.hours):
        return True
    counts_anew = hours is not None and hours + STAMP_SLACK < failure.hours
    return counts_anew or is_later(test.hours, failure.hours)


def is_later(hours: int, other: int) -> bool:
    """Or in the same hour. A log's hours wrap."""
    return (hours - other) % HOURS_WRAP < HOURS_WRAP // 2
