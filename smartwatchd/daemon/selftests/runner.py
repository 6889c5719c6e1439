"""Starts scheduled self-tests: one drive at a time, and late rather than never."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import replace

from smartwatchd.checks.presence import silence
from smartwatchd.checks.selftests import is_stuck
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.values import Recurrence
from smartwatchd.daemon.clock import PollTime
from smartwatchd.daemon.selftests import outcomes, schedule
from smartwatchd.daemon.selftests.schedule import KINDS, Kind
from smartwatchd.model.memory import SelftestRecord
from smartwatchd.model.report import Section
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.model.units import DAY

log = logging.getLogger(__name__)
_NO_TESTS = SelftestRecord()
_LONGEST_STEP = 7 * DAY  # a longer gap between polls is a host that was off, not a test that was kept waiting


def after_poll(
    drive: DriveState, reading: Reading | None, wanted: Mapping[Kind, Recurrence], time: PollTime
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
    record = replace(record, plans=plans)
    return drive if record == drive.selftests else replace(drive, selftests=record)


def is_testing(drive: DriveState) -> bool:
    """One that failed a read or two may still be at it."""
    record = drive.selftests
    return record.running and not (is_stuck(record) or silence(drive) or drive.ignored)


def start_next(collector: Collector, drives: Collection[DriveState]) -> list[DriveState]:
    """Starts the most overdue test, unless a drive is running one. Returns the drives that were asked."""
    if any(map(is_testing, drives)):
        return []
    # A rebuild or a scrub reads the whole drive already.
    ready = [
        one for one in drives if one.contact is Contact.READ and not (one.selftests.running or one.host.busy)
    ]
    asked = []
    for drive in sorted(ready, key=lambda one: (-max(_waits(one.selftests).values(), default=0), one.name)):
        if due := _waits(drive.selftests):
            # A long test does all that a short one does.
            plans = {kind: replace(plan, waited=None) for kind, plan in drive.selftests.plans.items()}
            served = replace(drive, selftests=replace(drive.selftests, plans=plans))
            started, refusal = start(collector, served, next(iter(due)))
            asked.append(started)
            if not refusal:
                break
    return asked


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


def _waits(record: SelftestRecord) -> dict[Kind, float]:
    """How long each due test has waited, the long one first."""
    plans = {kind: record.plans[kind] for kind in KINDS if kind in record.plans}
    return {kind: plan.waited for kind, plan in plans.items() if plan.waited is not None}
