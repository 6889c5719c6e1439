"""Judge saved smartctl reports, JSON or text, with no daemon. Exits as status does."""

import argparse
import json
import sys
import time
from pathlib import Path
from typing import Any

from smartwatchd.baselines import load_baseline
from smartwatchd.collect.reading import NoReading
from smartwatchd.collect.report import MAX_REPORT_BYTES, read_report
from smartwatchd.counters import WORDS
from smartwatchd.detect.baseline import Baseline
from smartwatchd.detect.history import first_sight
from smartwatchd.detect.judge import judge
from smartwatchd.terminal import level_word, painted, say
from smartwatchd.text import printable
from smartwatchd.usage import exit_status


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="output of smartctl -a or -x; - for standard input"
    )
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each file")


def run(args: argparse.Namespace) -> int:
    baseline = load_baseline(None)
    levels = []
    for file in args.files:
        result = _check(file, baseline)
        levels.append(result.get("level", "unknown"))
        if args.json:
            print(json.dumps(result))
        else:
            _show(result)
    return exit_status(levels)


def _check(file: str, baseline: Baseline) -> dict[str, Any]:
    try:
        reading = read_report(_contents(file), time.time())
    except OSError as error:
        return {"file": file, "error": f"cannot read it: {error.strerror}"}
    if isinstance(reading, NoReading):
        return {"file": file, "error": reading.problem}
    verdict = judge(first_sight(reading.identity, reading.sample), baseline)
    counters = {**reading.sample.counters, **reading.printed}
    return {
        "file": file,
        "protocol": reading.identity.protocol,
        "model": reading.identity.model,
        "level": verdict.level.label,
        "reasons": verdict.texts,
        "advice": verdict.advice("this drive"),
        "counters": {name: counters[name] for name in WORDS if name in counters},
        "failure_type": verdict.outlook.failure_type if verdict.outlook else None,
        "outlook": verdict.outlook.text if verdict.outlook else None,
    }


def _contents(file: str) -> bytes:
    """One byte more than the limit at most, so that an endless file is refused at once."""
    if file == "-":
        return sys.stdin.buffer.read(MAX_REPORT_BYTES + 1) if sys.stdin else b""
    with Path(file).open("rb") as stream:
        return stream.read(MAX_REPORT_BYTES + 1)


def _show(result: dict[str, Any]) -> None:
    if "error" in result:
        say(f"{result['file']}: {result['error']}")
        return
    level = painted(level_word(result["level"]))
    print(f"{printable(result['file'])}: {level}  {printable(result['model'])}".rstrip())
    for line in (*result["reasons"], result["outlook"], result["advice"]):
        if line:
            say(f"  {line}")
