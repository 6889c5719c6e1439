"""Decides which drive each of a poll's readings came from, whatever its device is called today."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from itertools import count

from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.drive import Address, Flag, Identity, Sample, drive_id
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.model.units import HOUR

Outcome = Reading | NoReading
_UNIDENTIFIED = "device."  # no id from drive_id() has a dot
_PLACEHOLDER = re.compile(
    r"(.)\1*|0*123456\w*|0{6,}\w{0,2}|(AB)?CDEF0123\w*|DD56419883\w*|NOINFORMATIONFOUND|NOTAVAILABLE"
    r"|NA|NONE|NULL|UNKNOWN|DEFAULT(STRING)?|REDACTED|SERIAL(NUMBER)?|TOBEFILLEDBYOEM|"
)


@dataclass(frozen=True)
class Sighting:
    address: Address
    outcome: Outcome
    other_slots: tuple[str, ...] = ()


_View = tuple[Address, Reading]


def unidentified_id(address: Address) -> str:
    """The id of a device that has given no sample. It lasts only until the device does."""
    return _UNIDENTIFIED + re.sub(r"[^A-Za-z0-9]", "_", address.slot)


def is_unidentified(drive: DriveState) -> bool:
    return drive.id.startswith(_UNIDENTIFIED)


def identify(
    known: Mapping[str, DriveState], outcomes: Mapping[Address, Outcome], disk_ids: Mapping[Address, str]
) -> dict[str, Sighting]:
    """The drives heard of in this poll, by id. A known drive that is left out was at no address."""
    by_serial: dict[str, list[DriveState]] = defaultdict(list)
    for one in known.values():
        if not is_unidentified(one):
            by_serial[one.serial].append(one)
    views: dict[str, list[_View]] = defaultdict(list)
    for address, outcome in outcomes.items():
        if isinstance(outcome, Reading):
            views[outcome.identity.serial].append((address, outcome))

    found: dict[str, Sighting] = {}
    taken = set(known)
    for serial, same_serial in views.items():
        for paths, drive in _pair(_distinct_drives(same_serial), by_serial[serial]):
            chosen = drive.id if drive else _new_id(paths[0][1].identity, taken)
            taken.add(chosen)
            found[chosen] = _sighting(paths, drive)
    silent = {address: outcome for address, outcome in outcomes.items() if isinstance(outcome, NoReading)}
    _place_silent(silent, known, disk_ids, found)
    return found


def _has_own_serial(identity: Identity) -> bool:
    return not _PLACEHOLDER.fullmatch(re.sub(r"[\W_]", "", identity.serial).upper())


def _is_unique(identity: Identity) -> bool:
    """Enclosures invent WWNs too, but theirs are nearly all zeros."""
    return _has_own_serial(identity) or len(set(identity.wwn)) > 4


def _alike(one: Identity, other: Identity) -> bool:
    """Given one serial. A controller may cut a model short or put a vendor before it, or hide the WWN."""
    if one.wwn and other.wwn and one.protocol is other.protocol:
        return one.wwn == other.wwn
    models = (re.sub(r"^ATA |[\W_]", "", identity.model).upper() for identity in (one, other))
    shorter, longer = sorted(models, key=len)
    return shorter in longer


def _hours(sample: Sample | None) -> int | None:
    return sample.counters.get("power_on_hours") if sample else None


def _distinct_drives(views: Iterable[_View]) -> list[list[_View]]:
    """Groups the paths to one drive. Drives that share an identity still differ in age."""
    drives: list[list[_View]] = []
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


def _pair(drives: list[list[_View]], known: list[DriveState]) -> list[tuple[list[_View], DriveState | None]]:
    """Gives each drive seen the known drive that it fits best, by its age and then by its slot."""
    fits = []
    for seen, paths in enumerate(drives):
        reading = paths[0][1]
        for drive in known:
            aged = _could_have_aged(drive, reading.sample)
            if (
                drive.identity
                and _alike(reading.identity, drive.identity)
                and (aged or _is_unique(drive.identity))
            ):
                moved = all(address.slot != drive.address.slot for address, _ in paths)
                gap = abs((_hours(reading.sample) or 0) - (_hours(drive.sample) or 0))
                fits.append((not aged, gap // 24, moved, gap, seen, drive.id))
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


def _sighting(paths: list[_View], drive: DriveState | None) -> Sighting:
    slot = drive.address.slot if drive else ""
    address, reading = max(paths, key=lambda view: (len(view[1].sample.counters), view[0].slot == slot))
    others = [(other.slot, seen) for other, seen in paths if other != address]
    return Sighting(address, reduce(_worse, (seen for _, seen in others), reading), tuple(dict(others)))


def _worse(reading: Reading, other: Reading) -> Reading:
    """Of two paths that disagree, the worse is seen."""
    counters = dict(reading.sample.counters)
    for name, value in other.sample.counters.items():
        if name in (*DAMAGE, "wear", "temperature"):
            counters[name] = max(value, counters.get(name, value))
        elif name == "spare":
            counters[name] = min(value, counters.get(name, value))
    only_there = other.sample.flags.keys() - reading.sample.flags.keys()
    tests = (other if Flag.SELFTEST_FAILED in only_there else reading).details.selftests
    return replace(
        reading,
        sample=replace(
            reading.sample, counters=counters, flags={**other.sample.flags, **reading.sample.flags}
        ),
        flag_sources={**other.flag_sources, **reading.flag_sources},
        details=replace(reading.details, selftests=tests),
        sections=reading.sections | other.sections,
    )


def _place_silent(
    silent: Mapping[Address, NoReading],
    known: Mapping[str, DriveState],
    disk_ids: Mapping[Address, str],
    found: dict[str, Sighting],
) -> None:
    """An address that gave no sample belongs to the drive that it names, or else to the one last there."""
    identified = [drive for drive in known.values() if not is_unidentified(drive)]
    for address, outcome in silent.items():
        drive = _owner(address, outcome, identified, found)
        key = drive.id if drive else _nameless_id(address, disk_ids.get(address, ""), known, found)
        if first := found.get(key):
            found[key] = replace(first, other_slots=(*first.other_slots, address.slot))
        else:
            found[key] = Sighting(address, outcome)


def _nameless_id(
    address: Address, disk_id: str, known: Mapping[str, DriveState], found: Collection[str]
) -> str:
    """A disk without SMART keeps the id of its first name, if the kernel can tell it from others."""
    for drive in known.values() if disk_id else ():
        if drive.disk_id == disk_id and is_unidentified(drive):
            return drive.id
    plain = unidentified_id(address)
    names = (plain if number == 1 else f"{plain}-{number}" for number in count(1))
    return next(
        name
        for name in names
        if name not in found and not (disk_id and name in known and known[name].disk_id)
    )


def _owner(
    address: Address, outcome: NoReading, drives: list[DriveState], found: Collection[str]
) -> DriveState | None:
    if outcome.identity and _has_own_serial(outcome.identity):
        drives = [drive for drive in drives if drive.serial == outcome.identity.serial]
        if len(drives) == 1:
            return drives[0]
    slot = address.slot
    there = [
        drive
        for drive in drives
        if slot in drive.other_slots
        or (drive.address.slot == slot and (drive.other_slots or drive.id not in found))
        if _could_be(drive, outcome)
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
        return outcome.contact is not Contact.UNSUPPORTED  # such as an empty card reader
    return drive.contact is not Contact.MISSING
