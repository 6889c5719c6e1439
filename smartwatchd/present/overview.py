"""Prints the overview of a host, for `smartwatchctl status` and `smartwatchd --once`."""

import json
from collections.abc import Mapping
from typing import Any

from smartwatchd.model.units import DAY, HOUR, MINUTE
from smartwatchd.present.terminal import level_word, print_table, say
from smartwatchd.present.text import count
from smartwatchd.present.usage import exit_status

View = Mapping[str, Any]
_UNWATCHED = ("unsupported", "unplugged")


def print_overview(status: View, *, as_json: bool = False) -> int:
    """Returns the exit status."""
    drives = status["drives"]
    if as_json:
        print(json.dumps(status))
    else:
        if drives:
            header = ("DRIVE", "MODEL", "SERIAL", "LEVEL", "TEMP", "READ", "WHY")
            print_table(header, [_row(drive) for drive in drives])
        for line in (*_advice(drives), *_problems(status), *_channels(status["channels"])):
            say(line)
    levels = [drive["level"] for drive in drives if not _is_unwatched(drive)]
    return exit_status([*levels, "unknown"] if status["stale"] else levels)


def why(drive: View) -> str:
    notes = list(drive["reasons"])
    if drive["contact"] != "read" and not {"missing", "unreadable"} & set(drive["causes"]):
        notes.append(": ".join(filter(None, (drive["contact"], drive["problem"]))))
    return "; ".join(notes) + (" (acknowledged)" if drive["acknowledged"] else "")


def ago(seconds: int | None) -> str:
    if seconds is None:
        return "never"
    for size, unit in ((DAY, "d"), (HOUR, "h"), (MINUTE, "m")):
        if seconds >= size:
            return f"{seconds // size}{unit} ago"
    return f"{seconds}s ago"


def _is_unwatched(drive: View) -> bool:
    return drive["level"] == "unknown" and drive["contact"] in _UNWATCHED


def _row(drive: View) -> tuple[str, ...]:
    temperature = drive["counters"].get("temperature") if drive["contact"] == "read" else None
    return (
        drive["name"],
        drive["model"],
        drive["serial"],
        "-" if _is_unwatched(drive) else level_word(drive["level"]),
        "" if temperature is None else f"{temperature}°C",
        ago(drive["age_seconds"]),
        why(drive),
    )


def _advice(drives: list[View]) -> list[str]:
    names = [drive["name"] for drive in drives]
    lines = []
    for drive in drives:
        if drive["advice"]:
            plain = names.count(drive["name"]) == 1 and " " not in drive["name"]
            lines.append(f"{drive['advice']} Details: smartwatchctl show {drive['name' if plain else 'id']}")
    return lines


def _problems(status: View) -> list[str]:
    lines = [f"Problem: {problem}" for problem in status["problems"]]
    if status["stale"] and status["last_poll"]:
        lines.append(
            f"These levels are stale: the last poll ended at {status['last_poll']}. See the daemon's log."
        )
    elif status["stale"]:
        lines.append("The daemon has just started, and is still reading the drives.")
    return lines


def _channels(channels: list[View]) -> list[str]:
    lines = [
        f"{count(channel['undelivered'], 'alert')} not yet delivered to {channel['target']}"
        + (f": {channel['error']}" if channel["error"] else ".")
        for channel in channels
        if channel["undelivered"]
    ]
    *others, last = [channel["target"] for channel in channels] or ["nobody"]
    hearers = f"{', '.join(others)} and {last}" if others else last
    if any(channel["reaches_person"] for channel in channels):
        return [*lines, f"Alerts go to {hearers}."]
    cure = 'To be mailed, set to = ["you@example.org"] under [email] in the settings, and reload.'
    return [*lines, f"Alerts go {'only ' if channels else ''}to {hearers}. {cure}"]
