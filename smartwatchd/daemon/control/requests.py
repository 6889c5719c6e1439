"""What the daemon answers to each request from smartwatchctl."""

import os.path
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import asdict
from typing import Any

from smartwatchd.daemon.control import transfer
from smartwatchd.daemon.control.views import drive_view, show_view, status_view
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.model.errors import UserError
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.verdict import Level

ControlRequest = Mapping[str, Any]
CHANGES = frozenset({"poll", "ack", "forget", "test-alert", "import"})


def answer(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    command = request["command"]
    if command in transfer.HANDLERS:
        with monitor.lock if command in CHANGES else nullcontext():
            return transfer.HANDLERS[command](monitor.store, request)
    if command not in _HANDLERS:
        raise UserError(f"the running daemon does not know {command!r:.40}; restart it after an upgrade")
    return _HANDLERS[command](monitor, request)


def _status(monitor: Monitor, _: ControlRequest) -> dict[str, Any]:
    return status_view(monitor.snapshot(), monitor.clock())


def _show(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    drive = _find(monitor, request["drive"])
    samples = {"recent": monitor.recent(drive.id), "daily": monitor.daily(drive.id)}
    view = show_view(drive, samples, monitor.alerts(drive.id), monitor.host, monitor.clock())
    return view | {"stale": monitor.snapshot().stale}


def _poll(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    monitor.ledger.dispatcher.wake()  # whoever asks has often just repaired something
    monitor.poll(patient=True)
    return _status(monitor, request)


def _ack(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    with monitor.lock:
        drive = _find(monitor, request["drive"])
        if drive.verdict.level is not Level.OK:
            monitor.ledger.acknowledge(drive)
        return drive_view(monitor.ledger.drives[drive.id], monitor.clock())


def _forget(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    with monitor.lock:
        wanted = request["drive"]
        only_imported = wanted in monitor.store.imported() and wanted not in monitor.ledger.drives
        drive_id = wanted if only_imported else _find(monitor, wanted, careful=True).id
        monitor.ledger.forget(drive_id)
    return {"id": drive_id}


def _test_alert(monitor: Monitor, _: ControlRequest) -> dict[str, Any]:
    return {"channels": [asdict(one) for one in monitor.ledger.dispatcher.test(monitor.clock())]}


def _find(monitor: Monitor, wanted: str, *, careful: bool = False) -> DriveState:
    """A drive by id, serial, name or device. A slot means the drive that is in it now, unless `careful`."""
    drives = monitor.ledger.drives
    if wanted in drives:
        return drives[wanted]
    path = os.path.realpath(wanted) if wanted.startswith("/dev/") else wanted
    slots = {wanted.removeprefix("/dev/"), path.removeprefix("/dev/")}
    found = [
        drive
        for drive in drives.values()
        if (wanted and wanted.casefold() in (drive.serial.casefold(), drive.name.casefold()))
        or slots & {drive.address.slot, drive.address.path.removeprefix("/dev/"), *drive.other_slots}
        or (drive.disk and drive.disk in slots)
    ]
    present = [drive for drive in found if drive.contact not in (Contact.MISSING, Contact.UNPLUGGED)]
    if len(present) == 1 and not careful:
        return present[0]
    if len(found) == 1:
        return found[0]
    if found:
        raise UserError(f"{wanted} could be {' or '.join(drive.id for drive in found)}; name one by that id")
    raise UserError(f"no drive is called {wanted}; smartwatchctl status lists them")


_HANDLERS: dict[str, Callable[[Monitor, ControlRequest], dict[str, Any]]] = {
    "status": _status,
    "show": _show,
    "poll": _poll,
    "ack": _ack,
    "forget": _forget,
    "test-alert": _test_alert,
}
