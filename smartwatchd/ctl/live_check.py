"""`check` on this machine's own drives: through the daemon if it runs, or else by one poll of our own."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.config.load import load_settings
from smartwatchd.config.schema import Settings
from smartwatchd.ctl.client import DaemonDownError, ask
from smartwatchd.daemon.control.requests import answer
from smartwatchd.daemon.first_sight import first_sight
from smartwatchd.model.errors import UserError
from smartwatchd.present import summary
from smartwatchd.present.summary import View
from smartwatchd.present.terminal import level_word, painted, say, say_wrapped
from smartwatchd.present.text import ago, printable
from smartwatchd.present.watch import watch_advice

_NEEDS_ROOT = "reading drives needs root; run: sudo smartwatchctl check"
_WOKEN = "The running daemon read them, and judged them with their history."
_POLL_NOW = "For a new one, run: sudo smartwatchctl poll"
_NOT_WATCHED = "there is no such drive, or the settings ignore it, or the running daemon does not watch it"


def check_drives(
    settings_file: str | None, devices: Sequence[str], *, wake: bool, as_json: bool
) -> list[str]:
    """Prints what there is to say of those drives, or of all, and returns the levels that count."""
    settings = _settings(settings_file)
    status, remarks = _status(settings_file, settings, devices, wake)
    node = Sysfs((settings or Settings()).host.root).drive_node
    drives = [_as_checked(drive, status) for drive in status["drives"] if drive["contact"] != "retired"]
    arrays = [array for array in status["arrays"] if array["level"] != "ok"]
    unwatched = []
    if devices:
        nodes = {node(device): device for device in devices}
        drives = [drive for drive in drives if drive["device"] and node(drive["device"]) in nodes]
        # A mistyped name is no drive that has gone missing.
        drives = [drive for drive in drives if drive["contact"] != "missing" or drive["model"]]
        unwatched = [nodes[one] for one in sorted(nodes.keys() - {node(one["device"]) for one in drives})]
        arrays = [array for array in arrays if any(array["name"] in drive["arrays"] for drive in drives)]
    else:
        remarks = [*(f"Problem: {one}" for one in status["problems"]), *status["notices"], *remarks]
    if not drives and not unwatched:
        raise UserError(" ".join(["no drive was found.", *remarks]))
    if as_json:
        troubled = ({"array": array["name"], **array} for array in arrays)
        for line in (*drives, *troubled, *({"file": one, "error": _NOT_WATCHED} for one in unwatched)):
            print(json.dumps(line))
    else:
        _print_words(drives, arrays, [*(f"{one}: {_NOT_WATCHED}" for one in unwatched), *remarks])
    return [*_levels(drives), *(array["level"] for array in arrays), *("unknown" for _ in unwatched)]


def _settings(settings_file: str | None) -> Settings | None:
    """None if they are closed to this user, who may still ask the daemon."""
    try:
        return load_settings(settings_file)
    except UserError as error:
        if isinstance(error.__cause__, PermissionError):
            return None
        raise


def _status(
    settings_file: str | None, settings: Settings | None, devices: Sequence[str], wake: bool
) -> tuple[View, list[str]]:
    """With remarks on where it comes from."""
    with suppress(DaemonDownError):
        if wake:
            polled = ask(settings_file, "poll", wake=list(map(os.path.abspath, devices)), read_only=True)
            return summary.of_this_version(polled), [_WOKEN]
        last = summary.of_this_version(ask(settings_file, "status"))
        if not last["last_poll"]:
            raise UserError("the running daemon has not finished its first poll; try again in a moment")
        age = max((one["age_seconds"] for one in last["drives"] if one["contact"] == "read"), default=None)
        when = "" if age is None else f", {ago(age)}"
        return last, [f"This is from the running daemon's last poll{when}. {_POLL_NOW}"]
    if settings is None:
        raise UserError(_NEEDS_ROOT)
    with first_sight(settings, devices, wake=wake) as monitor:
        status = answer(monitor, {"command": "status"})
    reached = [drive["contact"] in ("read", "asleep") for drive in status["drives"]]
    if os.geteuid() != 0 and not any(reached):
        raise UserError(_NEEDS_ROOT)
    return status, []


def _as_checked(drive: View, status: View) -> dict[str, Any]:
    """Only a drive that has just been read is called sound, and `watch` has advice too."""
    checked = dict(drive)
    if drive["level"] == "ok" and (drive["contact"] != "read" or status["stale"]):
        checked["level"] = "unknown"
    if drive["level"] == "watch" and not drive["advice"]:
        checked["advice"] = watch_advice(drive["causes"], drive["name"])
    if drive["contact"] == "asleep":
        checked["problem"] = "it was not read; to wake it and read it, add --wake"
    return checked


def _levels(drives: Sequence[View]) -> Iterator[str]:
    for drive in filter(summary.counts, drives):
        yield drive["level"]
        if drive["contact"] != "read":
            yield "unknown"


def _print_words(drives: Sequence[View], arrays: Sequence[View], remarks: Sequence[str]) -> None:
    for drive in drives:
        level = "not read" if drive["level"] == "unknown" else painted(level_word(drive["level"]))
        about = printable("  ".join(filter(None, (drive["model"], drive["serial"]))))
        print(f"{printable(drive['name'])}: {level}  {about}".rstrip())
        for line in filter(None, (*summary.why(drive), summary.advice(drive))):
            say_wrapped(line, first="  ", rest="    ")
    for array in arrays:
        print(f"{printable(array['name'])}: {painted(level_word(array['level']))}")
        for line in (summary.array_words(array), *array["problems"]):
            say_wrapped(line, first="  ", rest="    ")
    for line in remarks:
        say(line)
