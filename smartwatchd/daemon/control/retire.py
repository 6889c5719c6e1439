"""The request behind `smartwatchctl retire`."""

from collections.abc import Mapping
from typing import Any

from smartwatchd.collect.host.holders import unmounted_uses
from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.daemon.control.finding import find_drive
from smartwatchd.daemon.drives import retirement
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.model.errors import UserError
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.web.views.status import drive_view


def retire(monitor: Monitor, request: Mapping[str, Any]) -> dict[str, Any]:
    drive = find_drive(monitor.state.drives, request["drive"], careful=True)
    if request["command"] == "retire-undo":
        _undo(monitor, drive)
    else:
        _retire(monitor, drive, failed=bool(request["failed"]), force=bool(request.get("force")))
    return drive_view(find_drive(monitor.state.drives, drive.id), monitor.snapshot(), monitor.clock.wall())


def _retire(monitor: Monitor, drive: DriveState, *, failed: bool, force: bool) -> None:
    if drive.sample is None:
        advice = "smartwatchctl forget removes it, and ignore = true in a [[drive]] entry keeps it out"
        raise UserError(f"{drive.name} has never been read, so it has no history to keep; {advice}")
    if not force and drive.contact not in GONE and (use := _use(monitor, drive.id)):
        raise UserError(
            f"{drive.name} is {use}, and nobody is told when a retired drive fails; "
            "take it out of use first, or add --force"
        )
    now = monitor.clock.wall()
    monitor.state.change(
        lambda drives: [retirement.retired(find_drive(drives, drive.id), now, failed=failed)]
    )


def _undo(monitor: Monitor, drive: DriveState) -> None:
    if drive.contact is not Contact.RETIRED:
        raise UserError(f"{drive.name} is not retired")
    monitor.state.change(lambda drives: [retirement.reinstated(find_drive(drives, drive.id))])
    monitor.poll(patient=True)


def _use(monitor: Monitor, drive_id: str) -> str:
    """As it is now, and not at the last poll: its owner has often just taken it out of its array."""
    monitor.look_at_host()
    drive = find_drive(monitor.state.drives, drive_id)
    mounts = monitor.collector.details([drive.address])[drive.address].mounts
    root = monitor.state.settings.host.root
    others = unmounted_uses(root, Sysfs(root).disks(drive.address))
    return retirement.use_of(drive, mounts, monitor.snapshot().arrays, others)
