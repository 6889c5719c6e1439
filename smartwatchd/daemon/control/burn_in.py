"""The requests behind `smartwatchctl burn-in`."""

from collections.abc import Iterable, Mapping
from typing import Any

from smartwatchd.daemon.burn_in import runner, steps
from smartwatchd.daemon.control.finding import find_drive
from smartwatchd.daemon.control.selftest import read_now
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.web.views.burn_in import burn_in_view


def start(monitor: Monitor, request: Mapping[str, Any]) -> dict[str, Any]:
    """Starts all or none. A drive that is under way, or has its verdict, is only reported on."""
    monitor.poll(patient=True)  # a new drive has often just been plugged in
    with monitor.poller.paused():
        drives = {
            one.id: one for one in (find_drive(monitor.state.drives, name) for name in request["drives"])
        }
        fresh = [
            one for one in drives.values() if not one.burn_in or (request["again"] and one.burn_in.outcome)
        ]
        readings = [read_now(monitor, drive) for drive in fresh]
        for drive, reading in zip(fresh, readings, strict=True):
            runner.save(monitor.state, drive, steps.begin(reading))
    if fresh:
        monitor.poll(patient=True)
    return _views(monitor, drives)


def progress(monitor: Monitor, request: Mapping[str, Any]) -> dict[str, Any]:
    """Of the drives with these ids, or of all."""
    return _views(monitor, request["drives"] or monitor.state.drives)


def _views(monitor: Monitor, ids: Iterable[str]) -> dict[str, Any]:
    known, now = monitor.state.drives, monitor.clock.wall()
    return {
        "drives": [
            {"id": drive.id, "name": drive.name, "model": drive.model, "serial": drive.serial}
            | burn_in_view(drive.burn_in, now)
            for drive in map(known.get, ids)
            if drive and drive.burn_in
        ]
    }
