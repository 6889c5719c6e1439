"""Turns one poll's outcomes into the drives' new states."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.smartctl.collector import BlockDevice
from smartwatchd.collect.smartctl.entries import entry_for
from smartwatchd.config.schema import Settings
from smartwatchd.daemon import contact
from smartwatchd.daemon.assess import extend_history
from smartwatchd.daemon.identify import Outcome, Sighting, identify, is_unidentified
from smartwatchd.detect.baseline import Baseline
from smartwatchd.detect.judge import judge
from smartwatchd.model.drive import Address
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.store.database import Write
from smartwatchd.store.samples import Samples


@dataclass(frozen=True)
class Round:
    """What one round of the drives brought back."""

    time: float
    outcomes: Mapping[Address, Outcome]
    details: Mapping[Address, BlockDevice]
    unfinished: Collection[str]  # slots whose read is still running
    woken: Collection[str]
    scanned: bool


@dataclass
class Survey:
    drives: list[DriveState] = field(default_factory=list)
    writes: list[Write] = field(default_factory=list)
    testing: set[str] = field(default_factory=set)  # ids of the drives that are running a self-test
    documents: dict[str, Mapping[str, Any]] = field(default_factory=dict)


def survey(
    known: Mapping[str, DriveState], result: Round, settings: Settings, baseline: Baseline, samples: Samples
) -> Survey:
    found = Survey()
    sightings = identify(known, result.outcomes)
    for drive_id, sighting in sightings.items():
        before = known.get(drive_id) or DriveState(drive_id, "", sighting.address, Contact.READ, result.time)
        drive = _sighted(before, sighting, result, settings)
        if isinstance(sighting.outcome, Reading) and not drive.ignored:
            try:
                drive = _judged(drive, sighting.outcome, settings, baseline, samples, found)
            except Exception as error:
                failed = replace(sighting, outcome=contact.own_fault(sighting.address, error))
                drive = _sighted(
                    replace(before, identity=drive.identity, sample=drive.sample), failed, result, settings
                )
        found.drives.append(drive)
    found.drives += (_with_entry(drive, settings) for drive in _unsighted(known, sightings, result))
    for drive in found.drives:
        if not drive.ignored:
            contact.log_change(known.get(drive.id), drive)
    return found


def _judged(
    drive: DriveState,
    reading: Reading,
    settings: Settings,
    baseline: Baseline,
    samples: Samples,
    found: Survey,
) -> DriveState:
    """The drive with its new verdict. What else the reading brings goes into `found`."""
    history, writes = extend_history(
        samples, drive.id, reading.identity, reading.sample, settings.poll.interval
    )
    found.writes += writes
    if reading.testing:
        found.testing.add(drive.id)
    if settings.metrics.smartctl_exporter:
        found.documents[drive.id] = reading.document
    return replace(
        drive, verdict=judge(history, baseline, entry_for(settings.drive, drive.address, drive.serial))
    )


def _unsighted(
    known: Mapping[str, DriveState], sighted: Collection[str], result: Round
) -> Iterator[DriveState]:
    heard = {address.slot for address in result.outcomes}
    arrived = any(drive_id not in known for drive_id in sighted)
    for drive in known.values():
        slot = drive.address.slot
        if drive.id in sighted:
            continue
        # An unidentified device is dropped if it may have given its name since, or was no loss.
        dropped = arrived or slot in heard or drive.contact is Contact.UNSUPPORTED or drive.removable
        if slot in result.unfinished or not (result.scanned or slot in heard):
            yield drive
        elif not (is_unidentified(drive) and dropped):
            yield contact.after_absence(drive)


def _sighted(drive: DriveState, sighting: Sighting, result: Round, settings: Settings) -> DriveState:
    woken = sighting.address.slot in result.woken
    drive = contact.after_sighting(drive, sighting, woken=woken, scanned=result.scanned)
    details = result.details.get(sighting.address)
    # A drive that is gone keeps its mounts: they tell people what is at stake.
    if details and drive.contact not in (Contact.MISSING, Contact.UNPLUGGED):
        drive = replace(drive, disk=details.disk, mounts=details.mounts, removable=details.removable)
    return _with_entry(drive, settings)


def _with_entry(drive: DriveState, settings: Settings) -> DriveState:
    entry = entry_for(settings.drive, drive.address, drive.serial)
    if entry is None:
        return replace(drive, name=drive.address.slot, ignored=False)
    removable = drive.removable if entry.removable is None else entry.removable
    drive = replace(drive, name=entry.name or drive.address.slot, ignored=entry.ignore, removable=removable)
    return (
        replace(drive, contact=Contact.UNPLUGGED) if removable and drive.contact is Contact.MISSING else drive
    )
