"""The one owner of which drive is where, and of whether it is read, asleep, failing, gone or replaced."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from smartwatchd.checks.presence import READS_IN_VIEW, UNREADABLE_POLLS, silence
from smartwatchd.collect.host.sysfs import BlockDevice
from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.daemon.drives.entries import EntryBook
from smartwatchd.daemon.drives.readings import PollReadings
from smartwatchd.daemon.drives.retirement import has_left, reinstated
from smartwatchd.daemon.drives.sightings import Sighting, is_unidentified, sight
from smartwatchd.model.drive import Address, Identity, is_volume_model
from smartwatchd.model.memory import ESSENTIAL
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.model.verdict import Level

_NOWHERE = Address("")


def locate(
    known: Mapping[str, DriveState], readings: PollReadings, entries: EntryBook
) -> list[tuple[DriveState, Reading | None]]:
    """Every drive as this poll leaves it, with its reading if it gave one. Its sample is still the last."""
    sightings = sight(known, readings)
    unsighted = [drive for drive in known.values() if drive.id not in sightings]
    # A note that was made before a device gave its name is meant for that drive.
    notes = {drive.address.slot: drive.note for drive in unsighted if is_unidentified(drive)}
    located: list[tuple[DriveState, Reading | None]] = []
    for key, sighting in sightings.items():
        address, outcome = sighting.address, sighting.outcome
        note = notes.get(address.slot, "") if isinstance(outcome, Reading) else ""
        before = known.get(key) or DriveState(key, "", address, Contact.READ, readings.time.now, note=note)
        drive = _sighted(before, sighting, readings, entries)
        phantom = is_unidentified(drive) and drive.contact in GONE
        if not (phantom and entries.is_spoken_for(address, known.values())):
            located.append((drive, outcome if isinstance(outcome, Reading) else None))

    present = [drive for drive, _ in located if drive.contact not in GONE]
    holders: dict[tuple[str, str], list[DriveState]] = {}
    for drive in present:
        if drive.identity or drive.contact is Contact.UNSUPPORTED:
            for name in _names(drive, drive.slots, entries):
                holders.setdefault(name, []).append(drive)
    # A new drive is often tested in a dock first, so one that was unplugged counts as a newcomer too.
    settled = {key for key, drive in known.items() if drive.contact is not Contact.UNPLUGGED}
    arrived = any(key not in known for key in sightings)
    for drive in unsighted:
        if not readings.would_have_seen(drive):
            located.append((drive, None))
        elif not is_unidentified(drive) or _is_a_loss(drive, present, known.values(), arrived=arrived):
            names = _names(drive, [drive.address.slot], entries)
            rivals = [other for name in names for other in holders.get(name, ())]
            located.append((_absent(drive, rivals, settled, entries), None))
    return located


def with_device(
    drive: DriveState, device: BlockDevice, entries: EntryBook, identity: Identity | None = None
) -> DriveState:
    """A disk that has left sysfs keeps its mounts: they say what is at stake, and that it was in use."""
    if drive.disk and not device.disk and drive.contact is not Contact.READ:
        return drive
    entry, identity = entries.of(drive), identity or drive.identity
    volume = device.virtual or is_volume_model(drive.model) or bool(identity and identity.volume)
    removable = volume or (device.removable and not device.mounts)
    if entry and entry.removable is not None:
        removable = entry.removable
    return replace(drive, disk=device.disk, mounts=device.mounts, removable=removable, usb=device.removable)


def after_failure(drive: DriveState, problem: str) -> DriveState:
    """A missing drive that comes back unreadable is no better for that."""
    failures = max(drive.failures + 1, UNREADABLE_POLLS if drive.contact is Contact.MISSING else 0)
    return replace(drive, contact=Contact.UNREADABLE, problem=problem, failures=failures)


def with_outcome_noted(drive: DriveState, failures_before: int, *, read: bool) -> DriveState:
    """After a poll. A report that lacks an essential part counts as a failure, and sleep does not count."""
    if not read and drive.failures <= failures_before:
        return drive
    failed = not read or any(drive.memory.missed.get(section) for section in ESSENTIAL)
    latest = (*drive.latest_reads, not failed)[-READS_IN_VIEW:]
    latest = () if all(latest) else latest
    return drive if latest == drive.latest_reads else replace(drive, latest_reads=latest)


def _sighted(drive: DriveState, sighting: Sighting, readings: PollReadings, entries: EntryBook) -> DriveState:
    outcome = sighting.outcome
    if isinstance(outcome, NoReading) and outcome.contact is Contact.MISSING:
        unbound = is_unidentified(drive) and not drive.entry
        return _absent(entries.bind(drive, drive.serial) if unbound else drive, (), (), entries)
    drive = reinstated(drive) if has_left(drive) else drive
    drive = replace(drive, address=sighting.address, other_slots=sighting.other_slots, replaced_by="")
    if isinstance(outcome, Reading) and drive.contact is not Contact.RETIRED:
        drive = replace(
            drive,
            contact=Contact.READ,
            problem="",
            failures=0,
            unread_reason=None,
            working_type=outcome.type,
            disk_id="",
        )
    elif isinstance(outcome, NoReading) and drive.contact is not Contact.RETIRED:
        drive = _unread(drive, outcome, woken=sighting.address.slot in readings.woken)
    if not is_unidentified(drive) or drive.contact is Contact.UNSUPPORTED:
        drive = replace(drive, disk_id=readings.disk_ids.get(sighting.address) or drive.disk_id)
    drive = entries.bind(drive, outcome.identity.serial if outcome.identity else drive.serial)
    if drive.sample is None and outcome.identity:
        drive = replace(drive, identity=outcome.identity)
    return with_device(
        drive, readings.devices.get(sighting.address, BlockDevice()), entries, outcome.identity
    )


def _unread(drive: DriveState, outcome: NoReading, *, woken: bool) -> DriveState:
    if outcome.our_fault:
        return (
            drive if silence(drive) else replace(drive, contact=Contact.UNREADABLE, problem=outcome.problem)
        )
    drive = replace(drive, unread_reason=outcome.reason)
    if outcome.contact is Contact.ASLEEP and not woken:
        if not silence(drive):
            return replace(drive, contact=Contact.ASLEEP, problem="")
        return replace(drive, contact=Contact.UNREADABLE) if drive.contact is Contact.UNPLUGGED else drive
    if outcome.contact is Contact.UNSUPPORTED and (drive.sample is None or outcome.reason):
        return replace(drive, contact=Contact.UNSUPPORTED, problem=outcome.problem, failures=0)
    return after_failure(drive, "it did not wake" if outcome.contact is Contact.ASLEEP else outcome.problem)


def _is_a_loss(
    drive: DriveState, present: Collection[DriveState], known: Iterable[DriveState], *, arrived: bool
) -> bool:
    """For a device that never gave a sample. It may have given its name since, or have had nothing on it."""
    if drive.disk_id:
        renamed = any(other.disk_id == drive.disk_id for other in present)
    else:
        renamed = arrived or any(drive.address.slot in other.slots for other in present)
    in_use = bool(drive.mounts or drive.host.arrays) and not drive.removable
    if drive.contact is Contact.UNSUPPORTED or drive.disk_id:
        return not renamed and (in_use or drive.verdict.level > Level.WATCH)
    visited = drive.contact is Contact.ASLEEP and any(one.contact is Contact.UNPLUGGED for one in known)
    return not (renamed or drive.removable or (visited and not in_use))


def _names(drive: DriveState, slots: Iterable[str], entries: EntryBook) -> list[tuple[str, str]]:
    """What a person would find it by."""
    entry = entries.naming(drive)
    return [("slot", slot) for slot in slots] + ([("entry", entry)] if entry else [])


def _absent(
    drive: DriveState, rivals: Collection[DriveState], settled: Collection[str], entries: EntryBook
) -> DriveState:
    """Once another device has its name, the drive has none: nobody must be sent to pull the wrong one."""
    drive = entries.rebind_absent(drive, displaced=bool(rivals))
    # A USB disk takes whatever name is free, and replaces no drive inside the host.
    newcomers = [other for other in rivals if other.id not in settled and (drive.usb or not other.usb)]
    if newcomers:
        drive = replace(drive, replaced_by=newcomers[0].id)
    if rivals or drive.contact is Contact.RETIRED or entries.hides_another_device(drive):
        entry = drive.entry if entries.stays_with(drive) else ""
        drive = entries.apply(replace(drive, address=_NOWHERE, entry=entry))
    contact = Contact.UNPLUGGED if drive.removable else Contact.MISSING
    contact = Contact.RETIRED if drive.contact is Contact.RETIRED else contact
    return replace(drive, contact=contact, other_slots=(), disk="")
