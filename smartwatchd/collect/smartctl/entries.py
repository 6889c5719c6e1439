"""Applies the settings' [[drive]] entries to the drives that are found."""

import os
import re
from collections.abc import Iterable, Sequence

from smartwatchd.config.schema import Drive
from smartwatchd.model.drive import Address


def entry_for(entries: Sequence[Drive], address: Address, serial: str) -> Drive | None:
    """The entry that fits best: by serial, then by slot, then one for every disk of a controller."""
    by_serial = next((entry for entry in entries if serial and entry.serial == serial), None)
    by_device = [entry for entry in entries if entry.device and not (serial and entry.serial)]
    if by_serial or not by_device:
        return by_serial
    slot, whole = _slot(address.path, address.type), _slot(address.path, "")
    slots = [(_slot(entry.device, entry.type), entry) for entry in by_device]
    fitting = [entry for place, entry in slots if place == slot]
    fitting += [entry for place, entry in slots if place == whole and not entry.name]
    return fitting[0] if fitting else None


def with_entries(scanned: Iterable[Address], entries: Sequence[Drive]) -> list[Address]:
    """The scan's addresses with the entries' types, and those that only entries name, less the ignored."""
    found = {_slot(address.path, address.type): address for address in scanned}
    devices = {_slot(address.path, "") for address in found.values()}
    wanted, ignored = set(), set()
    for entry in entries:
        if not entry.device:
            continue
        slot = _slot(entry.device, entry.type)
        if entry.ignore:
            # With a serial it means that drive alone, which has to be read to be known.
            ignored |= set() if entry.serial else {slot}
            continue
        wanted.add(slot)
        if slot in found:
            found[slot] = Address(found[slot].path, entry.type or found[slot].type)
        elif slot not in devices:
            found[slot] = Address(entry.device, entry.type)
    return [
        address
        for slot, address in found.items()
        if slot not in ignored and (slot in wanted or _slot(address.path, "") not in ignored)
    ]


def _slot(device: str, type: str) -> str:
    """One name for a drive's links, and for an NVMe controller and its namespaces."""
    path = re.sub(r"(/nvme[0-9]+)n[0-9]+$", r"\1", os.path.realpath(device))
    return Address(path, type).slot
