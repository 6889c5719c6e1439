"""Puts each drive's verdict together: what its reports said, and what no report shows."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from smartwatchd.daemon.drives.memory import lost_reasons
from smartwatchd.daemon.drives.presence import silence
from smartwatchd.daemon.drives.sightings import unidentified_id
from smartwatchd.daemon.host_watch import HostWatch
from smartwatchd.daemon.selftests.outcomes import untested_reasons
from smartwatchd.daemon.slow_disks import SlowDisks
from smartwatchd.detect.outlook import outlook_beside
from smartwatchd.model.drive import Address
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.verdict import Verdict


def with_verdict(drive: DriveState, slow_disks: SlowDisks, host: HostWatch) -> DriveState:
    if drive.ignored:
        return replace(drive, verdict=Verdict())
    slowness = slow_disks.reason(drive.disk, drive.verdict.damage > 0) if drive.disk else None
    reasons = [
        *drive.memory.reasons,
        *host.reasons(drive),
        *lost_reasons(drive.memory, drive.identity),
        *filter(None, (silence(drive), drive.unread_reason, slowness)),
        *untested_reasons(drive.selftests),
    ]
    if not (reasons or drive.verdict.reasons or drive.verdict.outlook):
        return drive
    verdict = replace(
        drive.verdict, reasons=tuple(reasons), outlook=outlook_beside(drive.verdict.outlook, reasons)
    )
    return drive if verdict == drive.verdict else replace(drive, verdict=verdict)


def with_unlisted_slow_disks(
    drives: Iterable[DriveState], before: Mapping[str, DriveState], slow_disks: SlowDisks, now: float
) -> list[DriveState]:
    """Adds the slow disks that smartctl knows nothing of: finding them needs no SMART."""
    everything = {drive.id: drive for drive in drives}
    for disk in set(slow_disks.slow_disks()) - {drive.disk for drive in everything.values()}:
        address = Address(f"/dev/{disk}")
        name = unidentified_id(address)
        problem = "smartctl's scan does not list it"
        unlisted = DriveState(name, disk, address, Contact.UNSUPPORTED, now, problem=problem)
        everything[name] = replace(everything.get(name) or before.get(name) or unlisted, disk=disk)
    return list(everything.values())
