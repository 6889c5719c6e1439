"""Takes a burn-in from one self-test to the next. Its record holds all that is needed after a restart."""

from collections.abc import Callable
from dataclasses import replace

from smartwatchd.collect.reports.offered_tests import offered_tests
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.model.burn_in import BurnIn
from smartwatchd.model.counters import WORDS
from smartwatchd.model.report import TEST_CODES
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.present.text import span

_TRIES = 3  # a reboot or a standby timer interrupts a test through no fault of the drive
_WAIT_FOR_ENTRY = 2 * HOUR
_WAIT_FOR_ANSWER = DAY
_WAIT_FOR_PROGRESS = 3 * DAY  # some drives give no percentage in all of a long test
_LONGEST_STEP = 12 * HOUR  # a longer gap between polls is a host that was off


def begin(reading: Reading) -> BurnIn:
    offered = offered_tests(reading)
    return BurnIn(
        started=reading.sample.time,
        to_run=tuple(offered),
        seconds={kind: seconds for kind, seconds in offered.items() if seconds},
        before={name: value for name, value in reading.sample.counters.items() if name in WORDS},
    )


def is_over(record: BurnIn) -> bool:
    return bool(record.stopped) or not record.to_run or any(not test.passed for test in record.results)


def advance(record: BurnIn, reading: Reading | None, elapsed: float, start: Callable[[str], str]) -> BurnIn:
    """After a poll. `start` starts a test of that kind, and returns why it could not, or nothing."""
    record = replace(record, stalled=record.stalled + min(elapsed, _LONGEST_STEP))
    if reading is None:
        return _stopped_after(_WAIT_FOR_ANSWER, record, "the drive has not answered")
    if reading.testing:
        return _stopped_after(
            _WAIT_FOR_PROGRESS, with_progress(record, reading), "its test has made no progress"
        )
    if record.log_before is not None:
        record = _after_test(record, reading)
    if is_over(record) or record.log_before is not None:
        return record
    if refusal := start(record.to_run[0]):
        record = _tried_in_vain(replace(record, tries=record.tries + 1), f"did not start: {refusal}")
        # Whoever has just asked for it is told at once. Later on, the drive may only have been busy.
        return (
            record if record.test_started else replace(record, stopped=f"no test could be started: {refusal}")
        )
    return replace(
        record,
        log_before=reading.details.selftests,
        test_started=reading.sample.time,
        tries=record.tries + 1,
        percent_done=None,
        stalled=0,
    )


def with_progress(record: BurnIn, reading: Reading) -> BurnIn:
    done = reading.details.selftest_percent_done
    return record if done == record.percent_done else replace(record, percent_done=done, stalled=0)


def _after_test(record: BurnIn, reading: Reading) -> BurnIn:
    """The result is the log's newest entry, if it is new. Hours tell nothing on a drive that was reset."""
    log = reading.details.selftests
    if not log or log == record.log_before:
        return (
            record if record.stalled < _WAIT_FOR_ENTRY else _tried_in_vain(record, "left no entry in its log")
        )
    if log[0].kind != TEST_CODES[record.to_run[0]]:
        return _tried_in_vain(record, "gave way to another test")
    if log[0].passed is None:
        return _tried_in_vain(record, f"ended as “{log[0].result or 'aborted'}”")
    return replace(
        record, to_run=record.to_run[1:], results=(*record.results, log[0]), log_before=None, tries=0
    )


def _tried_in_vain(record: BurnIn, what: str) -> BurnIn:
    last = f"its {record.to_run[0]} test was tried {_TRIES} times, and the last time it {what}"
    return replace(record, log_before=None, stopped=last if record.tries >= _TRIES else "")


def _stopped_after(seconds: float, record: BurnIn, what: str) -> BurnIn:
    return replace(record, stopped=f"{what} for {span(seconds)}") if record.stalled >= seconds else record
