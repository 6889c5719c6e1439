"""Explain one drive: what to do and why, its attributes and logs, its history, and the tests' statistics."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from smartwatchd.ctl.client import add_drive_argument, add_json_option, ask
from smartwatchd.model.counters import words as counter_words
from smartwatchd.present import drive as words
from smartwatchd.present.drive_text import LABEL_WIDTH, print_facts, print_section, print_tables
from smartwatchd.present.summary import View, advice, of_this_version, standing, why
from smartwatchd.present.terminal import level_word, painted, say
from smartwatchd.present.text import count

_BARS = "▁▂▃▄▅▆▇█"
_WIDTH = 22
_ALERTS_SHOWN = 10


def configure(parser: ArgumentParser) -> None:
    add_drive_argument(parser)
    add_json_option(parser)


def run(args: Namespace) -> int:
    drive = ask(args.config, "show", drive=args.drive)
    if args.json:
        print(json.dumps(drive))
    else:
        print_drive(of_this_version(drive))
    return 0


def print_drive(drive: View) -> None:
    say(f"{drive['name']}: {drive['model'] or 'unidentified'} {drive['serial']}".rstrip())
    remarks = "".join(f" ({word})" for word in ("stale", "acknowledged") if drive[word])
    print(f"{'Level':{LABEL_WIDTH}}{painted(level_word(standing(drive)))}{remarks}")
    print_facts([("Advice", advice(drive))])
    print_facts(("" if index else "Why", reason) for index, reason in enumerate(why(drive)))
    print_facts([*words.outlook(drive).items(), *words.cautions(drive), ("Note", drive["note"])])
    print()
    print_facts([*words.use(drive).items(), *words.place(drive).items()])
    print_tables(drive)
    for table in (_history(drive), _alerts(drive), words.statistics(drive)):
        print_section(table)


def sparkline(values: Sequence[int]) -> str:
    """Each bar is the highest of its stretch, so that no peak is lost."""
    width = min(len(values), _WIDTH)
    peaks = [max(values[n * len(values) // width : (n + 1) * len(values) // width]) for n in range(width)]
    low, high = min(values, default=0), max(values, default=0)
    # Rounded up: any rise shows.
    return "".join(_BARS[-((low - peak) * (len(_BARS) - 1) // (high - low or 1))] for peak in peaks)


def _history(drive: View) -> words.Table:
    spans = {"recent": "poll", "daily": "day"}
    rows = []
    for name, value in drive["counters"].items():
        if name not in words.UNCHARTED:
            series = (
                [row["counters"][name] for row in drive[key] if name in row["counters"]] for key in spans
            )
            rows.append((counter_words(name), f"{value:,}", *map(sparkline, series)))
    return words.Table(
        ("Counter", "Now", *(f"last {count(len(drive[key]), unit)}" for key, unit in spans.items())), rows
    )


def _alerts(drive: View) -> words.Table:
    rows = [
        (words.local_time(alert["time"]), level_word(alert["level"]), alert["text"])
        for alert in drive["alerts"][-_ALERTS_SHOWN:]
    ]
    return words.Table(("Time", "Level", "Alert"), rows)
