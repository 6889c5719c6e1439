"""Add smartd's attribute logs, or an export, to the history. A day that already has a row keeps it."""

import json
import re
import sys
import time
from argparse import ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from smartwatchd.collect.reports.smartd import log
from smartwatchd.collect.reports.smartd.decoder import Decoder, LiveDrive
from smartwatchd.ctl.client import add_json_option
from smartwatchd.ctl.input_lines import STANDARD_INPUT, lines_of
from smartwatchd.ctl.progress import Progress
from smartwatchd.ctl.stored_histories import Ask, drives_called, identity_in, one_drive, open_histories
from smartwatchd.model.drive import Identity, drive_id
from smartwatchd.model.errors import UserError
from smartwatchd.model.report import ReportDetails
from smartwatchd.present.summary import listed
from smartwatchd.present.terminal import say
from smartwatchd.present.text import count
from smartwatchd.present.usage import UNKNOWN
from smartwatchd.store import records
from smartwatchd.store.exports import Past, peek_for_header, read_export
from smartwatchd.store.schema import DAYS_KEPT

_BYTES_A_REQUEST = 200_000  # the control socket takes 256 KiB
_Known = Mapping[str, Any]


def configure(parser: ArgumentParser) -> None:
    about = "a log or an export, compressed or not; a folder of them; or - for standard input"
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help=about)
    about = "the one drive to take from an export; or whose log it is, where no file name says so"
    parser.add_argument("--drive", metavar="DRIVE", help=about)
    add_json_option(parser)


def run(args: Namespace) -> int:
    status, progress = 0, Progress()
    with open_histories(args.config, create=True) as ask:
        known = ask("histories")["drives"]
        for path in (path for given in args.files for path in _files(given)):
            try:
                pasts = _read(ask, path, known, args.drive, progress)
            except (OSError, ValueError) as error:
                progress.clear()
                cause = error.strerror if isinstance(error, OSError) else str(error)
                say(json.dumps({"file": str(path), "error": cause}) if args.json else f"{path}: {cause}")
                status = UNKNOWN
                continue
            for number, (drive, past) in enumerate(pasts.items(), 1):
                progress.show(f"Storing drive {number:,} of {len(pasts):,}")
                added = _store(ask, drive, past)
                progress.clear()
                _report(path, drive, past, added, as_json=args.json)
                if added and drive not in known:
                    known[drive] = {"identity": json.loads(records.dump(past.identity))}
    return status


def _files(given: Path) -> list[Path]:
    """Of a folder, in the order in which logrotate's newest come first."""
    if given == STANDARD_INPUT or not given.is_dir():
        return [given]
    return sorted(path for path in given.glob("*") if re.search(r"\.csv\b", path.name)) or [given]


def _chosen(wanted: str, known: _Known) -> tuple[str, Identity]:
    """A drive that the history knows, or one given by the name of its log."""
    if identity := log.identity_of(Path(wanted).name):
        return _owner(identity, known), identity
    advice = "give its id from smartwatchctl status --json, or its log's name (MODEL-SERIAL.ata.csv)"
    drive = one_drive(wanted, drives_called(wanted, known), advice)
    return drive, identity_in(known[drive])


def _one_of_export(wanted: str, pasts: dict[str, Past], known: _Known) -> dict[str, Past]:
    """By what the export or this host calls it. Its rows go to the drive here that has its serial."""
    owners = {
        drive: drive if drive in known else _owner(past.identity, known) for drive, past in pasts.items()
    }
    here = drives_called(wanted, known)
    found = [
        drive
        for drive, past in pasts.items()
        if owners[drive] in here or wanted.casefold() in (drive.casefold(), past.identity.serial.casefold())
    ]
    if not found:
        raise ValueError(f"the export holds no rows of {wanted}, only of {listed(list(pasts), 4)}")
    drive = one_drive(wanted, found, "")
    return {owners[drive] if owners[drive] in known else drive: pasts[drive]}


def _owner(identity: Identity, known: _Known) -> str:
    """The drive with the log's name, or the only one with its serial: a prefix can blur the model."""
    named, serial = drive_id(identity.model, identity.serial), drive_id("", identity.serial)
    alike = [
        drive
        for drive, entry in known.items()
        if drive_id("", entry["identity"]["serial"]) == serial
        and entry["identity"]["protocol"] == identity.protocol
    ]
    return alike[0] if identity.serial and named not in known and len(alike) == 1 else named


def _read(ask: Ask, path: Path, known: _Known, wanted: str | None, progress: Progress) -> dict[str, Past]:
    """The whole file is read before any of it is stored, so a bad one changes nothing."""
    is_export, lines = peek_for_header(lines_of(path, progress))
    if not is_export and (named := log.identity_of(path.name)):
        drive, identity = _owner(named, known), named
    elif not is_export and wanted:
        drive, identity = _chosen(wanted, known)
    else:
        pasts = read_export(lines, time.time())
        return _one_of_export(wanted, pasts, known) if wanted else pasts
    live = LiveDrive(identity)
    if drive in known and identity_in(known[drive]).protocol is identity.protocol:
        last = ask("last-poll", drive=drive)
        table = records.load(ReportDetails, json.dumps(last["details"])).table
        live = LiveDrive(identity_in(known[drive]), last["counters"], table)
    return {drive: _read_log(lines, live)}


def _read_log(lines: Iterator[str], live: LiveDrive) -> Past:
    checks, skipped = log.read_days(lines, live.identity.protocol, time.time())
    decoder = Decoder(live)
    flash = live.identity.flash or (bool(checks) and decoder.is_flash(checks[-1].values))
    past = Past(replace(live.identity, flash=flash), skipped=skipped)
    for check in checks:
        counters = decoder.counters(check.values)
        past.add(check.time, tuple(counters), tuple(counters.values()))
    return past


def _store(ask: Ask, drive: str, past: Past) -> int:
    alike = defaultdict(list)  # rows with the same counters, whose names are sent once
    for day in sorted(past.days, reverse=True)[:DAYS_KEPT]:
        moment, names, numbers = past.days[day]
        alike[names].append((moment, numbers))
    about = {"drive": drive, "identity": json.loads(records.dump(past.identity)), "failed": past.failed_day}
    added = 0
    for names, rows in alike.items():
        widest = len(str(max(max(numbers, default=0) for _, numbers in rows)))
        batch = _BYTES_A_REQUEST // (30 + len(names) * (widest + 4))
        for start in range(0, len(rows), batch):
            reply = ask("import", **about, names=names, rows=rows[start : start + batch])
            if reply["problem"]:
                raise UserError(reply["problem"])
            added += reply["added"]
    return added


def _report(path: Path, drive: str, past: Past, added: int, *, as_json: bool) -> None:
    if as_json:
        counts = {"days": len(past.days), "added": added, "skipped": past.skipped}
        print(json.dumps({"file": str(path), "id": drive, **counts}))
    else:
        skipped = f"; skipped {count(past.skipped, 'line')}, damaged or dated in the future"
        say(f"{drive}: added {added:,} of {count(len(past.days), 'day')}{skipped if past.skipped else ''}")
    sys.stdout.flush()  # a log file or a pipe sees the progress too
