"""Run the daemon's verdicts over a fleet's history, and write each change of a drive's level."""

import csv
import io
import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from smartwatchd.ctl.fleet_options import (
    add_baseline,
    add_histories,
    check_output,
    chosen_baseline,
    write_output,
)
from smartwatchd.model.verdict import Level
from smartwatchd.present.text import count
from smartwatchd.store.exports import defused


def configure(parser: ArgumentParser) -> None:
    add_histories(parser)
    add_baseline(parser)
    parser.add_argument("--levels", metavar="OUT.csv", type=Path, help="write serial_number,date,level here")


def run(args: Namespace) -> int:
    from smartwatchd.study.histories.fleet import read_fleet
    from smartwatchd.study.replay import replay

    baseline = chosen_baseline(args)
    if args.levels:
        check_output(args.levels, args.history)
    with read_fleet(args.history, baseline.watched) as fleet:
        changes, serials = replay(fleet, baseline), fleet.drives.serial
    if args.levels:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["serial_number", "date", "level"])
        for drive, day, level in zip(
            changes.drive, changes.day.astype("datetime64[D]"), changes.level, strict=True
        ):
            writer.writerow([defused(serials[drive]), day, Level(level).label])
        write_output(args.levels, text.getvalue())
    reached = {level.label: len(np.unique(changes.drive[changes.level >= level])) for level in Level if level}
    if args.json:
        print(json.dumps({"drives": len(serials), "changes": len(changes.day), "reached": reached}))
    else:
        summary = ", ".join(f"{drives:,} {label}" for label, drives in reached.items())
        print(f"Of {count(len(serials), 'drive')}, these reached each level: {summary}.")
    return 0
