"""Decides which drive each of a poll's readings came from, whatever its device is called today."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count

from smartwatchd.collect.reports.reading import Reading
from smartwatchd.model.drive import Address, Identity, Sample, drive_id
from smartwatchd.model.state import GONE, DriveState
from smartwatchd.model.units import HOUR

View = tuple[Address, Reading]
_PLACEHOLDER = re.compile(
    r"\d|(.)\1+|0*123456\w*|0{6,}\w{0,2}|(AB)?CDEF0123\w*|DD56419883\w*|NOINFORMATIONFOUND|NOTAVAILABLE"
    r"|NA|NONE|NULL|UNKNOWN|DEFAULT(STRING)?|REDACTED|SERIAL(NUMBER)?|TOBEFILLEDBYOEM|"
)


def identify(
    known: Collection[DriveState], readings: Mapping[Address, Reading]
) -> Iterator[tuple[str, list[View]]]:
    """Each drive that was read: its id, and what each path to it said."""
    by_serial: dict[str, list[DriveState]] = defaultdict(list)
    for one in known:
        by_serial[one.serial].append(one)
    serials = {reading.identity.serial for reading in readings.values()}
    unseen = [drive for drive in known if drive.serial not in serials and drive.contact not in GONE]
    views: dict[str, list[View]] = defaultdict(list)
    for address, reading in readings.items():
        named = reading if reading.identity.serial else _with_lost_serial(address, reading, unseen)
        views[named.identity.serial].append((address, named))

    taken = {drive.id for drive in known}
    for serial, same_serial in views.items():
        for paths, drive in _pair(_distinct_drives(same_serial), by_serial[serial]):
            chosen = drive.id if drive else _new_id(paths[0][1].identity, taken)
            taken.add(chosen)
            yield chosen, paths


def _with_lost_serial(address: Address, reading: Reading, unseen: Iterable[DriveState]) -> Reading:
    """A SCSI drive gives its serial in answer to a command of its own, which can fail alone."""
    for drive in unseen:
        there = drive.identity if drive.address.slot == address.slot else None
        if there and _alike(reading.identity, there) and _could_have_aged(drive, reading.sample):
            identity = replace(reading.identity, serial=there.serial, wwn=reading.identity.wwn or there.wwn)
            return replace(reading, identity=identity)
    return reading


def has_own_serial(identity: Identity) -> bool:
    return not _PLACEHOLDER.fullmatch(re.sub(r"[\W_]", "", identity.serial).upper())


def _is_unique(identity: Identity) -> bool:
    """Enclosures invent WWNs too, but theirs are nearly all zeros."""
    return has_own_serial(identity) or len(set(identity.wwn)) > 4


def _alike(one: Identity, other: Identity) -> bool:
    """Given one serial. A controller may cut a model short or put a vendor before it, or hide the WWN."""
    if one.wwn and other.wwn and one.protocol is other.protocol:
        return one.wwn == other.wwn
    models = (re.sub(r"^ATA |[\W_]", "", identity.model).upper() for identity in (one, other))
    shorter, longer = sorted(models, key=len)
    return shorter in longer


def _hours(sample: Sample | None) -> int | None:
    return sample.counters.get("power_on_hours") if sample else None


def _distinct_drives(views: Iterable[View]) -> list[list[View]]:
    """Groups the paths to one drive. Drives that share an identity still differ in age."""
    drives: list[list[View]] = []
    for view in views:
        reading = view[1]
        for paths in drives if _is_unique(reading.identity) else ():
            hours, other_hours = _hours(reading.sample), _hours(paths[0][1].sample)
            same_age = hours is None or other_hours is None or abs(hours - other_hours) <= 1
            if same_age and _alike(reading.identity, paths[0][1].identity):
                paths.append(view)
                break
        else:
            drives.append([view])
    return drives


def _could_have_aged(drive: DriveState, sample: Sample) -> bool:
    before, now = _hours(drive.sample), _hours(sample)
    if drive.sample is None or before is None or now is None:
        return True
    elapsed = abs(sample.time - drive.sample.time) / HOUR
    return -24 <= now - before <= 48 + 120 * elapsed  # some drives count half minutes as hours


def _fits(seen: Identity, known: Identity, *, aged: bool) -> bool:
    """Given one serial. New firmware can give a drive another model name."""
    if _alike(seen, known):
        return aged or _is_unique(known)
    updated = seen.firmware != known.firmware
    same_body = (seen.protocol, seen.wwn, seen.capacity) == (known.protocol, known.wwn, known.capacity)
    return aged and updated and same_body and has_own_serial(known)


def _pair(drives: list[list[View]], known: list[DriveState]) -> list[tuple[list[View], DriveState | None]]:
    """Gives each drive seen the known drive that it fits best, by its age and then by its slot."""
    fits = []
    for seen, paths in enumerate(drives):
        reading = paths[0][1]
        for drive in known:
            aged = _could_have_aged(drive, reading.sample)
            if drive.identity and _fits(reading.identity, drive.identity, aged=aged):
                moved = all(address.slot != drive.address.slot for address, _ in paths)
                gap = abs((_hours(reading.sample) or 0) - (_hours(drive.sample) or 0))
                renamed = not _alike(reading.identity, drive.identity)
                fits.append((renamed, not aged, gap // 24, moved, gap, seen, drive.id))
    free = {drive.id: drive for drive in known}
    paired: dict[int, DriveState] = {}
    for *_, seen, candidate in sorted(fits):
        if seen not in paired and candidate in free:
            paired[seen] = free.pop(candidate)
    return [(paths, paired.get(seen)) for seen, paths in enumerate(drives)]


def _new_id(identity: Identity, taken: Collection[str]) -> str:
    plain = drive_id(identity.model, identity.serial)
    if plain not in taken:
        return plain
    stem = (
        f"{plain}-{hashlib.blake2s(identity.wwn.encode(), digest_size=3).hexdigest()}"
        if identity.wwn
        else plain
    )
    return next(name for n in count(1) if (name := stem if n == 1 else f"{stem}-{n}") not in taken)
