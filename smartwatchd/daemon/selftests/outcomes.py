"""Follows each test to its end."""

from dataclasses import replace

from smartwatchd.collect.reports.reading import Reading
from smartwatchd.daemon.drives.failed_tests import is_later
from smartwatchd.model.memory import SelftestRecord
from smartwatchd.model.report import TEST_CODES, Section, SelftestResult


def after_reading(record: SelftestRecord, reading: Reading, elapsed: float) -> SelftestRecord:
    if reading.testing:
        done = reading.details.selftest_percent_done
        last = next((test.hours for test in reading.details.selftests if test.passed is not None), None)
        same_test = record.running and last in (None, record.last_ended)
        record = replace(record, running=True, percent_done=done, last_ended=last or record.last_ended)
        if same_test and (done or 0) <= record.furthest:
            return replace(record, stalled=record.stalled + elapsed)
        return replace(record, furthest=done or 0, stalled=0)
    ended = SelftestRecord(record.plans)
    if not record.started or Section.SELFTEST_LOG not in reading.sections:
        return ended
    test = logged_since(reading, record.started, record.started_hours)
    if test is None:
        return with_failure(ended, record.started, "it left no entry in the drive's log", unlogged=True)
    if test.passed is None:
        advice = "a standby timer or a reset can do that"
        return with_failure(ended, record.started, f"it ended as “{test.result or 'aborted'}”, and {advice}")
    return with_failure(ended, record.started, "")


def logged_since(reading: Reading, kind: str, hours: int | None) -> SelftestResult | None:
    """The log's entry for a test that started at that age of the drive."""
    test = next((one for one in reading.details.selftests if one.kind == TEST_CODES[kind]), None)
    # A log's stamp can lag an hour behind the drive's own count.
    return None if test and test.hours and hours and not is_later(test.hours + 1, hours) else test


def with_failure(
    record: SelftestRecord, kind: str, failure: str, *, unlogged: bool = False
) -> SelftestRecord:
    """An empty `failure` is a test that ran to its end, whatever it found."""
    if kind not in record.plans:
        return record
    plan = record.plans[kind]
    plan = replace(plan, failures=plan.failures + 1 if failure else 0, failure=failure, unlogged=unlogged)
    return replace(record, plans={**record.plans, kind: plan})
