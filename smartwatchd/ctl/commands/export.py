"""Write every drive's daily rows as CSV, which import, replay, calibrate and evaluate all read."""

import csv
import io
import json
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TextIO

from smartwatchd.ctl.stored_histories import Ask, identity_in, open_histories
from smartwatchd.model.drive import Sample
from smartwatchd.model.errors import UserError
from smartwatchd.store import codec, exports


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", type=Path, help="default: standard output")


def run(args: Namespace) -> int:
    with open_histories(args.config, create=False) as ask:
        if args.file is None:
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8", errors="replace")
            _write(ask, sys.stdout)
            return 0
        try:
            with args.file.open("w", newline="", encoding="utf-8", errors="replace") as file:
                _write(ask, file)
        except OSError as error:
            raise UserError(f"cannot write {args.file}: {error.strerror}") from None
    return 0


def _write(ask: Ask, file: TextIO) -> None:
    drives = ask("histories")["drives"]
    # Two passes, so that only one drive's years are held at a time.
    names = {name for drive in drives for row in ask("days", drive=drive)["rows"] for name in row["counters"]}
    writer = csv.DictWriter(file, exports.columns(names), extrasaction="ignore")
    writer.writeheader()
    for drive in sorted(drives):
        identity = identity_in(drives[drive])
        rows = (codec.load(Sample, json.dumps(row)) for row in ask("days", drive=drive)["rows"])
        one_a_day = {row.day: row for row in rows}  # a day repeats after the clock has stepped back
        writer.writerows(exports.to_row(drive, identity, one_a_day[day]) for day in sorted(one_a_day))
