"""What the daemon answers to each request from smartwatchctl."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import asdict, replace
from typing import Any

from smartwatchd.daemon.control import selftest, transfer
from smartwatchd.daemon.control.finding import find_drive
from smartwatchd.daemon.drives import memory, presence
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.model.alert_history import AlertHistory
from smartwatchd.model.errors import UserError
from smartwatchd.model.verdict import Level
from smartwatchd.present.text import printable
from smartwatchd.web.views.show import show_view
from smartwatchd.web.views.status import drive_view, status_view

ControlRequest = Mapping[str, Any]
CHANGES = frozenset(
    {"poll", "ack", "forget", "test-alert", "import", "note", "retire", "selftest", "selftest-progress"}
)
MAX_NOTE_LENGTH = 200


def answer(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    command = request["command"]
    if command in transfer.HANDLERS:
        with monitor.lock if command in CHANGES else nullcontext():
            return transfer.HANDLERS[command](monitor.store, request)
    if command not in _HANDLERS:
        raise UserError(f"the running daemon does not know {command!r:.40}; restart it after an upgrade")
    return _HANDLERS[command](monitor, request)


def _status(monitor: Monitor, _: ControlRequest) -> dict[str, Any]:
    return status_view(monitor, monitor.clock())


def _show(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    return show_view(monitor, find_drive(monitor.ledger.drives, request["drive"]), monitor.clock())


def _host_sources(monitor: Monitor, _: ControlRequest) -> dict[str, Any]:
    return {"unreadable": dict(monitor.host_watch.unreadable())}


def _poll(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    monitor.ledger.dispatcher.wake()  # whoever asks has often just repaired something
    monitor.poll(patient=True)
    return _status(monitor, request)


def _ack(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    if request.get("lost"):
        with monitor.ledger.withdrawing(find_drive(monitor.ledger.drives, request["drive"]).id):
            with monitor.lock:
                drive = find_drive(monitor.ledger.drives, request["drive"])
                monitor.revise(replace(drive, memory=memory.write_off(drive.memory, drive.memory.missed)))
            monitor.poll(patient=True)  # to judge it without them
    with monitor.lock:
        drive = find_drive(monitor.ledger.drives, request["drive"])
        if drive.verdict.level is not Level.OK:
            monitor.ledger.acknowledge(drive)
        return drive_view(monitor.ledger.drives[drive.id], monitor.snapshot(), monitor.clock())


def _note(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    text = printable(request["text"].strip())
    if len(text) > MAX_NOTE_LENGTH:
        raise UserError(f"a note is one line of at most {MAX_NOTE_LENGTH} characters; this has {len(text):,}")
    with monitor.lock:
        drive = replace(find_drive(monitor.ledger.drives, request["drive"]), note=text)
        monitor.ledger.update(drive)
        return drive_view(drive, monitor.snapshot(), monitor.clock())


def _retire(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    with monitor.lock:
        drive = find_drive(monitor.ledger.drives, request["drive"], careful=True)
        if drive.sample is None:
            advice = "smartwatchctl forget removes it, and ignore = true in a [[drive]] entry keeps it out"
            raise UserError(f"{drive.name} has never been read, so it has no history to keep; {advice}")
        # If it returns, its troubles are news again.
        monitor.revise(replace(presence.retired(drive, failed=bool(request["failed"])), told=AlertHistory()))
        return drive_view(monitor.ledger.drives[drive.id], monitor.snapshot(), monitor.clock())


def _forget(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    with monitor.lock:
        wanted = request["drive"]
        only_imported = wanted in monitor.store.imported() and wanted not in monitor.ledger.drives
        drive_id = wanted if only_imported else find_drive(monitor.ledger.drives, wanted, careful=True).id
        monitor.ledger.forget(drive_id)
    return {"id": drive_id}


def _test_alert(monitor: Monitor, _: ControlRequest) -> dict[str, Any]:
    return {"channels": [asdict(one) for one in monitor.ledger.dispatcher.test(monitor.clock())]}


_HANDLERS: dict[str, Callable[[Monitor, ControlRequest], dict[str, Any]]] = {
    "status": _status,
    "show": _show,
    "host-sources": _host_sources,
    "poll": _poll,
    "ack": _ack,
    "forget": _forget,
    "note": _note,
    "retire": _retire,
    "selftest": selftest.start,
    "selftest-progress": selftest.progress,
    "test-alert": _test_alert,
}
