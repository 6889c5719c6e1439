"""A drive's burn-in, as JSON."""

from typing import Any

from smartwatchd.model.burn_in import BurnIn
from smartwatchd.model.report import TEST_NAMES
from smartwatchd.web.views.status import iso_time


def burn_in_view(record: BurnIn, now: float) -> dict[str, Any]:
    running = record.outcome is None and bool(record.to_run)
    return {
        "started": iso_time(record.started),
        "ended": iso_time(record.ended),
        "passed_tests": [TEST_NAMES[test.kind] for test in record.results if test.passed],
        "tests_left": list(record.to_run) if running else [],
        "percent_done": _percent_done(record) if running else None,
        "seconds_left": _seconds_left(record, now) if running else None,
        "outcome": record.outcome,
        "findings": list(record.findings),
        "remarks": list(record.remarks),
    }


def _percent_done(record: BurnIn) -> int | None:
    """While it waits for somebody else's test to end, the drive's percentage is not that of ours."""
    return None if record.log_before is None else record.percent_done


def _seconds_left(record: BurnIn, now: float) -> int | None:
    """By the drive's own figures, or for a test that has none, by its pace so far."""
    present, *later = (record.seconds.get(kind) for kind in record.to_run)
    done, spent = _percent_done(record), 0 if record.log_before is None else max(now - record.test_started, 0)
    if present is None and done:
        present = spent * 100 / done
    if present is None or None in later:
        return None
    left = max(present - spent, 0) if done is None else present * (100 - done) / 100
    return round(left + sum(filter(None, later)))
