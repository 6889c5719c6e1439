"""Reads the dates and counts in a history's cells, however a person or a spreadsheet spelt them."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime
from functools import cached_property
from math import isfinite, nan

_EPOCH = date(1970, 1, 1)
_NOT_REPORTED = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"}
_TRUTH = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_TIME = re.compile(r"(?:T|,? +)\d{1,2}:\d\d.*$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)|(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_WITH_NAMES = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")


def count_of(cell: str) -> float:
    """A counter's value; NaN if it was not reported. Raises ValueError with the complaint."""
    text = cell.strip().lstrip("'").lower()
    if text in _NOT_REPORTED:
        return nan
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text):
        raise ValueError(f"{cell!r} could be {text[:-4]} or {text[:-4]}000; save it without separators")
    # Counters are whole, so a mark before three digits can only set off thousands.
    text = re.sub(r"(?<=\d)[,.'\u2019\s](?=\d{3}(?![\de]))", "", text)
    with suppress(ValueError):
        value = _TRUTH[text] if text in _TRUTH else float(text.replace(",", "."))
        if isfinite(value) and value >= 0 and value.is_integer():
            return value
    raise ValueError(f"{cell!r} is not a count; expected a whole number from 0, or an empty cell")


class Calendar:
    """One file's dates. Whether 01/02/2024 is in January is told by the file's name or its other dates."""

    def __init__(self, file_name: str, every_date: Callable[[], Iterable[str]]) -> None:
        self._file_name = file_name
        self._every_date = every_date

    def day_of(self, cell: str) -> int:
        """Days since 1970. Raises ValueError with the complaint."""
        readings = _readings(cell)
        if not readings:
            raise ValueError(f"{cell!r} is not a date; expected one like 2024-01-31")
        if len(set(readings.values())) == 1:
            return (readings.popitem()[1] - _EPOCH).days
        for reading in readings.values():
            if reading.isoformat() in self._file_name:
                return (reading - _EPOCH).days
        if len(self._orders) != 1:
            raise ValueError(f"{cell!r} could be day first or month first; write dates like 2024-01-31")
        return (readings[self._orders[0]] - _EPOCH).days

    @cached_property
    def _orders(self) -> list[str]:
        """The orders of day and month that fit every date in the file."""
        found = [_readings(cell) for cell in set(self._every_date())]
        return [order for order in ("dmy", "mdy") if all(order in r or "plain" in r for r in found if r)]


def _readings(cell: str) -> dict[str, date]:
    text = _TIME.sub("", cell.strip().lstrip("'"))
    parts = {}
    if match := _YEAR_FIRST.fullmatch(text):
        parts["plain"] = [int(part) for part in match.groups() if part]
    elif match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        year += 2000 if year < 100 else 0
        parts["dmy"] = [year, second, first]
        if match[2] != ".":
            parts["mdy"] = [year, first, second]
    readings = {}
    for order, numbers in parts.items():
        with suppress(ValueError):
            readings[order] = date(*numbers)
    for layout in () if parts else _WITH_NAMES:
        with suppress(ValueError):
            return {"plain": datetime.strptime(re.sub(r"[-,.\s]+", " ", text), layout).date()}
    return readings
