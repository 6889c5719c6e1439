"""Remembers which [[drive]] entry belongs to which drive, while device names come and go."""

import json
import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.smartctl.entries import entry_for, entry_for_serial
from smartwatchd.config.schema import Drive
from smartwatchd.model.drive import Address
from smartwatchd.model.state import GONE, Contact, DriveState


class EntryBook:
    """For one poll. `stored` says which entries the last poll knew, and whether each has had a drive."""

    def __init__(self, entries: Sequence[Drive], stored: str | None, sysfs: Sysfs) -> None:
        self._entries = entries
        self._sysfs = sysfs
        self._without_serial = [entry for entry in entries if not entry.serial]
        self._by_key = {_key(entry): entry for entry in reversed(self._without_serial)}
        self._had_a_drive: dict[str, bool] = json.loads(stored or "{}")

    def of(self, drive: DriveState) -> Drive | None:
        return entry_for_serial(self._entries, drive.serial) or self._by_key.get(drive.entry)

    def bind(self, drive: DriveState, serial: str) -> DriveState:
        """For a drive that is at its address now."""
        by_device = entry_for(self._without_serial, drive.address, "", self._sysfs)
        return _applied(
            replace(drive, entry=_key(by_device) if by_device else ""),
            entry_for_serial(self._entries, serial) or by_device,
        )

    def rebind_absent(self, drive: DriveState) -> DriveState:
        """An old entry that now points at its last address means another device; a new one means it."""
        new = [entry for key, entry in self._by_key.items() if key not in self._had_a_drive]
        if drive.address.path and (entry := entry_for(new, drive.address, drive.serial, self._sysfs)):
            drive = replace(drive, entry=_key(entry))
        return self.apply(drive)

    def apply(self, drive: DriveState) -> DriveState:
        return _applied(drive, self.of(drive))

    def hides_another_device(self, drive: DriveState) -> bool:
        """Whether an ignored device, which is never read, is now at the absent drive's address."""
        if not drive.address.path or drive.ignored:
            return False
        entry = entry_for(self._without_serial, drive.address, "", self._sysfs)
        return entry is not None and entry.ignore

    def has_had_a_drive(self, address: Address) -> bool:
        """Then the drive speaks for the entry, and an address where nothing answers is no second one."""
        entry = entry_for(self._entries, address, "", self._sysfs)
        return entry is not None and self._had_a_drive.get(_key(entry), False)

    def stored(self, drives: Collection[DriveState]) -> str:
        bound = {drive.entry for drive in drives if drive.sample or drive.contact not in GONE}
        bound |= {_key(entry) for drive in drives if drive.sample and (entry := self.of(drive))}
        bound |= {key for key, had in self._had_a_drive.items() if had}
        return json.dumps({_key(entry): _key(entry) in bound for entry in self._entries if entry.device})

    def unused(self, drives: Collection[DriveState]) -> Iterator[Drive]:
        """The entries that apply to no drive. One that ignores a device keeps it from being listed."""
        used = [self.of(drive) for drive in drives]
        unnamed_sleeper = any(drive.contact is Contact.ASLEEP and not drive.identity for drive in drives)
        for entry in self._entries:
            undecided = unnamed_sleeper if entry.serial else entry.ignore and os.path.exists(entry.device)  # noqa: PTH110
            # One entry can give the type, and another the name, of one drive.
            gives_type = entry.type and not entry.serial and any(one.entry == _key(entry) for one in drives)
            if not (undecided or gives_type or any(entry is one for one in used)):
                yield entry


def _key(entry: Drive) -> str:
    """A type that names no port may change without making it another entry."""
    return Address(entry.device, entry.type).slot


def _applied(drive: DriveState, entry: Drive | None) -> DriveState:
    name = (entry.name if entry else "") or drive.address.slot or drive.serial or drive.id
    removable = drive.removable if entry is None or entry.removable is None else entry.removable
    return replace(drive, name=name, ignored=entry is not None and entry.ignore, removable=removable)
