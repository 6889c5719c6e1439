"""Judge saved smartctl reports, JSON or text, with no daemon. Exits as status does."""

import argparse
import json
import os
import sys
import time
from pathlib import Path

from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.collect.reports.report import read_report
from smartwatchd.config.load import load_settings
from smartwatchd.detect.history import first_sight
from smartwatchd.detect.judge import judge
from smartwatchd.model.counters import WORDS
from smartwatchd.model.report import MAX_REPORT_BYTES
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Verdict
from smartwatchd.present.terminal import level_word, painted, say
from smartwatchd.present.text import printable
from smartwatchd.present.usage import exit_status
from smartwatchd.store.baseline_file import load_baseline


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="output of smartctl -a or -x; - for standard input"
    )
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each file")


def run(args: argparse.Namespace) -> int:
    # It needs no daemon, and so no settings: the host's own file may be closed to this user.
    named = args.config or os.environ.get("SMARTWATCHD_CONFIG")
    baseline = load_baseline(load_settings(named).baseline if named else None)
    levels = []
    for file in args.files:
        reading = _read(file)
        if isinstance(reading, NoReading):
            levels.append("unknown")
            say(
                json.dumps({"file": file, "error": reading.problem})
                if args.json
                else f"{file}: {reading.problem}"
            )
            continue
        verdict = judge(first_sight(reading.identity, reading.sample), baseline)
        levels.append(verdict.level.label)
        (_print_json if args.json else _print_words)(file, reading, verdict)
    return exit_status(levels)


def _read(file: str) -> Reading | NoReading:
    try:
        return read_report(_contents(file), time.time())
    except OSError as error:
        return NoReading(Contact.UNREADABLE, f"cannot read it: {error.strerror}")


def _contents(file: str) -> bytes:
    """One byte more than the limit at most, so that an endless file is refused at once."""
    if file == "-":
        return sys.stdin.buffer.read(MAX_REPORT_BYTES + 1) if sys.stdin else b""
    with Path(file).open("rb") as stream:
        return stream.read(MAX_REPORT_BYTES + 1)


def _print_json(file: str, reading: Reading, verdict: Verdict) -> None:
    counters = reading.sample.counters
    result = {
        "file": file,
        "protocol": reading.identity.protocol,
        "model": reading.identity.model,
        "level": verdict.level.label,
        "reasons": verdict.texts,
        "counters": {name: counters[name] for name in WORDS if name in counters},
        "packed": dict(reading.printed),
        "failure_type": verdict.outlook.failure_type if verdict.outlook else None,
        "outlook": verdict.outlook.text if verdict.outlook else None,
    }
    print(json.dumps(result))


def _print_words(file: str, reading: Reading, verdict: Verdict) -> None:
    level = painted(level_word(verdict.level.label))
    print(f"{printable(file)}: {level}  {printable(reading.identity.model)}".rstrip())
    for line in (*verdict.texts, verdict.outlook and verdict.outlook.text, verdict.advice("this drive")):
        if line:
            say(f"  {line}")
