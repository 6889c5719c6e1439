"""When a sleeping drive is woken."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from smartwatchd.checks.presence import UNREADABLE_POLLS
from smartwatchd.daemon.drives.memory import is_answering_in_part
from smartwatchd.daemon.drives.readings import PollReadings, contact_of
from smartwatchd.daemon.drives.sightings import sight
from smartwatchd.model.drive import Address
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.model.verdict import Cause, Level


def with_time_unread(drive: DriveState, elapsed: float) -> DriveState:
    """For a drive as a poll leaves it. A part of a report does not count, until that has been told."""
    if not drive.address.path or drive.contact is Contact.UNSUPPORTED:
        return drive
    seconds = 0 if _is_read(drive) else drive.unread_seconds + elapsed
    return drive if seconds == drive.unread_seconds else replace(drive, unread_seconds=seconds)


def slots_to_wake(known: Iterable[DriveState], elapsed: float, max_sleep: float) -> set[str]:
    """A dead drive can pass for a sleeping one, so sleep excuses neither a long silence nor a bad one."""

    def must_wake(drive: DriveState) -> bool:
        no_motor = drive.identity is not None and drive.identity.flash
        is_due = no_motor or drive.unread_seconds + elapsed >= max_sleep or _awaits_confirmation(drive)
        overslept = not _is_read(drive) and is_due
        return overslept or drive.failures >= UNREADABLE_POLLS

    # A drive that was retired in its bay is among them: what sleeps there may be its successor.
    away = (Contact.MISSING, Contact.UNPLUGGED, Contact.UNSUPPORTED)
    present = (drive for drive in known if drive.contact not in away and not drive.ignored)
    return {slot for drive in present if must_wake(drive) for slot in drive.slots}


def sleepers_to_identify(
    known: Mapping[str, DriveState], readings: PollReadings, *, restarted: bool
) -> list[Address]:
    """A sleeper does not say who it is. It is asked only where names may have shifted and a drive is lost."""
    sleepers = [
        address
        for address, outcome in readings.outcomes.items()
        if contact_of(outcome) is Contact.ASLEEP and address.slot not in readings.woken
    ]
    if not sleepers:
        return []
    sightings = sight(known, readings)
    absent = [
        drive
        for drive in known.values()
        if drive.sample
        and not drive.ignored
        and drive.id not in sightings
        and readings.would_have_seen(drive)
    ]
    just_lost = [drive for drive in absent if drive.contact not in GONE]
    missed = any(drive.contact is Contact.MISSING for drive in absent)
    shifted = restarted or any(
        key in known and known[key].contact not in GONE and one.address.slot not in known[key].slots
        for key, one in sightings.items()
    )
    owners = {
        slot: known.get(key)
        for key, one in sightings.items()
        for slot in (one.address.slot, *one.other_slots)
    }

    def is_in_doubt(address: Address) -> bool:
        if (owner := owners[address.slot]) is None:
            return bool(just_lost) or missed
        if owner.contact in (
            Contact.MISSING,
            Contact.UNPLUGGED,
        ):  # its trouble must not be laid on a newcomer
            return bool(owner.verdict.level)
        if owner.disk_id and owner.disk_id == readings.disk_ids.get(address):
            return False
        if shifted:
            return bool(just_lost)
        return owner.contact is Contact.READ and any(not drive.removable for drive in just_lost)

    return [address for address in sleepers if is_in_doubt(address)]


def _awaits_confirmation(drive: DriveState) -> bool:
    """New damage counts at its second poll, which a drive that nobody is warned of must not sleep through."""
    if drive.sample is None or drive.verdict.level >= Level.WARNING:
        return False
    return any(reason.cause is Cause.UNCONFIRMED for reason in drive.verdict.reasons)


def _is_read(drive: DriveState) -> bool:
    return drive.contact is Contact.READ and not is_answering_in_part(drive.memory)
