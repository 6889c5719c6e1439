"""Runs the burn-ins: each poll takes them a step further, and sends the verdict of those that have ended."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import cast

from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.daemon.burn_in import steps
from smartwatchd.daemon.burn_in.verdict import conclude
from smartwatchd.daemon.clock import PollTime
from smartwatchd.daemon.state import State
from smartwatchd.model.alert import Alert, AlertKind
from smartwatchd.model.burn_in import BurnIn, Outcome
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.topic import Topic
from smartwatchd.model.verdict import Cause, Level, Reason, Verdict
from smartwatchd.present import burn_in as words
from smartwatchd.reader.questions import TestKind
from smartwatchd.web.views.burn_in import burn_in_view

log = logging.getLogger(__name__)
_LEVELS = {Outcome.KEEP: Level.OK, Outcome.UNFINISHED: Level.WATCH, Outcome.RETURN: Level.WARNING}


def after_poll(state: State, collector: Collector, readings: Mapping[str, Reading], time: PollTime) -> None:
    """`readings` are the poll's, by drive. The drives have been judged on them."""
    for drive, record in running(state.drives.values()):

        def start(kind: str, drive: DriveState = drive) -> str:
            log.info("starting the %s test of the burn-in of %s", kind, drive.name)
            return collector.start_selftest(drive.address, cast(TestKind, kind))

        if drive.ignored or drive.contact is Contact.RETIRED:
            record = replace(record, stopped=f"the drive is {'ignored' if drive.ignored else 'retired'}")
        if not steps.is_over(record):
            record = steps.advance(record, readings.get(drive.id), time.elapsed, start)
        if steps.is_over(record):
            record = conclude(record, drive, state.store.samples.details(drive.id), time.now)
        save(state, drive, record)


def look(state: State, collector: Collector, now: float) -> bool:
    """Between polls, for the progress, and against standby timers. True if a poll has a step to take."""
    is_due = False
    for drive, record in running(state.drives.values()):
        if drive.contact not in (Contact.READ, Contact.ASLEEP):
            continue
        reading = collector.read(drive.address, now, wake=True)
        if isinstance(reading, Reading) and reading.identity.serial == drive.serial:
            is_due |= not reading.testing and reading.details.selftests != record.log_before
            if reading.testing and (further := steps.with_progress(record, reading)) != record:
                save(state, drive, further)
    return is_due


def save(state: State, drive: DriveState, record: BurnIn) -> None:
    """A verdict is stored in one transaction with its message."""

    def store(_: object) -> None:
        if known := state.drives.get(drive.id):  # unless it has been forgotten meanwhile
            # The schedule must not start a test of its own before the next poll has seen this one.
            testing = known.selftests.running or record.log_before is not None
            changed = replace(known, burn_in=record, selftests=replace(known.selftests, running=testing))
            if record.outcome:
                state.announce(changed, _alert(changed, record, record.outcome))
            else:
                state.change(lambda _: [changed])

    state.with_store(store)


def running(drives: Iterable[DriveState]) -> list[tuple[DriveState, BurnIn]]:
    return [(drive, drive.burn_in) for drive in drives if drive.burn_in and not drive.burn_in.outcome]


def _alert(drive: DriveState, record: BurnIn, outcome: Outcome) -> Alert:
    """It has a topic of its own, so that no alert about the drive outdates it."""
    now = record.ended or 0
    view = burn_in_view(record, now)
    reason = Reason(Cause.SELFTEST, _LEVELS[outcome], words.verdict(view))
    text = "\n".join([*words.explanation(view), words.LIMITS])
    return Alert(
        now, AlertKind.BURN_IN, Topic("monitor", f"burn-in {drive.id}"), Verdict((reason,)), drive, text=text
    )
