"""What the daemon answers to each request from smartwatchctl."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from smartwatchd.alerts.decide import acknowledge, unacknowledge
from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.config.problems import settings_problems
from smartwatchd.daemon.control import burn_in, fitness, retire, selftest, transfer
from smartwatchd.daemon.control.finding import find_drive, find_topic
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.model.errors import UserError
from smartwatchd.present.text import printable
from smartwatchd.store import records
from smartwatchd.web.views.show import show_view
from smartwatchd.web.views.status import array_view, drive_view, iso_time, status_view

ControlRequest = Mapping[str, Any]
CHANGES = frozenset(
    {
        "poll",
        "ack",
        "backup",
        "forget",
        "test-alert",
        "import",
        "note",
        "retire",
        "retire-undo",
        "burn-in",
        "selftest",
        "selftest-abort",
        "selftest-progress",
        "recovery-times",
    }
)
MAX_NOTE_LENGTH = 200


def answer(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    command = request["command"]
    if command in transfer.HANDLERS:
        handler = transfer.HANDLERS[command]
        if command in CHANGES:
            return monitor.state.with_store(lambda store: handler(store, request)) or {}
        return handler(monitor.store, request)
    if command not in _HANDLERS:
        raise UserError(f"the running daemon does not know {command!r:.40}; restart it after an upgrade")
    return _HANDLERS[command](monitor, request)


def _status(monitor: Monitor, _: ControlRequest) -> dict[str, Any]:
    return status_view(monitor, monitor.clock.wall())


def _show(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    return show_view(monitor, find_drive(monitor.state.drives, request["drive"]), monitor.clock.wall())


def _host_sources(monitor: Monitor, _: ControlRequest) -> dict[str, Any]:
    return {"unreadable": dict(monitor.host_watch.unreadable())}


def _settings_problems(monitor: Monitor, _: ControlRequest) -> dict[str, Any]:
    return {"problems": settings_problems(monitor.settings)}


def _poll(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    monitor.state.dispatcher.wake()  # whoever asks has often just repaired something
    node = Sysfs(monitor.settings.host.root).drive_node
    named = {node(device) for device in request.get("wake", ())}  # an empty list means all
    monitor.poll(
        patient=True,
        wake=lambda one: "wake" in request and (not named or node(one.path) in named),
        read_only=bool(request.get("read_only")),
    )
    return _status(monitor, request)


def _ack(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    topic = find_topic(monitor.state.drives, monitor.snapshot().arrays, request["drive"])
    if request.get("undo"):
        monitor.state.change_alerts(topic, lambda state, *_: unacknowledge(state))
    else:
        if request.get("lost") and topic.kind == "drive":
            monitor.poll(patient=True, write_off=topic.id)
        seconds = float(request["seconds"]) if request.get("seconds") else None
        monitor.state.change_alerts(topic, partial(acknowledge, seconds=seconds))
    if topic.kind == "array":
        return next(array_view(array) for array in monitor.snapshot().arrays if array.id == topic.id)
    return _drive_view(monitor, topic.id)


def _note(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    text = printable(request["text"].strip())
    if len(text) > MAX_NOTE_LENGTH:
        raise UserError(f"a note is one line of at most {MAX_NOTE_LENGTH} characters; this has {len(text):,}")
    drive = find_drive(monitor.state.drives, request["drive"])
    monitor.state.change(lambda drives: [replace(find_drive(drives, drive.id), note=text)])
    return _drive_view(monitor, drive.id)


def _place(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    drive = find_drive(monitor.state.drives, request["drive"])
    return _drive_view(monitor, drive.id) | {
        "slot": drive.address.slot,
        "disk": drive.disk,
        "kernel_bay": drive.host.bay,
    }


def _report_text(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    kept = monitor.store.get(records.report_text(find_drive(monitor.state.drives, request["drive"]).id))
    return {"text_time": iso_time(kept.time if kept else None), "text": kept.text.split("\n") if kept else []}


def _forget(monitor: Monitor, request: ControlRequest) -> dict[str, Any]:
    wanted, drives = request["drive"], monitor.state.drives
    only_imported = wanted in monitor.store.imported() and wanted not in drives
    drive_id = wanted if only_imported else find_drive(drives, wanted, careful=True).id
    monitor.state.forget(drive_id)
    return {"id": drive_id}


def _drive_view(monitor: Monitor, drive_id: str) -> dict[str, Any]:
    return drive_view(find_drive(monitor.state.drives, drive_id), monitor.snapshot(), monitor.clock.wall())


def _test_alert(monitor: Monitor, _: ControlRequest) -> dict[str, Any]:
    return {"channels": [asdict(one) for one in monitor.state.dispatcher.test(monitor.clock.wall())]}


_HANDLERS: dict[str, Callable[[Monitor, ControlRequest], dict[str, Any]]] = {
    "status": _status,
    "show": _show,
    "host-sources": _host_sources,
    "settings-problems": _settings_problems,
    "long-tests": fitness.long_tests,
    "recovery-times": fitness.recovery_times,
    "poll": _poll,
    "ack": _ack,
    "forget": _forget,
    "note": _note,
    "retire": retire.retire,
    "retire-undo": retire.retire,
    "place": _place,
    "report-text": _report_text,
    "burn-in": burn_in.start,
    "burn-in-progress": burn_in.progress,
    "selftest-abort": selftest.abort,
    "selftest": selftest.start,
    "selftest-progress": selftest.progress,
    "test-alert": _test_alert,
}
