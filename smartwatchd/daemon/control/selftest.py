"""The requests behind `smartwatchctl selftest`."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from smartwatchd.collect.reports.reading import Reading
from smartwatchd.daemon.control.finding import find_drive
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.daemon.selftests import runner
from smartwatchd.daemon.selftests.outcomes import logged_since
from smartwatchd.model.drive import Protocol
from smartwatchd.model.errors import UserError
from smartwatchd.model.report import TEST_CODES
from smartwatchd.model.state import GONE, DriveState


def start(monitor: Monitor, request: Mapping[str, Any]) -> dict[str, Any]:
    kind = request["kind"]
    if kind not in TEST_CODES:
        raise UserError("a self-test is short, conveyance or long")
    with monitor.poller.paused():
        drive = find_drive(monitor.state.drives, request["drive"])
        reading = read_now(monitor, drive)
        if reading.testing:
            raise UserError(f"{drive.name} is already running a self-test; smartwatchctl show follows it")
        if kind == "conveyance" and reading.identity.protocol is not Protocol.ATA:
            raise UserError(f"{drive.name} has no conveyance test; only some ATA drives have one")
        started, refusal = runner.start(monitor.collector, replace(drive, sample=reading.sample), kind)
        if refusal:
            raise UserError(f"cannot start a {kind} self-test on {drive.name}: {refusal}")
        monitor.state.change(
            lambda drives: [replace(find_drive(drives, drive.id), selftests=started.selftests)]
        )
    return {"id": drive.id, "name": drive.name, "kind": kind, "hours": started.selftests.started_hours}


def abort(monitor: Monitor, request: Mapping[str, Any]) -> dict[str, Any]:
    """It ends a burn-in too, which would otherwise start the test again."""
    with monitor.poller.paused():
        drive = find_drive(monitor.state.drives, request["drive"])
        burn_in = drive.burn_in if drive.burn_in and not drive.burn_in.outcome else None
        testing = not (burn_in and drive.contact in GONE) and read_now(monitor, drive).testing
        if testing and (refusal := monitor.collector.abort_selftest(drive.address)):
            raise UserError(f"cannot abort the self-test on {drive.name}: {refusal}")
        # A test that its owner has ended does not count among those that fail to finish.
        record = replace(drive.selftests, started="", running=False, percent_done=None, stalled=0)
        stopped = replace(burn_in, stopped="it was aborted") if burn_in else drive.burn_in
        monitor.state.change(
            lambda drives: [replace(find_drive(drives, drive.id), selftests=record, burn_in=stopped)]
        )
    monitor.poll(patient=True)
    return {"id": drive.id, "name": drive.name, "aborted": testing or burn_in is not None}


def progress(monitor: Monitor, request: Mapping[str, Any]) -> dict[str, Any]:
    """Reads the one drive, and stores nothing: looks this frequent would push its polls out of the ring."""
    with monitor.poller.paused():
        reading = read_now(monitor, find_drive(monitor.state.drives, request["drive"]))
    test = logged_since(reading, request["kind"], request["hours"])
    done = reading.details.selftest_percent_done
    return {"running": reading.testing, "percent_done": done, "test": asdict(test) if test else None}


def read_now(monitor: Monitor, drive: DriveState) -> Reading:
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
