"""Judge this machine's drives, or saved smartctl reports. It needs no daemon, and exits as status does.

With no FILE it reads every drive, which needs root. It writes no file, and changes nothing on a drive.
"""

import argparse
import json
import os
import stat
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from smartwatchd.checks.smart.judge import judge
from smartwatchd.collect.reports.document import ReportError
from smartwatchd.collect.reports.parsing import Report, parse_all
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.reports.report import read_document
from smartwatchd.config.load import load_settings
from smartwatchd.detect.baseline import Baseline
from smartwatchd.detect.history import first_sight
from smartwatchd.model.counters import WORDS
from smartwatchd.model.report import MAX_REPORT_BYTES
from smartwatchd.model.verdict import Level, Verdict
from smartwatchd.present.terminal import level_word, painted, say
from smartwatchd.present.text import printable
from smartwatchd.present.usage import exit_status
from smartwatchd.store.baseline_file import load_baseline


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="a device, or the output of smartctl -a or -x; - for standard input",
    )
    parser.add_argument("--wake", action="store_true", help="read sleeping drives too")
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each drive")


def run(args: argparse.Namespace) -> int:
    devices = list(filter(_is_drive, args.files))
    files = [file for file in args.files if file not in devices]
    levels = _check_files(files, args) if files else []
    if devices or not files:
        from smartwatchd.ctl.live_check import check_drives  # it brings the whole daemon with it

        levels += check_drives(args.config, devices, wake=args.wake, as_json=args.json)
    return exit_status(levels)


def _is_drive(file: str) -> bool:
    """A name in /dev that is not there may still be one to smartctl, as /dev/bus/0 is."""
    path = Path(os.path.realpath(file))
    try:
        mode = Path(file).stat().st_mode
    except OSError:
        return path.is_relative_to("/dev") and not path.is_relative_to("/dev/shm")
    return stat.S_ISBLK(mode) or (stat.S_ISCHR(mode) and path.name.startswith(("nvme", "sg", "tw")))


def _check_files(files: Sequence[str], args: argparse.Namespace) -> list[str]:
    # Saved reports need no settings, and the host's own file may be closed to this user.
    named = args.config or os.environ.get("SMARTWATCHD_CONFIG")
    baseline = load_baseline(load_settings(named).baseline if named else None)
    levels = []
    for file in files:
        reports = _reports(file)
        for number, report in enumerate(reports, 1):
            place = {"file": file}
            if len(reports) > 1:
                place["drive"] = report.label or f"drive {number}"
            levels.append(_answer(place, report, baseline, as_json=args.json))
    return levels


def _reports(file: str) -> list[Report]:
    try:
        return parse_all(_contents(file))
    except OSError as error:
        return [Report(problem=f"cannot read it: {error.strerror}")]
    except ReportError as error:
        return [Report(problem=str(error))]


def _contents(file: str) -> bytes:
    """One byte more than the limit at most, so that an endless file is refused at once."""
    if file == "-":
        return sys.stdin.buffer.read(MAX_REPORT_BYTES + 1) if sys.stdin else b""
    with Path(file).open("rb") as stream:
        return stream.read(MAX_REPORT_BYTES + 1)


def _answer(place: dict[str, str], report: Report, baseline: Baseline, *, as_json: bool) -> str:
    """Prints what there is to say of one drive, and returns its level."""
    problem = report.problem or "; ".join(report.unread)
    reading = None if report.problem else read_document(report.document, time.time())
    if isinstance(reading, Reading):
        verdict = judge(first_sight(reading.identity, reading.sample), baseline)
        # A row that was not read could hold anything, so only bad news stands without it.
        if report.unread:
            verdict = replace(verdict, outlook=None)
        if not report.unread or verdict.level >= Level.WARNING:
            (_print_json if as_json else _print_words)(place, reading, verdict, report.unread)
            return verdict.level.label
    elif reading:
        problem = problem or reading.problem
    say(json.dumps(place | {"error": problem}) if as_json else f"{': '.join(place.values())}: {problem}")
    return "unknown"


def _print_json(place: dict[str, str], reading: Reading, verdict: Verdict, unread: Sequence[str]) -> None:
    counters, details = reading.sample.counters, reading.details
    result = {
        **place,
        "protocol": reading.identity.protocol,
        "model": reading.identity.model,
        "level": verdict.level.label,
        "reasons": verdict.texts,
        "counters": {name: counters[name] for name in WORDS if name in counters},
        "packed": dict(reading.printed),
        "failure_type": verdict.outlook.failure_type if verdict.outlook else None,
        "outlook": verdict.outlook.text if verdict.outlook else None,
    }
    extras = {"unread": unread, "disbelieved": details.disbelieved, "notices": details.notices}
    serial = {"serial": reading.identity.serial} if "drive" in place else {}
    print(json.dumps(result | serial | {key: lines for key, lines in extras.items() if lines}))


def _print_words(place: dict[str, str], reading: Reading, verdict: Verdict, unread: Sequence[str]) -> None:
    level = painted(level_word(verdict.level.label))
    name = f"{reading.identity.model}  {reading.identity.serial if 'drive' in place else ''}"
    print(f"{printable(': '.join(place.values()))}: {level}  {printable(name.strip())}".rstrip())
    for line in (
        *verdict.texts,
        verdict.outlook and verdict.outlook.text,
        verdict.advice("this drive"),
        *(f"Not read: {complaint}" for complaint in unread),
        *(f"Not believed: {value}" for value in reading.details.disbelieved),
        *(f"smartctl warns: {notice}" for notice in reading.details.notices),
    ):
        if line:
            say(f"  {line}")
