"""Turns a table's cells into numbers: which drive, which day, and what it reported."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute
from numpy.typing import NDArray

from smartwatchd.detect.makes import named_as_flash
from smartwatchd.model.counters import ATA_IDS, raw_name
from smartwatchd.model.errors import UserError
from smartwatchd.present.decoding import decode
from smartwatchd.store import exports
from smartwatchd.study.histories.cells import Calendar, count_of
from smartwatchd.study.histories.tables import Columns, Table

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_LAST_DAY = 100_000  # in the year 2243
_NO_DAY = -(2**31)


@dataclass(frozen=True)
class Rows:
    drive: Ints
    day: Ints  # days since 1970
    values: Floats  # one column a counter; NaN where it was not reported

    def __len__(self) -> int:
        return len(self.day)

    def __getitem__(self, chosen: Any) -> "Rows":
        return Rows(self.drive[chosen], self.day[chosen], self.values[chosen])

    @property
    def starts(self) -> Ints:
        """Where each drive's rows begin, once they are sorted."""
        return np.flatnonzero(np.diff(self.drive, prepend=-1))

    def filled(self) -> "Rows":
        """With each drive's last reported value wherever it reported none."""
        reported = ~np.isnan(self.values)
        reported[self.starts] = True
        source = np.maximum.accumulate(reported * np.arange(len(self))[:, None])
        return Rows(self.drive, self.day, np.take_along_axis(self.values, source, axis=0))

    def thinned(self, days: int) -> "Rows":
        """Without the rows of a stretch of equal values, once it has lasted `days`. Its last two stay."""
        bits = self.values.view(np.int64)  # unlike NaN, its bits equal themselves
        changed = np.diff(self.drive, prepend=-1) != 0
        changed[1:] |= (bits[1:] != bits[:-1]).any(axis=1)
        lasted = self.day - self.day[np.maximum.accumulate(changed * np.arange(len(self)))]
        return self[changed | np.roll(changed, -1) | np.roll(changed, -2) | (np.roll(lasted, 1) < days)]

    def of_drives_with(self, marked: NDArray[np.bool_]) -> Iterator[slice]:
        """The rows of each drive that has a marked row."""
        bounds = np.append(self.starts, len(self))
        for number in np.unique(np.searchsorted(bounds, np.flatnonzero(marked), side="right")):
            yield slice(bounds[number - 1], bounds[number])


@dataclass
class Roster:
    """The drives met so far, numbered in that order."""

    numbers: dict[str, int] = field(default_factory=dict)
    serial: list[str] = field(default_factory=list)
    model: list[str] = field(default_factory=list)
    flash: list[bool] = field(default_factory=list)
    failures: dict[int, int] = field(default_factory=dict)  # the day of each failed drive's first failure


def column_for(counter: str, table: Table) -> str | None:
    """An export has a column for each named counter; Backblaze has only the attribute behind it."""
    names = (counter, raw_name(ATA_IDS[counter])) if counter in ATA_IDS else (counter,)
    return next((name for name in names if name in table.columns), None)


def read_rows(table: Table, counters: Sequence[str], roster: Roster) -> Iterator[Rows]:
    """The table's rows as they come. Its drives and their failures go into `roster`."""
    for needed in ("date", "serial_number"):
        if needed not in table.columns:
            hint = "; the UCSD set is for evaluate --method" if "class" in table.columns else ""
            raise UserError(f"{table.name}: not a drive history: it has no {needed} column{hint}")
    sources = [column_for(counter, table) for counter in counters]
    facts = ["date", "serial_number", "drive_id", "model", "flash", "failure", "format_version"]
    wanted = [name for name in dict.fromkeys([*facts, *sources]) if name and name in table.columns]
    calendar = Calendar(
        Path(table.name).name,
        lambda: (text for batch in table.batches(["date"]) for text in _coded(batch["date"])[0]),
    )
    for batch in table.batches(wanted):
        try:
            yield _rows(batch, sources, calendar, roster)
        except ValueError as error:
            raise UserError(f"{table.name}: {error}") from error


def _rows(batch: Columns, sources: Sequence[str | None], calendar: Calendar, roster: Roster) -> Rows:
    day = _days(batch["date"], calendar)
    if (day == _NO_DAY).any():
        batch, day = _without_blank_rows(batch, day == _NO_DAY), day[day != _NO_DAY]
    if len(day) and not 0 <= day.min() <= day.max() <= _LAST_DAY:
        raise ValueError(f"date: {np.datetime64(int(day[np.abs(day).argmax()]), 'D')} is out of range")
    if (counts_in(batch, "format_version") > exports.VERSION).any():
        raise ValueError("was exported by a newer smartwatchd; upgrade this one")
    drive = _drives(batch, roster)
    for row in np.flatnonzero(counts_in(batch, "failure") > 0):
        roster.failures[int(drive[row])] = min(int(day[row]), roster.failures.get(int(drive[row]), _LAST_DAY))
    return Rows(drive, day, np.stack([counts_in(batch, source) for source in sources], axis=1))


def _without_blank_rows(batch: Columns, undated: NDArray[np.bool_]) -> Columns:
    """Spreadsheets leave empty rows, and joining files leaves repeated headers."""
    for name, column in batch.items():
        texts, codes = _coded(column.filter(pa.array(undated)))
        for text in {texts[code] for code in np.unique(codes)}:
            if text and text.strip("\ufeff").lower().replace(" ", "_") != name:
                raise ValueError(f"a row with {name} {text!r} has no date")
    return {name: column.filter(pa.array(~undated)) for name, column in batch.items()}


def _drives(batch: Columns, roster: Roster) -> Ints:
    names, codes = _coded(batch["drive_id" if "drive_id" in batch else "serial_number"])
    serials, serial_codes = _coded(batch["serial_number"]) if "drive_id" in batch else (names, codes)
    models, model_codes = _coded(batch.get("model", pa.nulls(len(codes))))
    flash = counts_in(batch, "flash")
    a_row = np.full(len(names), -1)
    a_row[codes] = np.arange(len(codes))
    numbers = np.fromiter(map(roster.numbers.get, names, repeat(-1)), dtype=np.int64, count=len(names))
    for code in np.flatnonzero((a_row >= 0) & (numbers < 0)).tolist():
        name, row = names[code], a_row[code]
        if not name:
            raise ValueError("a row has no serial_number")
        if name not in roster.numbers:  # or two spellings of it are both new
            roster.numbers[name] = len(roster.serial)
            roster.serial.append(serials[serial_codes[row]] or name)
            roster.model.append(models[model_codes[row]])
            roster.flash.append(
                named_as_flash(roster.model[-1]) if np.isnan(flash[row]) else bool(flash[row])
            )
        numbers[code] = roster.numbers[name]
    return numbers[codes]


def _coded(column: Any) -> tuple[list[str], Ints]:
    """A column's distinct cells as text, and which of them each row holds. Only those need parsing."""
    if not pa.types.is_dictionary(column.type):
        column = (column.cast(pa.string()) if pa.types.is_null(column.type) else column).dictionary_encode()
    texts = _texts(column.dictionary)
    codes = column.indices.cast(pa.int64()).fill_null(len(texts)).to_numpy()
    return [*texts, ""], codes


def _texts(cells: Any) -> list[str]:
    """In a daily file every serial is distinct, so plain ones must not take the slow way."""
    with suppress(pa.ArrowException):
        texts = cells.cast(pa.string()).fill_null("")
        if pa.compute.all(pa.compute.match_substring_regex(texts, r"^(\w(.*\w)?)?$")).as_py():
            return list(texts.to_numpy(zero_copy_only=False))
    return [_text(cell) for cell in cells.to_pylist()]


def _text(cell: object) -> str:
    text = (decode(cell) if isinstance(cell, bytes) else "" if cell is None else str(cell)).strip()
    # A delimiter followed by a space leaves the quotes on; an export guards formulas with an apostrophe.
    text = text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] == '"' else text
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@", "''")) else text


def _parsed(name: str, column: Any, parse: Callable[[str], float]) -> Floats:
    texts, codes = _coded(column)
    parsed = np.zeros(len(texts))
    try:
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            parsed[code] = parse(texts[code])
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
    return parsed[codes]


def _days(column: Any, calendar: Calendar) -> Ints:
    if pa.types.is_temporal(column.type):
        days = column.cast(pa.date32(), safe=False).cast(pa.int32()).fill_null(_NO_DAY)
        return np.asarray(days.to_numpy(), dtype=np.int64)

    def parse(text: str) -> int:
        return _NO_DAY if text.strip("\ufeff").lower() in ("", "date") else calendar.day_of(text)

    return _parsed("date", column, parse).astype(np.int64)


def counts_in(batch: Columns, name: str | None) -> Floats:
    if name is None or name not in batch:
        return np.full(len(batch["date"]), np.nan)
    column = batch[name]
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        values: Floats = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        if not ((values < 0) | np.isinf(values)).any():
            return values
    return _parsed(name, column, count_of)
