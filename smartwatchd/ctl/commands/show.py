"""Explain one drive's verdict: its counters over time, each test against its thresholds, and past alerts."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from datetime import datetime

from smartwatchd.ctl.client import add_drive_argument, add_json_option, ask
from smartwatchd.model.counters import words
from smartwatchd.present.overview import View, ago, why
from smartwatchd.present.terminal import level_word, painted, print_table, say
from smartwatchd.present.text import count

_BARS = "▁▂▃▄▅▆▇█"
_WIDTH = 24
_ALERTS_SHOWN = 10


def configure(parser: ArgumentParser) -> None:
    add_drive_argument(parser)
    add_json_option(parser)


def run(args: Namespace) -> int:
    drive = ask(args.config, "show", drive=args.drive)
    if args.json:
        print(json.dumps(drive))
        return 0
    _print_verdict(drive)
    for section, rows in ((_print_counters, "counters"), (_print_tests, "tests"), (_print_alerts, "alerts")):
        if drive[rows]:
            print()
            section(drive)
    return 0


def sparkline(values: Sequence[int]) -> str:
    """Each bar is the highest of its stretch, so that no peak is lost."""
    width = min(len(values), _WIDTH)
    peaks = [max(values[n * len(values) // width : (n + 1) * len(values) // width]) for n in range(width)]
    low, high = min(values, default=0), max(values, default=0)
    # Rounded up: any rise shows.
    return "".join(_BARS[-((low - peak) * (len(_BARS) - 1) // (high - low or 1))] for peak in peaks)


def _print_verdict(drive: View) -> None:
    say(f"{drive['name']}: {drive['model'] or 'unidentified'} {drive['serial']}".rstrip())
    print(f"{'Level':13}{painted(level_word(drive['level']))}{' (stale)' if drive['stale'] else ''}")
    stage = drive["stage"]
    facts = {
        "Why": why(drive),
        "Advice": drive["advice"],
        "Likely type": drive["failure_type"] and f"{drive['failure_type']}. {drive['failure_advice']}",
        "Outlook": drive["outlook"],
        "Stage": stage is not None and f"{stage:.2f}, from 1 (sound) to -1 (failed)",
        "Device": f"/dev/{drive['slot']}" if ":" in drive["slot"] else drive["device"],
        "Mounts": ", ".join(drive["mounts"]),
        "Read": ago(drive["age_seconds"]),
        "Id": drive["id"],
    }
    for label, fact in facts.items():
        if fact:
            say(f"{label:13}{fact}")


def _print_counters(drive: View) -> None:
    spans = {"recent": "poll", "daily": "day"}
    header = [
        "COUNTER",
        "NOW",
        *(f"last {count(len(drive[key]), unit)}".upper() for key, unit in spans.items()),
    ]
    rows = []
    for name, value in drive["counters"].items():
        series = ([row["counters"][name] for row in drive[key] if name in row["counters"]] for key in spans)
        rows.append([words(name), f"{value:,}", *map(sparkline, series)])
    print_table(header, rows)


def _print_tests(drive: View) -> None:
    rows = [
        [test["test"].replace("_", " ")]
        + ["-" if test[key] is None else f"{test[key]:.2f}" for key in ("value", "warning", "critical")]
        for test in drive["tests"]
    ]
    print_table(("TEST", "STATISTIC", "WARNING ABOVE", "CRITICAL ABOVE"), rows)


def _print_alerts(drive: View) -> None:
    rows = [
        (f"{datetime.fromisoformat(alert['time']).astimezone():%Y-%m-%d %H:%M}", alert["text"])
        for alert in drive["alerts"][-_ALERTS_SHOWN:]
    ]
    print_table(("TIME", "ALERT"), rows)
