"""Add smartd's attribute logs, or an export, to the history. A day that already has a row keeps it."""

import json
import time
from argparse import ArgumentParser, Namespace
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median_low
from typing import Any

from smartwatchd.collect.reports import smartd_log
from smartwatchd.ctl.client import add_json_option
from smartwatchd.ctl.stored_histories import Ask, identity_in, open_histories
from smartwatchd.model.drive import Identity, Sample, drive_id
from smartwatchd.model.errors import UserError
from smartwatchd.present.decoding import decode, encoding_of
from smartwatchd.present.terminal import say
from smartwatchd.present.text import count
from smartwatchd.present.usage import UNKNOWN
from smartwatchd.store import codec, exports
from smartwatchd.store.schema import DAYS_KEPT

_MAX_LINE = 64 * 1024
_ROWS_A_REQUEST = 100


@dataclass
class Past:
    identity: Identity
    days: dict[int, Sample] = field(default_factory=dict)
    skipped: int = 0  # lines that are damaged, or dated in the future


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help="a log, an export, or a folder")
    add_json_option(parser)


def run(args: Namespace) -> int:
    status = 0
    with open_histories(args.config, create=True) as ask:
        for given in args.files:
            for path in (sorted(given.glob("*.csv")) if given.is_dir() else None) or [given]:
                try:
                    pasts = _read(path, ask("histories")["drives"])
                except (OSError, ValueError) as error:
                    cause = error.strerror if isinstance(error, OSError) else error
                    say(
                        json.dumps({"file": str(path), "error": str(cause)})
                        if args.json
                        else f"{path}: {cause}"
                    )
                    status = UNKNOWN
                    continue
                for drive, past in pasts.items():
                    _report(path, drive, past, _store(ask, drive, past), as_json=args.json)
    return status


def _read(path: Path, known: Mapping[str, Any]) -> dict[str, Past]:
    """The whole file is read before any of it is stored, so a bad one changes nothing."""
    if identity := smartd_log.identity_of(path.name):
        drive = _owner(identity, known)
        reported = known[drive]["counters"] if drive in known else None
        return {drive: _read_log(_lines(path), identity, reported)}
    pasts: dict[str, Past] = {}
    now = time.time()
    for drive, identity, sample in exports.read_rows(_lines(path)):
        past = pasts.setdefault(drive, Past(identity))
        if 0 <= sample.time <= now:
            past.days[sample.day] = sample
        else:
            past.skipped += 1
    if not pasts:
        raise ValueError("the export holds no rows")
    return pasts


def _lines(path: Path) -> Iterator[str]:
    with path.open("rb") as binary:
        encoding = encoding_of(binary.read(200))
    # A byte that is not UTF-8 comes through as a surrogate, and its line is then read as a legacy one.
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    with path.open(encoding=encoding, errors=errors, newline="") as file:
        while line := file.readline(_MAX_LINE):
            if len(line) == _MAX_LINE:
                raise ValueError("a line is longer than 64 KiB: this is neither a log nor an export")
            yield line if line.isascii() else decode(line.encode(errors="surrogateescape"))


def _owner(identity: Identity, known: Mapping[str, Any]) -> str:
    """The drive with the log's name, or the only one with its serial: a prefix can blur the model."""
    named = drive_id(identity.model, identity.serial)
    serial = drive_id("", identity.serial)
    alike = [key for key, entry in known.items() if drive_id("", identity_in(entry).serial) == serial]
    return alike[0] if named not in known and len(alike) == 1 else named


def _read_log(lines: Iterator[str], identity: Identity, reported: list[str] | None) -> Past:
    past, now = Past(identity), time.time()
    last_checks: dict[int, deque[Sample]] = defaultdict(lambda: deque(maxlen=3))
    complaint = "it holds no check from the past"
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            sample = smartd_log.read_line(line, identity.protocol, reported)
        except ValueError as error:
            complaint = f"line {number}: {error}"
            past.skipped += 1
            continue
        if sample.time > now:
            past.skipped += 1
        else:
            last_checks[sample.day].append(sample)
    for day, checks in last_checks.items():
        # As with our own polls, the median of three keeps a blip out.
        counters = {
            name: median_low(check.counters.get(name, value) for check in checks)
            for name, value in checks[-1].counters.items()
        }
        past.days[day] = Sample(checks[-1].time, counters)
    if not past.days:
        raise ValueError(complaint)
    return past


def _store(ask: Ask, drive: str, past: Past) -> int:
    rows = json.loads(codec.dump([past.days[day] for day in sorted(past.days, reverse=True)[:DAYS_KEPT]]))
    identity = json.loads(codec.dump(past.identity))
    added = 0
    for start in range(0, len(rows), _ROWS_A_REQUEST):
        reply = ask("import", drive=drive, identity=identity, rows=rows[start : start + _ROWS_A_REQUEST])
        if reply["problem"]:
            raise UserError(reply["problem"])
        added += reply["added"]
    return added


def _report(path: Path, drive: str, past: Past, added: int, *, as_json: bool) -> None:
    if as_json:
        print(
            json.dumps(
                {
                    "file": str(path),
                    "id": drive,
                    "days": len(past.days),
                    "added": added,
                    "skipped": past.skipped,
                }
            )
        )
        return
    skipped = (
        f"; skipped {count(past.skipped, 'line')}, damaged or dated in the future" if past.skipped else ""
    )
    say(f"{drive}: added {added:,} of {count(len(past.days), 'day')}{skipped}")
