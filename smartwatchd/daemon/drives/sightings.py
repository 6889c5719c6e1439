"""Gives each address of a poll to a drive, also where the device did not say who it is."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from itertools import count

from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.daemon.drives.identity import View, has_own_serial, identify
from smartwatchd.daemon.drives.paths import join
from smartwatchd.daemon.drives.readings import Outcome, PollReadings
from smartwatchd.model.drive import Address
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.model.verdict import Level

_UNIDENTIFIED = "device."  # no id from drive_id() has a dot
# Of several paths that gave no sample, the one that came nearest speaks for the drive.
_NEAREST_FIRST = (Contact.ASLEEP, Contact.UNREADABLE, Contact.UNSUPPORTED, Contact.MISSING)


@dataclass(frozen=True)
class Sighting:
    address: Address
    outcome: Outcome
    other_slots: tuple[str, ...] = ()


def unidentified_id(address: Address) -> str:
    """The id of a device that has given no sample. It lasts only until the device does."""
    return _UNIDENTIFIED + re.sub(r"[^A-Za-z0-9]", "_", address.slot)


def is_unidentified(drive: DriveState) -> bool:
    return drive.id.startswith(_UNIDENTIFIED)


def sight(known: Mapping[str, DriveState], readings: PollReadings) -> dict[str, Sighting]:
    """The drives heard of in this poll, by id. A known drive that is left out was at no address."""
    identified = [drive for drive in known.values() if not is_unidentified(drive)]
    read = {address: one for address, one in readings.outcomes.items() if isinstance(one, Reading)}
    found = {key: _joined(paths, known.get(key)) for key, paths in identify(identified, read)}

    by_place: dict[str, list[DriveState]] = {}
    for drive in identified:
        for place in {*drive.slots, drive.disk_id, drive.serial} - {""}:
            by_place.setdefault(place, []).append(drive)
    silent = [(address, one) for address, one in readings.outcomes.items() if isinstance(one, NoReading)]
    for address, outcome in sorted(silent, key=lambda pair: _NEAREST_FIRST.index(pair[1].contact)):
        disk_id = readings.disk_ids.get(address, "")
        places = (address.slot, disk_id, outcome.identity.serial if outcome.identity else "")
        candidates = {drive.id: drive for place in places for drive in by_place.get(place, ())}
        owner = _owner(address.slot, disk_id, outcome, candidates.values(), found)
        key = owner.id if owner else _nameless_id(address, disk_id, known, found)
        if first := found.get(key):
            found[key] = replace(first, other_slots=(*first.other_slots, address.slot))
        else:
            found[key] = Sighting(address, outcome)
    return found


def _joined(paths: list[View], drive: DriveState | None) -> Sighting:
    slot = drive.address.slot if drive else ""
    address, reading = max(paths, key=lambda view: (len(view[1].sample.counters), view[0].slot == slot))
    others = {other.slot: seen for other, seen in paths if other != address}
    return Sighting(address, reduce(join, others.values(), reading), tuple(others))


def _nameless_id(
    address: Address, disk_id: str, known: Mapping[str, DriveState], found: Collection[str]
) -> str:
    """A disk without SMART keeps the id of its first name, if the kernel can tell it from others."""
    plain = unidentified_id(address)
    if disk_id and plain in known and known[plain].disk_id == disk_id:
        return plain
    for drive in known.values() if disk_id else ():
        if drive.disk_id == disk_id and is_unidentified(drive):
            return drive.id
    names = (plain if number == 1 else f"{plain}-{number}" for number in count(1))
    return next(
        name
        for name in names
        if name not in found and not (disk_id and name in known and known[name].disk_id)
    )


def _owner(
    slot: str, disk_id: str, outcome: NoReading, candidates: Iterable[DriveState], found: Collection[str]
) -> DriveState | None:
    """The drive that it names, or that the kernel names, or else the one that was there last."""
    drives = list(candidates)
    if outcome.identity and has_own_serial(outcome.identity):
        drives = [drive for drive in drives if drive.serial == outcome.identity.serial]
        if len(drives) == 1:
            return drives[0]
    if disk_id:
        drives = [drive for drive in drives if drive.disk_id in ("", disk_id)]
        # A USB dock gives its own id to whatever disk it holds.
        named = [
            one
            for one in drives
            if one.disk_id and one.address.path and (not one.usb or _could_be(one, outcome))
        ]
        if len(named) == 1:
            return named[0]
    there = [
        drive
        for drive in drives
        if slot in drive.slots and (drive.other_slots or drive.id not in found) and _could_be(drive, outcome)
    ]
    return max(
        there,
        key=lambda drive: (drive.contact not in GONE, drive.sample.time if drive.sample else 0),
        default=None,
    )


def _could_be(drive: DriveState, outcome: NoReading) -> bool:
    """Whatever turns up in a missing drive's slot is a newcomer until it says otherwise."""
    if outcome.contact is Contact.MISSING:
        return True
    if drive.contact is Contact.UNPLUGGED:
        # Neither is an empty card reader that drive, nor must its trouble be laid on a stranger.
        failing = outcome.contact is Contact.UNREADABLE and drive.verdict.level >= Level.WARNING
        return not failing and outcome.contact is not Contact.UNSUPPORTED
    return drive.contact is not Contact.MISSING
