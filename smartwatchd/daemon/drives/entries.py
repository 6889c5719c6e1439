"""Remembers which [[drive]] entry belongs to which drive, while device names come and go."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.smartctl.entries import Entries
from smartwatchd.config.schema import Drive
from smartwatchd.model.drive import Address
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.present.text import printable


class EntryBook:
    """For one poll. `stored` says which entries the last poll knew, and whether each has had a drive."""

    def __init__(self, entries: Sequence[Drive], stored: Mapping[str, bool] | None, sysfs: Sysfs) -> None:
        self._entries = entries
        without_serial = [entry for entry in entries if not entry.serial]
        self._by_key = {_key(entry): entry for entry in reversed(without_serial)}
        self._had_a_drive = stored or {}
        self._new = [entry for key, entry in self._by_key.items() if key not in self._had_a_drive]
        self._all = Entries(entries, sysfs)
        self._by_device = Entries(without_serial, sysfs)
        self._new_by_device = Entries(self._new, sysfs)

    def of(self, drive: DriveState) -> Drive | None:
        return self._all.for_serial(drive.serial) or self._by_key.get(drive.entry)

    def bind(self, drive: DriveState, serial: str) -> DriveState:
        """For a drive that is at its address now."""
        by_device = self._by_device.best(drive.address)
        return _applied(
            replace(drive, entry=_key(by_device) if by_device else ""),
            self._all.for_serial(serial) or by_device,
        )

    def rebind_absent(self, drive: DriveState, *, displaced: bool) -> DriveState:
        """An old entry that now points at its last address means another device; a new one means it."""
        has_address = drive.address.path and not displaced
        there = self._new_by_device.best(drive.address) if has_address else None
        if entry := there or next((one for one in self._new if _links_to(one, drive)), None):
            drive = replace(drive, entry=_key(entry))
        return self.apply(drive)

    def apply(self, drive: DriveState) -> DriveState:
        return _applied(drive, self.of(drive))

    def hides_another_device(self, drive: DriveState) -> bool:
        """Whether an ignored device, which is never read, is now at the absent drive's address."""
        if not drive.address.path or drive.ignored:
            return False
        entry = self._by_device.best(drive.address)
        return entry is not None and entry.ignore

    def naming(self, drive: DriveState) -> str:
        """The key of the entry that gave it its name or its bay, which may pass on to another drive."""
        entry = self._by_key.get(drive.entry)
        return drive.entry if entry and (entry.name or entry.bay) else ""

    def stays_with(self, drive: DriveState) -> bool:
        """For a drive that has lost its address: a link that has gone with it is still its own."""
        entry = self._by_key.get(drive.entry)
        if entry is None or entry.ignore:
            return entry is not None
        return _key(entry) != drive.address.slot and not os.path.lexists(entry.device)

    def is_spoken_for(self, address: Address, known: Iterable[DriveState]) -> bool:
        """Whether the entry of an address where nothing answers means a drive that speaks for itself."""
        entry = self._all.best(address)
        if entry is None:
            return False
        if self._had_a_drive.get(_key(entry)) or (entry.serial and entry.removable):
            return True
        return any(self.of(drive) is entry or _links_to(entry, drive) for drive in known if drive.sample)

    def stored(self, drives: Collection[DriveState]) -> dict[str, bool]:
        bound = {drive.entry for drive in drives if drive.sample or drive.contact not in GONE}
        bound |= {_key(entry) for drive in drives if drive.sample and (entry := self.of(drive))}
        bound |= {key for key, had in self._had_a_drive.items() if had}
        return {_key(entry): _key(entry) in bound for entry in self._entries if entry.device}

    def unused(self, drives: Collection[DriveState]) -> Iterator[Drive]:
        """The entries that apply to no drive. One that ignores a device keeps it from being listed."""
        used, bound = {id(self.of(drive)) for drive in drives}, {drive.entry for drive in drives}
        unnamed_sleeper = any(drive.contact is Contact.ASLEEP and not drive.identity for drive in drives)
        for entry in self._entries:
            undecided = unnamed_sleeper if entry.serial else entry.ignore and os.path.exists(entry.device)  # noqa: PTH110
            # One entry can give the type, and another the name, of one drive.
            gives_type = entry.type and not entry.serial and _key(entry) in bound
            if not (undecided or gives_type or id(entry) in used):
                yield entry


def _key(entry: Drive) -> str:
    """A type that names no port may change without making it another entry."""
    return Address(entry.device, entry.type).slot


def _links_to(entry: Drive, drive: DriveState) -> bool:
    """udev's links end in the serial, as in ata-MODEL_SERIAL and usb-MODEL_SERIAL-0:0."""
    return bool(drive.serial) and entry.device.removesuffix("-0:0").endswith(f"_{drive.serial}")


def _applied(drive: DriveState, entry: Drive | None) -> DriveState:
    name = (entry.name if entry else "") or drive.address.slot or drive.serial or drive.id
    removable = drive.removable if entry is None or entry.removable is None else entry.removable
    ignored, bay = (entry.ignore, printable(entry.bay)) if entry else (False, "")
    return replace(drive, name=name, named_bay=bay, ignored=ignored, removable=removable)
