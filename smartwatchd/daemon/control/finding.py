"""Finds the drive that a person means."""

import os.path
from collections.abc import Mapping

from smartwatchd.model.errors import UserError
from smartwatchd.model.state import GONE, Contact, DriveState


def find_drive(drives: Mapping[str, DriveState], wanted: str, *, careful: bool = False) -> DriveState:
    """By id, serial, name or device. A slot means the drive that is in it now, unless `careful`."""
    if wanted in drives:
        return drives[wanted]
    path = os.path.realpath(wanted) if wanted.startswith("/") else wanted
    slots = {wanted.removeprefix("/dev/"), path.removeprefix("/dev/")} - {""}
    found = [
        drive
        for drive in drives.values()
        if (wanted and wanted.casefold() in (drive.serial.casefold(), drive.name.casefold()))
        or slots
        & {drive.address.slot, drive.address.path.removeprefix("/dev/"), drive.disk, *drive.other_slots}
    ]
    present = [drive for drive in found if drive.contact not in GONE]
    if careful:  # whoever names a slot just after a swap may mean the drive that has left it
        successors = {drive.id for drive in found if wanted.casefold() != drive.serial.casefold()}
        found += [
            one for one in drives.values() if one.replaced_by in successors and one.contact is Contact.MISSING
        ]
    elif len(present) == 1:
        return present[0]
    if len(found) == 1:
        return found[0]
    if found:
        raise UserError(f"{wanted} could be {' or '.join(drive.id for drive in found)}; name one by that id")
    raise UserError(f"no drive is called {wanted}; smartwatchctl status lists them")
