"""Write every drive's daily rows as CSV, which import, replay, calibrate and evaluate all read."""

import csv
import io
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

from smartwatchd.ctl.progress import Progress
from smartwatchd.ctl.stored_histories import Ask, drives_called, identity_in, one_drive, open_histories
from smartwatchd.model.drive import Sample
from smartwatchd.present.text import printable
from smartwatchd.store import exports
from smartwatchd.store.whole_file import output_file


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", type=Path, help="default: standard output")
    parser.add_argument("--drive", metavar="DRIVE", help="only this drive: its name, device, serial or id")


def run(args: Namespace) -> int:
    with open_histories(args.config, create=False) as ask:
        drives = ask("histories")["drives"]
        if args.drive is not None:
            chosen = one_drive(
                args.drive, drives_called(args.drive, drives), "smartwatchctl status lists them"
            )
            drives = {chosen: drives[chosen]}
        if args.file in (None, Path("-")):
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8", errors="replace")
            _write(ask, drives, sys.stdout)
            return 0
        with output_file(args.file) as file:
            text = io.TextIOWrapper(file, newline="", encoding="utf-8", errors="replace")
            _write(ask, drives, text)
            text.detach()
    return 0


def _write(ask: Ask, drives: dict[str, Any], file: TextIO) -> None:
    progress = Progress()
    # Two passes, so that only one drive's years are held at a time.
    names: set[str] = set()
    for number, drive in enumerate(drives, 1):
        progress.show(f"Reading drive {number:,} of {len(drives):,}")
        names.update(*(counters for _, counters in ask("daily-rows", drive=drive)["rows"]))
    progress.clear()
    writer = csv.DictWriter(file, exports.columns(names), extrasaction="ignore")
    writer.writeheader()
    for number, drive in enumerate(sorted(drives), 1):
        identity = identity_in(drives[drive])
        if file.isatty():
            identity = replace(identity, model=printable(identity.model), serial=printable(identity.serial))
        else:
            progress.show(f"Writing drive {number:,} of {len(drives):,}")
        rows = (Sample(time, counters) for time, counters in ask("daily-rows", drive=drive)["rows"])
        one_a_day = {row.day: row for row in rows}  # a day repeats after the clock has stepped back
        failed_day = max(one_a_day, default=None) if drives[drive]["failed"] else None
        writer.writerows(
            exports.to_row(drive, identity, one_a_day[day], failed=day == failed_day)
            for day in sorted(one_a_day)
        )
    progress.clear()
