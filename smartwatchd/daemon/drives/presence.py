"""The one owner of which drive is where, and of whether it is read, asleep, failing, gone or replaced."""

import logging
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from smartwatchd.collect.host.sysfs import BlockDevice
from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.daemon.drives.entries import EntryBook
from smartwatchd.daemon.drives.identity import Outcome, Sighting, identify, is_unidentified
from smartwatchd.daemon.drives.memory import is_answering_in_part
from smartwatchd.model.drive import Address, is_volume_model
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import count

log = logging.getLogger(__name__)
UNREADABLE_POLLS = 3
_NOWHERE = Address("")


@dataclass(frozen=True)
class Round:
    """What one round of the drives brought back."""

    time: float
    outcomes: Mapping[Address, Outcome]
    unfinished: Collection[str]  # slots whose read is still running
    woken: Collection[str]
    scanned: bool  # false after a failed scan, when nothing can be known to have vanished
    problem: str  # of the scan
    devices: Mapping[Address, BlockDevice] = field(default_factory=dict)
    disk_ids: Mapping[Address, str] = field(default_factory=dict)  # of the devices that have no SMART

    @property
    def worked(self) -> bool:
        """False if smartctl told us nothing, and there was something to tell."""
        failures = (Contact.UNREADABLE, Contact.MISSING)
        answered = any(
            isinstance(one, Reading) or one.contact not in failures for one in self.outcomes.values()
        )
        return answered or not (self.outcomes or self.unfinished or self.problem)


def slots_to_wake(known: Iterable[DriveState], now: float, max_sleep: float) -> set[str]:
    """A dead drive can pass for a sleeping one, so sleep excuses neither a long silence nor a bad one."""

    def must_wake(drive: DriveState) -> bool:
        last_heard = drive.sample.time if drive.sample else drive.first_seen
        unread = drive.contact in (Contact.ASLEEP, Contact.UNREADABLE)
        no_motor = drive.identity is not None and drive.identity.flash
        overslept = unread and (no_motor or abs(now - last_heard) >= max_sleep)
        return overslept or drive.failures >= UNREADABLE_POLLS or is_answering_in_part(drive.memory)

    present = (drive for drive in known if drive.contact not in GONE and not drive.ignored)
    return {drive.address.slot for drive in present if must_wake(drive)}


def sleepers_to_identify(known: Mapping[str, DriveState], result: Round, *, restarted: bool) -> list[Address]:
    """A sleeper does not say who it is. It is asked only where names may have shifted and a drive is lost."""
    sleepers = [
        address
        for address, outcome in result.outcomes.items()
        if isinstance(outcome, NoReading) and outcome.contact is Contact.ASLEEP
        if address.slot not in result.woken
    ]
    if not sleepers:
        return []
    sightings = identify(known, result.outcomes, result.disk_ids)
    absent = [
        drive
        for drive in known.values()
        if drive.sample and drive.id not in sightings and _is_absent(drive, result)
    ]
    just_lost = [drive for drive in absent if drive.contact not in GONE]
    missed = any(drive.contact is Contact.MISSING for drive in absent)
    shifted = restarted or any(
        key in known and known[key].contact not in GONE and known[key].address.slot != one.address.slot
        for key, one in sightings.items()
    )
    owners = {one.address: known.get(key) for key, one in sightings.items()}

    def is_in_doubt(address: Address) -> bool:
        if address not in owners:  # a further path to a drive that answered
            return False
        if (owner := owners[address]) is None:
            return bool(just_lost) or missed
        if owner.contact in GONE:  # its trouble must not be laid on a newcomer
            return bool(owner.verdict.level or owner.told.level)
        if shifted:
            return bool(just_lost)
        return owner.contact is Contact.READ and any(not drive.removable for drive in just_lost)

    return [address for address in sleepers if is_in_doubt(address)]


def locate(
    known: Mapping[str, DriveState], result: Round, entries: EntryBook
) -> list[tuple[DriveState, Reading | None]]:
    """Every drive as this round leaves it, with its reading if it gave one. Its sample is still the last."""
    sightings = identify(known, result.outcomes, result.disk_ids)
    located: list[tuple[DriveState, Reading | None]] = []
    for key, sighting in sightings.items():
        before = known.get(key) or DriveState(key, "", sighting.address, Contact.READ, result.time)
        drive = _sighted(before, sighting, result, entries)
        phantom = is_unidentified(drive) and drive.contact in GONE
        if not (phantom and entries.has_had_a_drive(sighting.address)):
            located.append((drive, sighting.outcome if isinstance(sighting.outcome, Reading) else None))

    occupants = {
        slot: drive
        for drive, reading in located
        if reading or drive.contact is Contact.UNSUPPORTED or (drive.identity and drive.contact not in GONE)
        for slot in (drive.address.slot, *drive.other_slots)
    }
    arrived = any(key not in known for key in sightings)
    heard = {address.slot for address in result.outcomes}
    for drive in known.values():
        slot = drive.address.slot
        if drive.id in sightings:
            continue
        if not _is_absent(drive, result):
            located.append((drive, None))
        elif not is_unidentified(drive) or _is_a_loss(drive, renamed=arrived or slot in heard):
            located.append((_absent(drive, occupants.get(slot), known, entries), None))
    return located


def with_device(drive: DriveState, device: BlockDevice, entries: EntryBook) -> DriveState:
    """A disk that has left sysfs keeps its mounts: they say what is at stake, and that it was in use."""
    if drive.disk and not device.disk and drive.contact is not Contact.READ:
        return drive
    entry = entries.of(drive)
    volume = device.virtual or is_volume_model(drive.model)
    removable = volume or (device.removable and not device.mounts)
    if entry and entry.removable is not None:
        removable = entry.removable
    return replace(drive, disk=device.disk, mounts=device.mounts, removable=removable, usb=device.removable)


def after_failure(drive: DriveState, problem: str) -> DriveState:
    """A missing drive that comes back unreadable is no better for that."""
    failures = max(drive.failures + 1, UNREADABLE_POLLS if drive.contact is Contact.MISSING else 0)
    return replace(drive, contact=Contact.UNREADABLE, problem=problem, failures=failures)


def retired(drive: DriveState, *, failed: bool) -> DriveState:
    """A dead drive that stays in its bay keeps its address, so that its failed reads alarm nobody."""
    address = _NOWHERE if drive.contact in GONE else drive.address
    return replace(drive, contact=Contact.RETIRED, address=address, retired_as_failed=failed, failures=0)


def silence(drive: DriveState) -> Reason | None:
    if drive.contact is Contact.MISSING:
        path = drive.address.path
        where = f"no longer at {path}" if path else "another device has taken its place"
        return Reason(Cause.MISSING, Level.WARNING, f"missing: {where}")
    if drive.failures >= UNREADABLE_POLLS:
        text = f"unreadable for {count(drive.failures, 'poll')}: {drive.problem}"
        return Reason(Cause.UNREADABLE, Level.WARNING, text)
    return None


def log_change(before: DriveState | None, after: DriveState) -> None:
    was = before.contact if before else None
    if after.contact is was or after.ignored:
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


def _is_absent(drive: DriveState, result: Round) -> bool:
    """For a drive that was not sighted: whether this round would have seen it."""
    slot = drive.address.slot
    asked = result.scanned or any(address.slot == slot for address in result.outcomes)
    return asked and slot not in result.unfinished


def _is_a_loss(drive: DriveState, *, renamed: bool) -> bool:
    """For a device that never gave a sample. It may have given its name since, or have had nothing on it."""
    if drive.contact is not Contact.UNSUPPORTED and not drive.disk_id:
        return not (renamed or drive.removable)
    in_use = bool(drive.mounts or drive.host.arrays) and not drive.removable
    return (in_use or drive.verdict.level > Level.WATCH) and (bool(drive.disk_id) or not renamed)


def _sighted(drive: DriveState, sighting: Sighting, result: Round, entries: EntryBook) -> DriveState:
    outcome = sighting.outcome
    if isinstance(outcome, NoReading) and outcome.contact is Contact.MISSING and result.scanned:
        unbound = is_unidentified(drive) and not drive.entry
        return _absent(entries.bind(drive, drive.serial) if unbound else drive, None, {}, entries)
    drive = replace(drive, address=sighting.address, other_slots=sighting.other_slots, replaced_by="")
    if isinstance(outcome, Reading):
        drive = replace(
            drive,
            contact=Contact.READ,
            problem="",
            failures=0,
            unread_reason=None,
            working_type=outcome.type,
            retired_as_failed=False,
        )
    elif drive.contact is not Contact.RETIRED:
        drive = _unread(drive, outcome, woken=sighting.address.slot in result.woken)
    drive = replace(drive, disk_id=result.disk_ids.get(sighting.address) or drive.disk_id)
    drive = entries.bind(drive, outcome.identity.serial if outcome.identity else drive.serial)
    if drive.sample is None and outcome.identity:
        drive = replace(drive, identity=outcome.identity)
    return with_device(drive, result.devices.get(sighting.address, BlockDevice()), entries)


def _unread(drive: DriveState, outcome: NoReading, *, woken: bool) -> DriveState:
    drive = replace(drive, unread_reason=outcome.reason)
    if outcome.contact is Contact.ASLEEP and not woken:
        if not silence(drive):
            return replace(drive, contact=Contact.ASLEEP, problem="")
        return replace(drive, contact=Contact.UNREADABLE) if drive.contact is Contact.UNPLUGGED else drive
    if outcome.contact is Contact.UNSUPPORTED and (drive.sample is None or outcome.reason):
        return replace(drive, contact=Contact.UNSUPPORTED, problem=outcome.problem, failures=0)
    return after_failure(drive, "it did not wake" if outcome.contact is Contact.ASLEEP else outcome.problem)


def _absent(
    drive: DriveState, occupant: DriveState | None, known: Collection[str], entries: EntryBook
) -> DriveState:
    """Once another device has its name, the drive has none: nobody must be sent to pull the wrong one."""
    drive = entries.apply(drive) if occupant else entries.rebind_absent(drive)
    if occupant and occupant.id not in known:
        drive = replace(drive, replaced_by=occupant.id)
    displaced = occupant or drive.contact is Contact.RETIRED or entries.hides_another_device(drive)
    if displaced:
        drive = entries.apply(replace(drive, address=_NOWHERE, entry=""))
    contact = Contact.UNPLUGGED if drive.removable else Contact.MISSING
    contact = Contact.RETIRED if drive.contact is Contact.RETIRED else contact
    return replace(drive, contact=contact, other_slots=(), disk="")
