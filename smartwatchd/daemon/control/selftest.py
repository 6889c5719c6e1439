"""The requests behind `smartwatchctl selftest`."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from smartwatchd.collect.reports.reading import Reading
from smartwatchd.daemon.control.finding import find_drive
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.daemon.selftests import runner
from smartwatchd.daemon.selftests.outcomes import logged_since
from smartwatchd.daemon.selftests.schedule import KINDS
from smartwatchd.model.errors import UserError
from smartwatchd.model.state import GONE, DriveState


def start(monitor: Monitor, request: Mapping[str, Any]) -> dict[str, Any]:
    kind = request["kind"]
    if kind not in KINDS:
        raise UserError("a self-test is short or long")
    with monitor.poller.paused():
        drive = find_drive(monitor.state.drives, request["drive"])
        reading = _read(monitor, drive)
        if reading.testing:
            raise UserError(f"{drive.name} is already running a self-test; smartwatchctl show follows it")
        started, refusal = runner.start(monitor.collector, replace(drive, sample=reading.sample), kind)
        if refusal:
            raise UserError(f"cannot start a {kind} self-test on {drive.name}: {refusal}")
        monitor.state.change(
            lambda drives: [replace(find_drive(drives, drive.id), selftests=started.selftests)]
        )
    return {"id": drive.id, "name": drive.name, "kind": kind, "hours": started.selftests.started_hours}


def progress(monitor: Monitor, request: Mapping[str, Any]) -> dict[str, Any]:
    """Reads the one drive, and stores nothing: looks this frequent would push its polls out of the ring."""
    with monitor.poller.paused():
        reading = _read(monitor, find_drive(monitor.state.drives, request["drive"]))
    test = logged_since(reading, request["kind"], request["hours"])
    done = reading.details.selftest_percent_done
    return {"running": reading.testing, "percent_done": done, "test": asdict(test) if test else None}


def _read(monitor: Monitor, drive: DriveState) -> Reading:
    if drive.contact in GONE or drive.ignored:
        raise UserError(f"{drive.name} is {'ignored' if drive.ignored else drive.contact}")
    reading = monitor.collector.read(drive.address, monitor.clock.wall(), wake=True)
    if not isinstance(reading, Reading):
        raise UserError(f"cannot read {drive.name}: {reading.problem or reading.contact}")
    if drive.sample and reading.identity.serial != drive.serial:
        raise UserError(
            f"another drive is now at {drive.address.path}; run smartwatchctl poll, and try again"
        )
    return reading
