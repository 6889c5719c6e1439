"""The status as a monitoring plugin prints it: one line, performance data after a bar, then the details."""

import re
from collections import Counter
from collections.abc import Iterator

from smartwatchd.present import summary
from smartwatchd.present.summary import View
from smartwatchd.present.text import count, printable
from smartwatchd.present.usage import UNKNOWN

_STATES = ("OK", "WARNING", "CRITICAL", "UNKNOWN")
_WORST_FIRST = ("critical", "warning", "unknown", "watch", "ok")
_GRAPHED = {"temperature": "", "wear": "%", "reallocated": "", "pending": "", "media_errors": ""}
# A bar would start performance data, and a tag makes Icinga Web show the whole output as HTML.
_SPELT_OUT = str.maketrans({"|": r"\x7c", "<": r"\x3c"})


def print_plugin_output(status: View, exit_status: int) -> None:
    drives = [drive for drive in status["drives"] if summary.counts(drive)]
    arrays = [array for array in status["arrays"] if array["level"] != "ok"]
    troubled = [one for one in (*arrays, *drives) if one["level"] != "ok"]
    troubled.sort(key=lambda one: (_WORST_FIRST.index(one["level"]), one.get("acknowledged", False)))
    headline = "; ".join(_headline(status, drives, troubled))
    print(f"{_STATES[exit_status]} - {_plain(headline)} | {' '.join(_performance(status, drives))}")
    for line in (*map(_detail, troubled), *(f"Problem: {problem}" for problem in status["problems"])):
        print(_plain(line))


def print_plugin_failure(cause: str) -> None:
    print(f"{_STATES[UNKNOWN]} - {_plain(cause)} | up=0;;;0;1")


def _plain(text: str) -> str:
    return printable(text).translate(_SPELT_OUT)


def _headline(status: View, drives: list[View], troubled: list[View]) -> Iterator[str]:
    if status["stale"]:
        yield "the levels are stale" if status["last_poll"] else "the first poll has not ended"
    names: dict[str, list[str]] = {}
    for one in troubled:
        names.setdefault(_standing(one), []).append(one["name"])
    yield from (f"{standing}: {summary.listed(some, 3)}" for standing, some in names.items())
    yield f"{sum(drive['level'] == 'ok' for drive in drives)} of {count(len(drives), 'drive')} ok"
    if status["problems"]:
        yield f"the monitor has {count(len(status['problems']), 'problem')}"


def _standing(one: View) -> str:
    return str(one["level"]) + (" (acknowledged)" if one.get("acknowledged") else "")


def _performance(status: View, drives: list[View]) -> Iterator[str]:
    """A drive's labels begin with its id, which outlasts a reboot."""
    levels = Counter(drive["level"] for drive in drives)
    yield "up=1;;;0;1"
    yield from (f"{level}={levels[level]};;;0;{len(drives)}" for level in _WORST_FIRST)
    yield f"degraded_arrays={sum(array['degraded'] for array in status['arrays'])};;;0"
    yield f"problems={len(status['problems'])};;;0"
    for drive in drives:
        counters = drive["counters"] if drive["contact"] == "read" and not status["stale"] else {}
        label = re.sub(r"[^\w-]", "_", drive["id"], flags=re.ASCII)
        yield from (
            f"{label}_{name}={counters[name]}{unit}" for name, unit in _GRAPHED.items() if name in counters
        )


def _detail(one: View) -> str:
    if "members" in one:
        return f"Array {one['name']}, {_standing(one)}: {summary.array_trouble(one)}"
    facts = (one["model"], one["serial"], one["bay"] and f"bay {one['bay']}", one["note"])
    known = ", ".join(filter(None, facts))
    why = "; ".join(summary.why(one)) or "its level is stale"
    name = f"{one['name']} ({known})" if known else one["name"]
    return f"Drive {name}, {_standing(one)}: {why}. {summary.advice(one)}".rstrip()
