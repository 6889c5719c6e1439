"""The advice for a drive that has gone, and whose slot a new drive has taken."""

import shlex
from collections.abc import Iterable
from dataclasses import replace

from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.model.verdict import CIRCUMSTANCES, Level, Verdict


def with_successor_in_bay(drive: DriveState, others: Iterable[DriveState]) -> DriveState:
    """A new drive gets another device name while an array still holds on to the old one's."""
    if drive.replaced_by or drive.contact is not Contact.MISSING or not (drive.host.bay and drive.sample):
        return drive
    for other in others:
        is_new = other.identity and other.contact not in GONE and other.first_seen > drive.sample.time
        if is_new and other.host.bay == drive.host.bay:
            return replace(drive, replaced_by=other.id)
    return drive


def with_advice_if_replaced(verdict: Verdict, drive: DriveState) -> Verdict:
    """It takes the place of all other advice: a drive that is out can be neither backed up nor cooled."""
    if not (drive.replaced_by and drive.contact is Contact.MISSING):
        return verdict
    failed = any(one.level >= Level.WARNING and one.cause not in CIRCUMSTANCES for one in verdict.reasons)
    options = ["--failed"] * failed + ["--"] * drive.id.startswith("-")
    command = shlex.join(["smartwatchctl", "retire", *options, drive.id])
    advice = (
        f"It seems to have been replaced by {drive.replaced_by}. If so, end its alerts with: {command}. "
        "If nobody took it out, it has dropped off this host."
    )
    return replace(
        verdict, reasons=tuple(replace(one, advice=advice) for one in verdict.reasons), outlook=None
    )
