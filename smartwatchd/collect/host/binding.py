"""Ties each drive to the kernel's disks at a poll, so that between polls a name can change hands safely."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from smartwatchd.collect.host.disks import Disk
from smartwatchd.model.state import Contact, DriveState


def bind(
    drives: Sequence[DriveState], before: Mapping[str, Disk], after: Mapping[str, Disk]
) -> list[DriveState]:
    """`before` and `after` are the disks as the poll began and ended. A drive that has gone keeps its bay."""
    # A disk that took its name while the poll ran is not the one that smartctl read.
    steady = {name: disk for name, disk in after.items() if before.get(name, disk).id == disk.id}
    named = {
        drive.id: {
            steady[name].id: steady[name] for name in (*drive.other_slots, drive.disk) if name in steady
        }
        for drive in drives
    }
    attached = {disk.id: disk for disk in after.values()}
    # One that sleeps or does not answer still has its old name, which may by now be another's.
    answered = {one for drive in drives if drive.contact is Contact.READ for one in named[drive.id]}
    for drive in drives:
        own = {one: attached[one] for one in drive.host.disk_ids if one in attached and one not in answered}
        if own and drive.contact in (Contact.ASLEEP, Contact.UNREADABLE):
            named[drive.id] = own
    claims = Counter(disk_id for disks in named.values() for disk_id in disks)
    bound = []
    for drive in drives:
        disks = named[drive.id]
        free = tuple(disk_id for disk_id in drive.host.disk_ids if not claims[disk_id])
        # So has one that the poll did not reach.
        if any(claims[disk_id] > 1 for disk_id in disks) and any(one in attached for one in free):
            disks = {disk_id: attached[disk_id] for disk_id in free if disk_id in attached}
        bay = next((disk.bay for disk in disks.values() if disk.bay), "" if disks else drive.host.bay)
        host = replace(drive.host, disk_ids=tuple(disks) or free, bay=bay)
        bound.append(drive if host == drive.host else replace(drive, host=host))
    return bound
