"""Each drive's ring of recent samples, its daily rows, and the details of its last report."""

import hashlib
import json
from collections.abc import Sequence
from functools import lru_cache
from itertools import count
from operator import itemgetter
from typing import Any

from smartwatchd.model.drive import Flag, Sample
from smartwatchd.model.report import ReportDetails
from smartwatchd.store import records
from smartwatchd.store.database import Database, Write
from smartwatchd.store.schema import DAYS_KEPT, RING_SAMPLES

_SELECT = "SELECT time, names, numbers, flags FROM {} JOIN shapes ON shapes.id = shape WHERE drive = ?"
_RING = _SELECT.format("ring") + " ORDER BY number DESC LIMIT ?"
_DAYS = _SELECT.format("days") + " ORDER BY era DESC, day DESC LIMIT ?"
_ADD_TO_RING = """INSERT INTO ring VALUES (
    :drive, 1 + COALESCE((SELECT MAX(number) FROM ring WHERE drive = :drive), 0),
    :time, :shape, :numbers, :flags)"""
_NEWEST_DAY = "FROM days WHERE drive = :drive ORDER BY era DESC, day DESC LIMIT 1"
_PUT_DAY = f"""INSERT OR REPLACE INTO days VALUES (
    :drive, COALESCE((SELECT era + (day > :day) {_NEWEST_DAY}), 0), :day, :time, :shape, :numbers, :flags)"""
_ADD_PAST_DAY = "INSERT OR IGNORE INTO days VALUES (:drive, 0, :day, :time, :shape, :numbers, :flags)"
_ADD_FIRST = "INSERT OR IGNORE INTO firsts VALUES (:drive, :time, :shape, :numbers, :flags)"
_TRIM_DAYS = f"""DELETE FROM days WHERE drive = :drive
    AND (era, day) <= (SELECT era, day {_NEWEST_DAY} OFFSET {DAYS_KEPT})"""


class Samples:
    """Reads come back in the order taken. Changes are returned as writes, for one transaction a poll."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._turns: dict[str, count[int]] = {}

    @property
    def damage(self) -> str:
        """Said from the moment that a stored row of any table proves unreadable."""
        if not self._database.has_damaged_rows:
            return ""
        return f"some rows of {self._database.path} are damaged, and left out; check its disk, then restart"

    @property
    def revision(self) -> int:
        """While it stays the same, so do the rows."""
        return self._database.revision

    def days(self, drive: str) -> set[int]:
        """The days that have a row."""
        return set(self._database.read("SELECT day FROM days WHERE drive = ?", (drive,), itemgetter(0)))

    def recent(self, drive: str, most: int = RING_SAMPLES) -> list[Sample]:
        return self._database.read(_RING, (drive, most), _unpack)[::-1]

    def daily(self, drive: str, most: int = DAYS_KEPT) -> list[Sample]:
        return self._database.read(_DAYS, (drive, most), _unpack)[::-1]

    def first(self, drive: str) -> Sample | None:
        return next(iter(self._database.read(_SELECT.format("firsts"), (drive,), _unpack)), None)

    def details(self, drive: str) -> ReportDetails:
        sql = "SELECT details FROM details WHERE drive = ?"
        found = self._database.read(sql, (drive,), lambda row: records.load(ReportDetails, row[0]))
        return found[0] if found else ReportDetails()

    def put_details(self, drive: str, details: ReportDetails) -> Write:
        sql = "INSERT INTO details VALUES (?1, ?2) ON CONFLICT (drive) DO UPDATE SET details = ?2"
        return Write(("details", drive), sql, (drive, records.dump(details)))

    def add(self, drive: str, sample: Sample, today: Sample, previous: Sample | None) -> list[Write]:
        """`today` is the daily row as `sample` leaves it, and `previous` the newest one stored."""
        turn = next(self._turns.setdefault(drive, count())) % RING_SAMPLES
        writes = _writes(("ring", drive, turn), _ADD_TO_RING, drive, sample)
        writes += _writes(("day", drive, today.day), _PUT_DAY, drive, today)
        return writes if previous is None or previous.day == today.day else [*writes, _trim(drive)]

    def add_first(self, drive: str, sample: Sample) -> list[Write]:
        """Its first poll, which imported rows may precede."""
        return _writes(("first", drive, 0), _ADD_FIRST, drive, sample)

    def add_past(self, drive: str, rows: Sequence[Sample]) -> list[Write]:
        """Rows for those days that have none yet."""
        have = self.days(drive)
        fresh = (row for row in rows if row.day not in have)
        writes = (
            one for row in fresh for one in _writes(("past", drive, row.day), _ADD_PAST_DAY, drive, row)
        )
        return [*{write.key: write for write in writes}.values(), _trim(drive)]


def _trim(drive: str) -> Write:
    return Write(("trim", drive), _TRIM_DAYS, {"drive": drive})


def _writes(key: tuple[str, str, int], sql: str, drive: str, sample: Sample) -> list[Write]:
    shape, add_shape = _shape(tuple(sample.counters))
    values = {
        "drive": drive,
        "day": sample.day,
        "time": sample.time,
        "shape": shape,
        "numbers": f"[{','.join(map(str, sample.counters.values()))}]",
        "flags": json.dumps(dict(sample.flags)) if sample.flags else None,
    }
    return [add_shape, Write(key, sql, values)]


@lru_cache(maxsize=1024)
def _shape(names: tuple[str, ...]) -> tuple[int, Write]:
    """A shape's id comes from its names, so that the file and its copy in memory agree on it."""
    text = json.dumps(names)
    shape = int.from_bytes(hashlib.blake2s(text.encode(), digest_size=7).digest(), "big")
    return shape, Write(("shape", shape), "INSERT OR IGNORE INTO shapes VALUES (?, ?)", (shape, text))


_names = lru_cache(maxsize=1024)(json.loads)
_decode = json.JSONDecoder().raw_decode  # twice as quick as json.loads on so short a text


def _unpack(row: tuple[Any, ...]) -> Sample:
    time, names, numbers, flags = row
    declared = {Flag(flag): detail for flag, detail in json.loads(flags).items()} if flags else {}
    return Sample(float(time), dict(zip(_names(names), _decode(numbers)[0], strict=True)), declared)
