"""A fleet's history, from files in any order, as batches of whole drives in memory that does not grow.

It is an external sort. Sorted runs go to a temporary file, where a day like the one before takes no room.
"""

import os
import re
import sys
import tempfile
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from smartwatchd.model.errors import UserError
from smartwatchd.study.histories.records import Ints, Roster, Rows, read_rows
from smartwatchd.study.histories.tables import tables_in

_BATCH_VALUES = 1 << 22
_APART_DAYS = 183


@dataclass(frozen=True)
class Drives:
    """One entry a drive, in the order of their names; `Rows.drive` points into these."""

    serial: list[str]
    model: list[str]
    flash: NDArray[np.bool_]
    failed: NDArray[np.bool_]
    first: Ints  # its first day
    last: Ints  # the day it failed, or else its last day
    reported: NDArray[np.bool_]  # one column a counter: whether it ever had a value
    counted: NDArray[np.bool_]  # whether any counter was ever above 0


class Fleet:
    def __init__(self, paths: Sequence[str | Path], counters: Sequence[str], spill: IO[bytes]) -> None:
        self.counters = tuple(counters)
        self._spill = spill
        self._span = np.dtype(
            [("drive", "i4"), ("day", "i4"), ("days", "i4"), ("values", "f8", (len(counters),))]
        )
        self._batch_rows = _BATCH_VALUES // max(len(counters), 4)
        self._runs: list[range] = []
        self._roster = Roster()
        self._first, self._last, self._rows = (np.zeros(0, dtype=np.int64) for _ in range(3))
        self._reported, self._counted = np.zeros((0, len(counters)), dtype=bool), np.zeros(0, dtype=bool)
        self._read(paths)
        if not self._runs:
            raise UserError(f"{', '.join(map(str, paths))}: no rows of drive history")
        roster = self._roster
        order = np.array([roster.numbers[name] for name in sorted(roster.numbers)])
        self._place, self._rows = np.argsort(order), self._rows[order]
        failed = np.zeros(len(order), dtype=bool)
        for drive, day in roster.failures.items():
            failed[drive], self._last[drive] = True, day
        self.drives = Drives(
            serial=[roster.serial[drive] for drive in order],
            model=[roster.model[drive] for drive in order],
            flash=np.array(roster.flash)[order],
            failed=failed[order],
            first=self._first[order],
            last=self._last[order],
            reported=self._reported[order],
            counted=self._counted[order],
        )

    def batches(self, doing: str, among: NDArray[np.bool_] | None = None) -> Iterator[Rows]:
        """Whole drives, all or `among` some, sorted, one row a day. `doing` labels the progress bar."""
        batch_of = (np.cumsum(self._rows) - self._rows) // self._batch_rows
        ends = [*(np.flatnonzero(np.diff(batch_of)) + 1).tolist(), len(batch_of)]
        unread = list(self._runs)
        with _progress(doing, int(self._rows.sum())) as progress:
            for end in ends:
                parts = []
                for number, run in enumerate(unread):
                    cut = bisect_left(run, end, key=lambda at: self._place[self._load(at, 1)["drive"][0]])
                    parts.append(self._load(run.start, cut))
                    unread[number] = run[cut:]
                spans = np.concatenate(parts)
                yield self._expand(spans if among is None else spans[among[self._place[spans["drive"]]]])
                progress.update(int(spans["days"].sum()))

    def _read(self, paths: Sequence[str | Path]) -> None:
        waiting: list[Rows] = []
        with _progress("reading") as progress:
            for table in tables_in(paths):
                for rows in read_rows(table, self.counters, self._roster):
                    waiting.append(rows)
                    progress.update(len(rows))
                    if sum(map(len, waiting)) >= self._batch_rows:
                        self._write_run(waiting)
                        waiting = []
        if any(map(len, waiting)):
            self._write_run(waiting)

    def _write_run(self, parts: Sequence[Rows]) -> None:
        rows = Rows(
            *(np.concatenate([getattr(part, name) for part in parts]) for name in ("drive", "day", "values"))
        )
        names = list(self._roster.numbers)
        present = sorted(np.flatnonzero(np.bincount(rows.drive)).tolist(), key=names.__getitem__)
        place = np.zeros(len(names), dtype=np.int64)
        place[present] = np.arange(len(present))
        rows = _sorted(rows, place[rows.drive])
        self._tally(rows, len(names))
        bits = rows.values.view(np.int64)  # unlike NaN, its bits equal themselves
        repeats = (np.diff(rows.drive) == 0) & (np.diff(rows.day) == 1) & (bits[1:] == bits[:-1]).all(axis=1)
        starts = np.flatnonzero(np.r_[True, ~repeats])
        spans = np.empty(len(starts), dtype=self._span)
        spans["drive"], spans["day"], spans["values"] = (
            rows.drive[starts],
            rows.day[starts],
            rows.values[starts],
        )
        spans["days"] = np.diff(starts, append=len(rows))
        try:
            self._spill.write(spans.tobytes())
            self._spill.flush()
        except OSError as error:
            raise UserError(
                f"{tempfile.gettempdir()}: {error.strerror}; set TMPDIR to a larger place"
            ) from error
        written = self._runs[-1].stop if self._runs else 0
        self._runs.append(range(written, written + len(spans)))

    def _tally(self, rows: Rows, drives: int) -> None:
        new = (0, drives - len(self._rows))
        self._first = np.pad(self._first, new, constant_values=np.iinfo(np.int64).max)
        self._last, self._rows = np.pad(self._last, new), np.pad(self._rows, new)
        starts = rows.starts
        drive, sizes = rows.drive[starts], np.diff(starts, append=len(rows))
        self._first[drive] = np.minimum(self._first[drive], rows.day[starts])
        self._last[drive] = np.maximum(self._last[drive], rows.day[starts + sizes - 1])
        self._rows[drive] += sizes
        highest = np.fmax.reduceat(rows.values, starts)
        self._reported, self._counted = np.pad(self._reported, (new, (0, 0))), np.pad(self._counted, new)
        self._reported[drive] |= ~np.isnan(highest)
        self._counted[drive] |= (highest > 0).any(axis=1)

    def _load(self, at: int, count: int) -> NDArray[Any]:
        size = self._span.itemsize
        return np.frombuffer(os.pread(self._spill.fileno(), count * size, at * size), dtype=self._span)

    def _expand(self, spans: NDArray[Any]) -> Rows:
        days = spans["days"]
        day = np.repeat(spans["day"] - (np.cumsum(days) - days), days) + np.arange(days.sum())
        rows = Rows(
            np.repeat(self._place[spans["drive"]], days), day, np.repeat(spans["values"], days, axis=0)
        )
        rows = _sorted(rows, rows.drive)
        # Files may overlap. As in the daemon, a day keeps its highest values.
        days_first = np.flatnonzero(np.diff(rows.drive, prepend=-1) | np.diff(rows.day, prepend=-1))
        if len(days_first) == len(rows):
            return rows
        return Rows(rows.drive[days_first], rows.day[days_first], np.fmax.reduceat(rows.values, days_first))


@contextmanager
def read_fleet(paths: Sequence[str | Path], counters: Sequence[str]) -> Iterator[Fleet]:
    """Reads every file once. `counters` are names such as "pending" or "smart_188_raw"."""
    with tempfile.TemporaryFile() as spill:
        yield Fleet(paths, counters, spill)


def periods(paths: Sequence[str | Path]) -> list[list[str | Path]]:
    """The paths in groups that lie over half a year apart, oldest first. Each is a fleet of its own.

    Read as one, a drive seen in both would count the time between as healthy running.
    """
    if len(paths) == 1:
        return [list(paths)]
    spans = []
    for path in paths:
        parts = (rows.day for table in tables_in([path]) for rows in read_rows(table, [""], Roster()))
        ends = [int(end) for day in parts if len(day) for end in (day.min(), day.max())]
        if ends:
            spans.append((min(ends), max(ends), path))
    groups: list[list[str | Path]] = []
    reached = -np.inf
    for first, last, path in sorted(spans, key=lambda span: span[:2]):
        if first > reached + _APART_DAYS:
            groups.append([])
        groups[-1].append(path)
        reached = max(reached, last)
    return groups or [list(paths)]


def attributes_in(paths: Sequence[str | Path]) -> list[int]:
    """The SMART ids that any of the files has a column for."""
    columns = {column for table in tables_in(paths) for column in table.columns}
    return sorted(int(raw[1]) for column in columns if (raw := re.fullmatch(r"smart_(\d+)_raw", column)))


def _sorted(rows: Rows, place: Ints) -> Rows:
    key = place << 32 | rows.day
    return rows if (key[1:] >= key[:-1]).all() else rows[np.argsort(key, kind="stable")]


def _progress(doing: str, total: int | None = None) -> Any:
    """Quick jobs show none, and a log file gets few updates."""
    pause = 0.2 if sys.stderr.isatty() else 10
    return tqdm(
        desc=doing, total=total, unit=" rows", unit_scale=True, delay=1, mininterval=pause, leave=False
    )
