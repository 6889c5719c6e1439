"""What the commands on fleet histories share: their arguments, and how they write a file."""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from smartwatchd.config.load import load_settings
from smartwatchd.ctl.client import add_json_option
from smartwatchd.detect.baseline import MOST_COUNTERS, Baseline
from smartwatchd.model.errors import UserError
from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.store.whole_file import output_file


def add_histories(parser: ArgumentParser) -> None:
    about = "Parquet, CSV, a zip or a folder, in Backblaze's layout or from smartwatchctl export"
    parser.add_argument("history", metavar="HISTORY", nargs="+", type=Path, help=about)
    add_json_option(parser)


def add_baseline(parser: ArgumentParser) -> None:
    about = "a file from calibrate (default: the one in the settings, or else the shipped one)"
    parser.add_argument("--baseline", metavar="FILE", type=Path, help=about)


def chosen_baseline(args: Namespace) -> Baseline:
    return load_baseline(args.baseline or load_settings(args.config).baseline)


def attribute_list(text: str) -> list[int]:
    parts = [part.strip() for part in text.split(",")]
    if not all(part.isdecimal() and len(part) <= 3 and 1 <= int(part) <= 255 for part in parts):
        raise ArgumentTypeError("expected SMART ids from 1 to 255, such as 5,187,197")
    if len(parts) > MOST_COUNTERS:
        raise ArgumentTypeError(f"expected {MOST_COUNTERS} attributes at most")
    return list(dict.fromkeys(map(int, parts)))


def check_output(path: Path, histories: list[Path]) -> None:
    """Before the minutes of work, not after."""
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise UserError(f"cannot write {path}: its folder must exist, and be yours to write in")
    if path.exists() and any(history.exists() and path.samefile(history) for history in histories):
        raise UserError(f"will not write over {path}: it is one of the histories")


def write_output(path: Path, text: str) -> None:
    with output_file(path) as file:
        file.write(text.encode())
