"""Applies the settings' [[drive]] entries to the drives that are found."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.config.schema import Drive
from smartwatchd.model.drive import Address


class Entries:
    """For one poll: it follows the entries' links once."""

    def __init__(self, entries: Sequence[Drive], sysfs: Sysfs) -> None:
        self._entries = entries
        self._sysfs = sysfs
        self._by_serial = {_plain(entry.serial): entry for entry in reversed(entries)}

    def for_serial(self, serial: str) -> Drive | None:
        """Case and spaces make no difference."""
        plain = _plain(serial)
        return self._by_serial.get(plain) if plain else None

    def best(self, address: Address, serial: str = "") -> Drive | None:
        """The entry that fits best: by serial, then by slot, then one for every disk of a controller."""
        by_serial = self.for_serial(serial)
        if by_serial or not self._by_slot:
            return by_serial
        slot, whole = _slot(address.path, address.type, self._sysfs), _slot(address.path, "", self._sysfs)
        fitting = [
            *self._by_slot.get(slot, ()),
            *(one for one in self._by_slot.get(whole, ()) if not one.name),
        ]
        return next((entry for entry in fitting if not (serial and entry.serial)), None)

    @cached_property
    def _by_slot(self) -> dict[str, list[Drive]]:
        found: dict[str, list[Drive]] = {}
        for entry in self._entries:
            if entry.device:
                found.setdefault(_slot(entry.device, entry.type, self._sysfs), []).append(entry)
        return found


def with_entries(scanned: Iterable[Address], entries: Sequence[Drive], sysfs: Sysfs) -> list[Address]:
    """The scan's addresses with the entries' types, and those that only entries name, less the ignored."""
    found = {_slot(address.path, address.type, sysfs): address for address in scanned}
    devices = {_slot(address.path, "", sysfs) for address in found.values()}
    wanted, ignored = set(), set()
    for entry in entries:
        if not entry.device:
            continue
        slot = _slot(entry.device, entry.type, sysfs)
        if entry.ignore:
            # With a serial it means that drive alone, which has to be read to be known.
            ignored |= set() if entry.serial else {slot}
            continue
        wanted.add(slot)
        if slot in found:
            found[slot] = Address(found[slot].path, entry.type or found[slot].type)
        elif slot not in devices:
            found[slot] = Address(_path(entry.device), entry.type)
    return [
        address
        for slot, address in found.items()
        if slot not in ignored and (slot in wanted or _slot(address.path, "", sysfs) not in ignored)
    ]


def _plain(serial: str) -> str:
    return "".join(serial.split()).casefold()


def _path(device: str) -> str:
    """A device without its folder is reported as a problem, and meanwhile must hide no drive."""
    return os.path.join("/dev", device.strip())  # noqa: PTH118


def _slot(device: str, type: str, sysfs: Sysfs) -> str:
    """One name for a drive's links, and for an NVMe controller and its namespaces."""
    return Address(sysfs.controller(os.path.realpath(_path(device))), type).slot
