"""Starts scheduled self-tests: in turns, and late rather than never."""

import logging
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from smartwatchd.checks.presence import silence
from smartwatchd.checks.selftests import is_stuck
from smartwatchd.collect.reports.durations import long_test_seconds
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.calendar import Schedule
from smartwatchd.daemon.clock import PollTime
from smartwatchd.daemon.selftests import outcomes, schedule
from smartwatchd.daemon.selftests.schedule import KINDS, Kind
from smartwatchd.model.memory import SelftestRecord
from smartwatchd.model.report import Section
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.model.units import DAY, HOUR

log = logging.getLogger(__name__)
SHORT_PATIENCE = 6 * HOUR
_NO_TESTS = SelftestRecord()
_LONGEST_STEP = 7 * DAY  # a longer gap between polls is a host that was off, not a test that was kept waiting


def after_poll(
    drive: DriveState, reading: Reading | None, wanted: Mapping[Kind, Schedule], time: PollTime
) -> DriveState:
    if not (wanted or (reading and reading.testing)) and drive.selftests == _NO_TESTS:
        return drive
    elapsed = min(time.elapsed, _LONGEST_STEP) if time.trusted else 0
    record = outcomes.after_reading(drive.selftests, reading, elapsed) if reading else drive.selftests
    if drive.contact in GONE or drive.contact is Contact.ASLEEP:
        record = replace(record, running=False, stalled=0)
    waiting = 0 if drive.contact in GONE else elapsed
    plans = {
        str(kind): schedule.advance(record.plans.get(kind), one, time, waiting)
        for kind, one in wanted.items()
        if drive.sample and not drive.ignored
    }
    if reading and "long" in plans:
        plans["long"] = replace(plans["long"], duration=long_test_seconds(reading))
    record = replace(record, plans=plans)
    return drive if record == drive.selftests else replace(drive, selftests=record)


def is_testing(drive: DriveState) -> bool:
    """One that failed a read or two may still be at it."""
    record = drive.selftests
    return record.running and not (is_stuck(record) or silence(drive) or drive.ignored)


def start_next(collector: Collector, drives: Collection[DriveState], long_at_once: int) -> list[DriveState]:
    """Starts the most overdue tests that there is room for. Returns the drives that were asked.

    Short tests take turns, one to a poll, but none waits for its turn for longer than SHORT_PATIENCE.
    """
    # A test that somebody else started may be a long one.
    running = Counter(
        "short" if one.selftests.started == "short" else "long" for one in drives if is_testing(one)
    )
    room = {"long": long_at_once, "short": 1}
    # A rebuild or a scrub reads the whole drive already.
    ready = [
        one for one in drives if one.contact is Contact.READ and not (one.selftests.running or one.host.busy)
    ]
    asked: dict[str, DriveState] = {}
    for kind in KINDS:
        for waited, drive in _queue(ready, kind):
            may_start = running[kind] < room[kind] or (kind == "short" and waited >= SHORT_PATIENCE)
            if may_start and drive.id not in asked:
                asked[drive.id], refusal = start(collector, _served(drive, kind), kind)
                running[kind] += not refusal
    return list(asked.values())


def start(collector: Collector, drive: DriveState, kind: Kind) -> tuple[DriveState, str]:
    """The drive with that noted, and why it refused if it did."""
    if refusal := collector.start_selftest(drive.address, kind):
        log.warning("cannot start a %s self-test on %s: %s", kind, drive.name, refusal)
        unlogged = Section.SELFTEST_LOG not in drive.memory.sources
        record = outcomes.with_failure(
            drive.selftests, kind, f"it did not start: {refusal}", unlogged=unlogged
        )
    else:
        log.info("started a %s self-test on %s", kind, drive.name)
        hours = drive.sample.counters.get("power_on_hours") if drive.sample else None
        record = SelftestRecord(drive.selftests.plans, kind, hours, running=True)
    return replace(drive, selftests=record), refusal


def _queue(drives: Collection[DriveState], kind: str) -> list[tuple[float, DriveState]]:
    """Those for which that test is due, each with how long it has waited, the longest first."""
    plans = ((drive.selftests.plans.get(kind), drive) for drive in drives)
    due = [(plan.waited, drive) for plan, drive in plans if plan and plan.waited is not None]
    return sorted(due, key=lambda pair: (-pair[0], pair[1].name))


def _served(drive: DriveState, kind: str) -> DriveState:
    """A long test does all that a short one does."""
    plans = {
        its_kind: replace(plan, waited=None) if kind in (its_kind, "long") else plan
        for its_kind, plan in drive.selftests.plans.items()
    }
    return replace(drive, selftests=replace(drive.selftests, plans=plans))
