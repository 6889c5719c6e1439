"""Each drive's ring of recent samples, its daily rows, and the details of its last report."""

import hashlib
import json
from collections.abc import Sequence
from functools import lru_cache
from itertools import count
from operator import itemgetter

from smartwatchd.model.drive import Flag, Sample
from smartwatchd.model.report import ReportDetails
from smartwatchd.store import records
from smartwatchd.store.database import Database
from smartwatchd.store.schema import (
    DAY_COUNTS,
    DAYS,
    DAYS_KEPT,
    DETAILS,
    FIRSTS,
    RING,
    RING_SAMPLES,
    SHAPES,
    UNREVIEWED,
)
from smartwatchd.store.tables import Row, Table, Write

_OF_DRIVE = "WHERE drive = ?"
_SAMPLE = ":time, :shape, :numbers, :flags"
_ADD_TO_RING = RING.put_computed(
    f":drive, 1 + COALESCE((SELECT MAX(number) FROM ring WHERE drive = :drive), 0), {_SAMPLE}"
)
_NEWEST_DAY = "FROM days WHERE drive = :drive ORDER BY era DESC, day DESC LIMIT 1"
_PUT_DAY = DAYS.put_computed(
    f":drive, COALESCE((SELECT era + (day > :day) {_NEWEST_DAY}), 0), :day, {_SAMPLE}"
)
_TRIM_DAYS = f"""DELETE FROM days WHERE drive = :drive
    AND (era, day) <= (SELECT era, day {_NEWEST_DAY} OFFSET {DAYS_KEPT})"""
_COUNT_DAYS = DAY_COUNTS.put_computed(":drive, COUNT(*) FROM days WHERE drive = :drive")


class Samples:
    """Reads come back in the order taken. Changes are returned as writes, for one transaction a poll."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._turns: dict[str, count[int]] = {}
        self._shapes: dict[int, list[str]] = {}

    @property
    def revision(self) -> int:
        """While it stays the same, so do the rows."""
        return self._database.revision

    def days(self, drive: str) -> set[int]:
        """The days that have a row."""
        return set(self._database.read(DAYS, itemgetter(2), _OF_DRIVE, drive))

    def recent(self, drive: str, most: int = RING_SAMPLES) -> list[Sample]:
        return self._read(RING, "ORDER BY number DESC LIMIT ?", drive, most)[::-1]

    def daily(self, drive: str, most: int = DAYS_KEPT) -> list[Sample]:
        return self._read(DAYS, "ORDER BY era DESC, day DESC LIMIT ?", drive, most)[::-1]

    def first(self, drive: str) -> Sample | None:
        return next(iter(self._read(FIRSTS, "", drive)), None)

    def details(self, drive: str) -> ReportDetails:
        found = self._database.read(
            DETAILS, lambda row: records.load(ReportDetails, row[1]), _OF_DRIVE, drive
        )
        return found[0] if found else ReportDetails()

    def may_have_lost_rows(self, drive: str) -> bool:
        """From the repair of a damaged database until `mark_reviewed` is written."""
        return bool(self._database.read(UNREVIEWED, itemgetter(0), _OF_DRIVE, drive))

    def mark_reviewed(self, drive: str) -> Write:
        return UNREVIEWED.delete(drive)

    def put_details(self, drive: str, details: ReportDetails) -> Write:
        return DETAILS.put(drive, records.dump(details))

    def add(self, drive: str, sample: Sample, today: Sample, previous: Sample | None) -> list[Write]:
        """`today` is the daily row as `sample` leaves it, and `previous` the newest one stored."""
        turn = next(self._turns.setdefault(drive, count())) % RING_SAMPLES
        writes = _computed(RING, turn, _ADD_TO_RING, drive, sample)
        writes += _computed(DAYS, today.day, _PUT_DAY, drive, today)
        return writes if previous and previous.day == today.day else [*writes, *_trim_and_count(drive)]

    def add_first(self, drive: str, sample: Sample) -> list[Write]:
        """Its first poll, which imported rows may precede."""
        add_shape, values = _pack(sample)
        return [add_shape, FIRSTS.add(drive, *values)]

    def add_past(self, drive: str, rows: Sequence[Sample]) -> list[Write]:
        """Rows for those days that have none yet."""
        have = self.days(drive)
        writes: dict[object, Write] = {}
        for row in rows:
            if row.day not in have:
                add_shape, values = _pack(row)
                writes |= {one.key: one for one in (add_shape, DAYS.add(drive, 0, row.day, *values))}
        return [*writes.values(), *_trim_and_count(drive)]

    def _read(self, table: Table, order: str, *values: object) -> list[Sample]:
        return self._database.read(table, self._unpack, f"{_OF_DRIVE} {order}", *values)

    def _unpack(self, row: Row) -> Sample:
        time, shape, numbers, flags, _ = row[-5:]
        if shape not in self._shapes:
            self._shapes |= dict(self._database.read(SHAPES, lambda one: (one[0], json.loads(one[1]))))
        declared = {Flag(flag): detail for flag, detail in json.loads(flags).items()} if flags else {}
        return Sample(float(time), dict(zip(self._shapes[shape], _decode(numbers)[0], strict=True)), declared)


def _trim_and_count(drive: str) -> list[Write]:
    return [
        Write(DAYS, ("trim", drive), _TRIM_DAYS, {"drive": drive}),
        Write(DAY_COUNTS, ("count", drive), _COUNT_DAYS, {"drive": drive}),
    ]


def _computed(table: Table, place: int, sql: str, drive: str, sample: Sample) -> list[Write]:
    add_shape, values = _pack(sample)
    named = dict(zip(table.others, values, strict=True)) | {"drive": drive, "day": sample.day}
    return [add_shape, Write(table, (table.name, drive, place), sql, named)]


def _pack(sample: Sample) -> tuple[Write, Row]:
    """The write that stores its shape, and its own columns."""
    shape, add_shape = _shape(tuple(sample.counters))
    numbers = f"[{','.join(map(str, sample.counters.values()))}]"
    return add_shape, (
        float(sample.time),
        shape,
        numbers,
        json.dumps(dict(sample.flags)) if sample.flags else None,
    )


@lru_cache(maxsize=1024)
def _shape(names: tuple[str, ...]) -> tuple[int, Write]:
    """A shape's id comes from its names, so that the file and its copy in memory agree on it."""
    text = json.dumps(names)
    shape = int.from_bytes(hashlib.blake2s(text.encode(), digest_size=7).digest(), "big")
    return shape, SHAPES.add(shape, text)


_decode = json.JSONDecoder().raw_decode  # twice as quick as json.loads on so short a text
