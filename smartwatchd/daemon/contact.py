"""Follows whether each drive is still heard from, and turns its silence into a reason."""

import logging
from dataclasses import replace

from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.daemon.identify import Sighting
from smartwatchd.model.drive import Address
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import count

log = logging.getLogger(__name__)
UNREADABLE_POLLS = 3


def after_sighting(drive: DriveState, sighting: Sighting, *, woken: bool, scanned: bool) -> DriveState:
    """`scanned` is false after a failed scan, when nothing can be known to have vanished."""
    outcome = sighting.outcome
    drive = replace(drive, address=sighting.address, other_slots=sighting.other_slots)
    if isinstance(outcome, Reading):
        return replace(
            drive,
            contact=Contact.READ,
            identity=outcome.identity,
            sample=outcome.sample,
            problem="",
            failures=0,
        )
    if drive.sample is None:
        drive = replace(drive, identity=outcome.identity)
    if outcome.contact is Contact.MISSING and scanned:
        return after_absence(drive)
    if outcome.contact is Contact.ASLEEP and not woken:
        return drive if silence(drive) else replace(drive, contact=Contact.ASLEEP, problem="")
    if outcome.contact is Contact.UNSUPPORTED and drive.sample is None:
        return replace(drive, contact=Contact.UNSUPPORTED, problem=outcome.problem, failures=0)
    return replace(drive, contact=Contact.UNREADABLE, problem=_problem(outcome), failures=drive.failures + 1)


def after_absence(drive: DriveState) -> DriveState:
    contact = Contact.UNPLUGGED if drive.removable else Contact.MISSING
    return replace(drive, contact=contact, problem="", failures=drive.failures + 1, other_slots=(), disk="")


def silence(drive: DriveState) -> Reason | None:
    if drive.contact is Contact.MISSING:
        return Reason(Cause.MISSING, Level.WARNING, f"missing: no longer at {drive.address.path}")
    if drive.contact is Contact.UNREADABLE and drive.failures >= UNREADABLE_POLLS:
        text = f"unreadable for {count(drive.failures, 'poll')}: {drive.problem}"
        return Reason(Cause.UNREADABLE, Level.WARNING, text)
    return None


def must_wake(drive: DriveState, now: float, max_sleep: float) -> bool:
    """A dead drive can pass for a sleeping one, so sleep excuses neither a long silence nor a bad one."""
    last_heard = drive.sample.time if drive.sample else drive.first_seen
    overslept = drive.contact in (Contact.ASLEEP, Contact.UNREADABLE) and abs(now - last_heard) >= max_sleep
    return overslept or silence(drive) is not None


def own_fault(address: Address, error: Exception) -> NoReading:
    """A bug that one drive brings out makes that drive unreadable, and spares the others."""
    log.error("a fault in smartwatchd, at %s", address.slot, exc_info=error)
    return NoReading(Contact.UNREADABLE, f"a fault in smartwatchd ({type(error).__name__}); see its log")


def log_change(before: DriveState | None, after: DriveState) -> None:
    was = before.contact if before else None
    if after.contact is was:
        return
    label = f"{after.name} ({after.model} {after.serial})" if after.identity else after.name
    if after.contact is Contact.UNREADABLE:
        log.warning("cannot read %s: %s", label, after.problem)
    elif after.contact is Contact.UNSUPPORTED:
        log.info("%s is unsupported: %s", label, after.problem)
    elif after.contact is Contact.UNPLUGGED:
        log.info("%s was unplugged", label)
    elif after.contact is Contact.READ and was is not Contact.ASLEEP:
        log.info("watching %s", label)


def _problem(outcome: NoReading) -> str:
    return "it did not wake" if outcome.contact is Contact.ASLEEP else outcome.problem
