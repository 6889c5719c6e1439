"""Devices that are listed although they have not said which drive they are."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from smartwatchd.daemon.drives.sightings import unidentified_id
from smartwatchd.model.alert_state import AlertState
from smartwatchd.model.drive import Address
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.verdict import Cause


def with_unlisted_slow_disks(
    drives: Iterable[DriveState], before: Mapping[str, DriveState], slow: Iterable[str], now: float
) -> list[DriveState]:
    """Adds the slow disks that smartctl knows nothing of: finding them needs no SMART."""
    everything = {drive.id: drive for drive in drives}
    for disk in set(slow) - {drive.disk for drive in everything.values()}:
        address = Address(f"/dev/{disk}")
        name = unidentified_id(address)
        problem = "smartctl's scan does not list it"
        unlisted = DriveState(name, disk, address, Contact.UNSUPPORTED, now, problem=problem)
        everything[name] = replace(everything.get(name) or before.get(name) or unlisted, disk=disk)
    return list(everything.values())


def has_recovered(
    dropped: DriveState, alerts: AlertState, before: Mapping[str, DriveState], after: Iterable[DriveState]
) -> bool:
    """Whether it is read now and found better, and not because another drive has come in its place."""
    failed = any(known.cause is Cause.UNREADABLE for known in alerts.reasons)
    if dropped.sample or dropped.serial or (failed and dropped.contact is Contact.MISSING):
        return False
    answered = {one.id for one in before.values() if one.contact in (Contact.READ, Contact.ASLEEP)}
    return any(
        one.address.slot == dropped.address.slot and one.verdict.level < alerts.level
        for one in after
        if one.contact is Contact.READ and one.id not in answered
    )
