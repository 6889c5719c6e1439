"""The advice for a drive that has gone, and whose slot a new drive has taken."""

import shlex
from dataclasses import replace

from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.verdict import CIRCUMSTANCES, Level, Verdict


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
