"""Prints the overview of a host, for `smartwatchctl status` and `smartwatchd --once`."""

import json
from collections.abc import Iterator

from smartwatchd.present import summary
from smartwatchd.present.summary import View as View
from smartwatchd.present.terminal import WIDTH, aligned, level_word, say, say_wrapped
from smartwatchd.present.text import ago, count
from smartwatchd.present.usage import exit_status

# In a table that is too wide these are cut in turn, each down to this width. Serials find drives in a rack.
_NARROWEST = (("MODEL", 20), ("DRIVE", 17), ("MODEL", 11), ("SERIAL", 20), ("DRIVE", 11), ("SERIAL", 12))


def print_overview(status: View, *, as_json: bool = False, ignore_acknowledged: bool = False) -> int:
    """Returns the exit status."""
    summary.of_this_version(status)
    if as_json:
        print(json.dumps(status))
    else:
        _print_drives(status)
        for line in _advice(status["drives"]):
            say_wrapped(line, rest="  ")
        for line in _errors(status):
            say(line)  # whole, so that it can be searched for
        for line in _about_host(status):
            say_wrapped(line, rest="  ")
    return exit_status_of(status, ignore_acknowledged=ignore_acknowledged)


def exit_status_of(status: View, *, ignore_acknowledged: bool = False) -> int:
    counted = [drive for drive in status["drives"] if summary.counts(drive)]
    counted += [array for array in status["arrays"] if array["level"] in ("warning", "critical")]
    ignored = ("warning", "critical") if ignore_acknowledged else ()
    levels = [
        "ok" if one.get("acknowledged") and one["level"] in ignored else one["level"] for one in counted
    ]
    return exit_status([*levels, "unknown"] if status["stale"] else levels)


def _print_drives(status: View) -> None:
    groups = summary.groups(status)
    drives = [drive for group in groups for drive in group.drives]
    measures = [summary.measures(drive, status["stale"]) for drive in drives]
    titles = [title for title in summary.MEASURES if any(title in cells for cells in measures)]
    rows = [
        [
            drive["name"],
            drive["model"],
            drive["serial"],
            _level(drive),
            *(cells.get(one, "") for one in titles),
        ]
        for drive, cells in zip(drives, measures, strict=True)
    ]
    header = ["DRIVE", "MODEL", "SERIAL", "LEVEL", *map(str.upper, titles)]
    lines = iter(aligned(header, rows, right=header[4:], narrowest=_NARROWEST))
    if drives:
        print(next(lines))
    for group in groups:
        for array in group.arrays:
            level = "" if array["level"] == "ok" else f"{level_word(array['level'])} "
            say_wrapped(f"[{array['name']}] {level}{summary.array_words(array)}", rest="  ")
            for problem in array["problems"]:
                say_wrapped(problem, first="  ", rest="    ")
        if not group.arrays and len(groups) > 1:
            print("[in no array]")
        for drive in group.drives:
            print(next(lines))
            for remark in _remarks(drive):
                say_wrapped(remark, first="  ", rest="    ")


def _level(drive: View) -> str:
    word = summary.standing(drive)
    return "-" if word == summary.UNRATED else level_word(word)


def _remarks(drive: View) -> list[str]:
    lines = summary.why(drive)
    if drive["acknowledged"] and lines:
        lines[-1] += " (acknowledged)"
    return [*lines, f"note: {drive['note']}"] if drive["note"] else lines


def _advice(drives: list[View]) -> Iterator[str]:
    names = [drive["name"] for drive in drives]
    for drive in drives:
        if drive["advice"] and summary.counts(drive):
            plain = names.count(drive["name"]) == 1 and " " not in drive["name"]
            lines = summary.advice(drive), f"Details: smartwatchctl show {drive['name' if plain else 'id']}"
            # The command is never broken, so that it can be copied.
            yield from [" ".join(lines)] if len(" ".join(lines)) <= WIDTH else lines


def _errors(status: View) -> Iterator[str]:
    yield from (f"Problem: {problem}" for problem in status["problems"])
    yield from (summary.undelivered(channel) for channel in status["channels"] if channel["undelivered"])


def _about_host(status: View) -> Iterator[str]:
    yield from (f"Notice: {notice}" for notice in status["notices"])
    if retired := summary.retired(status):
        yield f"{count(len(retired), 'retired drive')}: {summary.listed([one['id'] for one in retired], 3)}."
    ages = [drive["age_seconds"] for drive in status["drives"] if drive["contact"] == "read"]
    if status["stale"] and status["last_poll"]:
        yield f"These levels are stale: the last poll ended at {status['last_poll']}. See the daemon's log."
    elif status["stale"]:
        yield "The daemon has just started, and is still reading the drives."
    elif known := [seconds for seconds in ages if seconds is not None]:
        yield f"Read {ago(max(known))}."
    yield summary.recipients(status["channels"])
