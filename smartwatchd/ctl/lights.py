"""Finds the light of a drive's slot. Writing 1 to its file turns it on, and 0 off."""

import os
from pathlib import Path

from smartwatchd.collect.host.disks import ENCLOSURE_LINK, PCI_SLOT, enclosure_slot
from smartwatchd.collect.host.files import listing


def find_light(root: Path, disk: str, bay: str) -> Path | None:
    """`bay` is the kernel's name for the slot. `disk` is empty for a drive that has dropped out.

    Such a drive's slot is lit only while the kernel sees nothing else in it, so that nobody pulls another.
    """
    if disk in listing(root / "sys/block"):
        device, pci = root / "sys/block" / disk / "device", root / "sys/bus/pci/slots"
        lights = [device / entry / "locate" for entry in listing(device) if entry.startswith(ENCLOSURE_LINK)]
        lights += [pci / slot / "attention" for slot in listing(pci) if PCI_SLOT.format(slot) == bay]
    else:
        slots = (
            slot for slot in root.glob("sys/class/enclosure/*/*") if not os.path.lexists(slot / "device")
        )
        lights = [slot / "locate" for slot in slots if enclosure_slot(root, slot, slot.name) == bay]
    return next((light for light in lights if light.exists()), None)
