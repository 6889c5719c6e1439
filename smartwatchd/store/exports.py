"""The export format: CSV in Backblaze's layout, one row a drive and day, with our own columns added."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from itertools import chain, compress, islice
from operator import itemgetter

from smartwatchd.model.counters import ATA_IDS, WORDS, raw_name
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.model.units import DAY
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
# Always written. The other counters get a column only if some drive reports them.
_USUAL_COUNTERS = (
    "reallocated",
    "pending",
    "offline_uncorrectable",
    "reported_uncorrectable",
    "media_errors",
    "link_errors",
    "critical_warning",
    "wear",
    "spare",
    "temperature",
    "temperature_limit",
    "power_on_hours",
)
_OF_THE_DRIVE = ("format_version", "drive_id", "model", "serial_number", "protocol", "flash")
_RAW = re.compile(r"smart_([0-9]{1,3})_raw")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_LINES_ABOVE_HEADER = 20
_PLAIN_DIGITS = 4000  # Python refuses to convert more


@dataclass
class Past:
    """One drive's days in a file. A row is no Sample yet, since a file can hold millions."""

    identity: Identity
    days: dict[int, tuple[float, tuple[str, ...], tuple[int, ...]]] = field(default_factory=dict)
    skipped: int = 0  # lines that are damaged, or dated in the future
    failed_day: int | None = None

    def add(self, time: float, names: tuple[str, ...], numbers: tuple[int, ...]) -> None:
        self.days[int(time // DAY)] = (time, names, numbers)


def columns(counters: Collection[str]) -> list[str]:
    attributes = {int(match[1]) for name in counters if (match := _RAW.fullmatch(name))}
    named = dict.fromkeys([*_USUAL_COUNTERS, *(name for name in WORDS if name in counters)])
    return [*_FIXED, *named, *map(raw_name, sorted(attributes | set(ATA_IDS.values())))]


def to_row(drive_id: str, identity: Identity, sample: Sample, *, failed: bool) -> dict[str, object]:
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
        "failure": int(failed),
        "format_version": VERSION,
        "drive_id": defused(drive_id),
        "protocol": identity.protocol,
        "flash": int(identity.flash),
        "time": int(sample.time),
        **sample.counters,
        **decoded,
    }


def peek_for_header(lines: Iterator[str]) -> tuple[bool, Iterator[str]]:
    """Whether this is an export, and all its lines again."""
    head = list(islice(lines, _LINES_ABOVE_HEADER))
    return any(map(_is_header, head)), chain(head, lines)


def _is_header(line: str) -> bool:
    return "format_version" in line.lower()


def read_export(lines: Iterator[str], now: float) -> dict[str, Past]:
    """By drive id. Raises ValueError, with the line's number, for anything but an export."""
    for skipped, line in enumerate(islice(lines, _LINES_ABOVE_HEADER)):  # noqa: B007
        if _is_header(line):
            break
    else:
        raise ValueError(
            "not an export (no format_version column), nor named as smartd's logs are "
            "(MODEL-SERIAL.ata.csv); for a log, say whose it is with --drive"
        )
    rows = csv.reader(chain([line], lines), delimiter=max(",;\t|", key=line.count), skipinitialspace=True)
    pasts: dict[str, Past] = {}
    try:
        table = _Table(next(rows), pasts, now)
        for cells in rows:
            try:
                table.add(cells)
            except ValueError:
                if "format_version" in _names(cells):  # several hosts' exports, one after another
                    table = _Table(cells, pasts, now)
                elif "".join(cells).strip(" \t`"):  # or the fence around a paste
                    raise
    except (ValueError, csv.Error) as error:
        raise ValueError(f"line {skipped + rows.line_num}: {error}") from None
    if not pasts:
        raise ValueError("the export holds no rows")
    return pasts


def _names(header: Sequence[str]) -> list[str]:
    return [name.strip().lower() for name in header]


class _Table:
    """The rows under one header. What rows share is worked out once: an import's time is spent here."""

    def __init__(self, header: Sequence[str], pasts: dict[str, Past], now: float) -> None:
        names = _names(header)
        for name in (*_OF_THE_DRIVE, "time"):
            if name not in names:
                raise ValueError(f"the column {name!r} is missing")
        counters = [name for name in names if name in WORDS or _RAW.fullmatch(name)]
        if twice := next((name for name in (*_FIXED, *counters) if names.count(name) > 1), None):
            raise ValueError(f"the column {twice!r} is there twice")
        self._pasts, self._now = pasts, now
        self._width = max(number for number, name in enumerate(names, 1) if name)
        self._drive = itemgetter(*map(names.index, _OF_THE_DRIVE))
        self._time = names.index("time")
        self._failure = names.index("failure") if "failure" in names else None
        self._names = names
        # Other drives' counters are repeated under ATA's names, for fleet tools alone.
        self._wanted = {
            protocol: [name in (counters if protocol is Protocol.ATA else WORDS) for name in names]
            for protocol in Protocol
        }
        self._past = cache(self._past_of)
        self._shapes: dict[tuple[str, ...], tuple[str, ...]] = {}

    def add(self, cells: Sequence[str]) -> None:
        if len(cells) < self._width:
            raise ValueError("the row is cut short")
        if any(cells[len(self._names) :]):
            raise ValueError("the row has more cells than the header; is a separator in one unquoted?")
        past, time = self._past(self._drive(cells)), _whole("time", cells[self._time])
        names, numbers = self._numbers(cells, self._wanted[past.identity.protocol])
        if time > 100 * self._now:
            raise ValueError(f"time: expected seconds since 1970, not {time}")
        if not 0 <= time <= self._now:
            past.skipped += 1
            return
        past.add(time, self._shapes.setdefault(names, names), numbers)
        failure = "0" if self._failure is None else cells[self._failure].strip() or "0"
        if failure != "0" and _whole("failure", failure):
            past.failed_day = int(time // DAY)

    def _numbers(self, row: Sequence[str], wanted: list[bool]) -> tuple[tuple[str, ...], tuple[int, ...]]:
        names, cells = compress(self._names, wanted), list(compress(row, wanted))
        digits = "".join(cells)
        if digits.isdecimal() and len(digits) < _PLAIN_DIGITS:  # as they were written
            numbers = tuple(map(int, filter(None, cells)))
            if max(numbers) < 2**128:
                return tuple(compress(names, cells)), numbers
        given = {name: cell for name, cell in zip(names, cells, strict=True) if cell.strip()}
        return tuple(given), tuple(_counter(name, cell) for name, cell in given.items())

    def _past_of(self, cells: tuple[str, ...]) -> Past:
        version, drive_id, model, serial, protocol, flash = (cell.strip() for cell in cells)
        if (number := _whole("format_version", version)) > VERSION:
            raise ValueError(f"a newer smartwatchd wrote this in format {number}; upgrade to read it")
        drive_id, model, serial = (text.removeprefix("'") for text in (drive_id, model, serial))
        if not re.fullmatch(r"[\w-]{1,200}", drive_id, re.ASCII):
            raise ValueError(f"{drive_id!r:.60} is not a drive's id")
        if protocol.lower() not in tuple(Protocol):
            raise ValueError(f"protocol: expected one of {', '.join(Protocol)}, not {protocol!r:.40}")
        is_flash = bool(_whole("flash", flash))
        identity = Identity(Protocol(protocol.lower()), model[:256], serial[:256], flash=is_flash)
        return self._pasts.setdefault(drive_id, Past(identity))


def _counter(column: str, cell: str) -> int:
    value = _whole(column, cell)
    if not (-273 if column == "temperature" else 0) <= value < 2**128:
        raise ValueError(f"{column}: no drive reports {value}")
    return value


def _whole(column: str, cell: str) -> int:
    try:
        return whole_number(cell.strip())
    except ValueError as error:
        raise ValueError(f"{column}: {error}") from None


def defused(text: str) -> str:
    """So that a spreadsheet does not run it as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
