"""The export format: CSV in Backblaze's layout, one row a drive and day, with our own columns added."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from itertools import chain, islice

from smartwatchd.model.counters import ATA_IDS, WORDS, raw_name
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.present.decoding import whole_number

VERSION = 1
_FIXED = (
    "date",
    "serial_number",
    "model",
    "failure",
    "format_version",
    "drive_id",
    "protocol",
    "flash",
    "time",
)
_RAW = re.compile(r"smart_(\d{1,3})_raw")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_LINES_ABOVE_HEADER = 20


def columns(counters: Iterable[str]) -> list[str]:
    attributes = {int(match[1]) for name in counters if (match := _RAW.fullmatch(name))}
    return [*_FIXED, *WORDS, *map(raw_name, sorted(attributes | set(ATA_IDS.values())))]


def to_row(drive_id: str, identity: Identity, sample: Sample) -> dict[str, object]:
    # Fleet tools look for a hard drive's counters under Backblaze's names, and do not unpack them.
    decoded = {
        raw_name(number): sample.counters[name]
        for name, number in ATA_IDS.items()
        if name in sample.counters and not identity.flash
    }
    return {
        "date": datetime.fromtimestamp(sample.time, UTC).date(),
        "serial_number": defused(identity.serial),
        "model": defused(identity.model),
        "failure": 0,
        "format_version": VERSION,
        "drive_id": defused(drive_id),
        "protocol": identity.protocol,
        "flash": int(identity.flash),
        "time": int(sample.time),
        **sample.counters,
        **decoded,
    }


def read_rows(lines: Iterator[str]) -> Iterator[tuple[str, Identity, Sample]]:
    """Raises ValueError, with the line's number, for anything but an export."""
    for skipped, line in enumerate(islice(lines, _LINES_ABOVE_HEADER)):  # noqa: B007
        if "format_version" in line.lower():
            break
    else:
        raise ValueError(
            "not an export (no format_version column), nor named as smartd's logs are (MODEL-SERIAL.ata.csv)"
        )
    rows = csv.reader(chain([line], lines), delimiter=max(",;\t|", key=line.count), skipinitialspace=True)
    try:
        header = [name.strip().lower() for name in next(rows)]
        for cells in rows:
            if any(cell.strip() for cell in cells):
                if len(cells) < len(header) and header[-1]:
                    raise ValueError("the row is cut short")
                yield _from_row({name: cell.strip() for name, cell in zip(header, cells, strict=False)})
    except KeyError as error:
        raise ValueError(f"the column {error} is missing") from None
    except (ValueError, csv.Error) as error:
        raise ValueError(f"line {skipped + rows.line_num}: {error}") from None


def _from_row(row: Mapping[str, str]) -> tuple[str, Identity, Sample]:
    if (version := _whole(row, "format_version")) > VERSION:
        raise ValueError(f"a newer smartwatchd wrote this in format {version}; upgrade to read it")
    drive_id, model, serial = (row[name].removeprefix("'") for name in ("drive_id", "model", "serial_number"))
    if not re.fullmatch(r"[\w-]{1,200}", drive_id, re.ASCII):
        raise ValueError(f"{drive_id!r:.60} is not a drive's id")
    if (protocol := row["protocol"].lower()) not in tuple(Protocol):
        raise ValueError(f"protocol: expected one of {', '.join(Protocol)}, not {protocol!r:.40}")
    identity = Identity(Protocol(protocol), model, serial, flash=bool(_whole(row, "flash")))
    counters = {
        name: _whole(row, name)
        for name, cell in row.items()
        if cell and (name in WORDS or (identity.protocol is Protocol.ATA and _RAW.fullmatch(name)))
    }
    return drive_id, identity, Sample(_whole(row, "time"), counters)


def _whole(row: Mapping[str, str], column: str) -> int:
    try:
        return whole_number(row[column])
    except ValueError as error:
        raise ValueError(f"{column}: {error}") from None


def defused(text: str) -> str:
    """So that a spreadsheet does not run it as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
