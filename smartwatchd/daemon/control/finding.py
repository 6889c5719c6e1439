"""Finds the drive or the array that a person means."""

import os.path
from collections.abc import Iterable, Mapping

from smartwatchd.model.errors import UserError
from smartwatchd.model.host import ArrayState
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.model.topic import Topic


class UnknownNameError(UserError):
    pass


def find_topic(drives: Mapping[str, DriveState], arrays: Iterable[ArrayState], wanted: str) -> Topic:
    """A drive, or else an array by its name as `status` gives it, by its own name, or by its device."""
    try:
        return find_drive(drives, wanted).topic
    except UnknownNameError:
        name = os.path.realpath(wanted).removeprefix("/dev/") if wanted.startswith("/") else wanted
        found = [one for one in arrays if name in (one.name, one.name.partition(" ")[2] or one.name)]
    if len(found) > 1:
        raise UserError(
            f"{wanted} could be {' or '.join(repr(one.name) for one in found)}; give its whole name"
        )
    if not found:
        raise UserError(f"no drive or array is called {wanted}; smartwatchctl status lists them")
    return Topic("array", found[0].id)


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
    raise UnknownNameError(f"no drive is called {wanted}; smartwatchctl status lists them")
