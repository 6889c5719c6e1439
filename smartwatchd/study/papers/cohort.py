"""Labelled drives and their samples: all that a method may know."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

# No method looks further back, so a longer run of equal samples can be folded into one row.
LONGEST_WINDOW = 30
_BATCH_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class Cohort:
    """The rows of one drive follow each other, oldest first, and every drive has at least one."""

    attributes: tuple[str, ...]
    # One entry a drive:
    ids: Indices
    failed: Flags
    lengths: Indices
    exposure: Floats  # what a false alarm is counted against: its years of running, or 1
    # One entry a row:
    values: Floats  # each attribute's level
    events: Floats  # what each attribute counted since the sample before
    repeats: Indices  # how many equal samples the row stands for
    counted: Flags  # an alarm here would be a catch or a false alarm, not too early or too late

    @cached_property
    def starts(self) -> Indices:
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def places(self) -> Indices:
        """How many of its drive's rows come before each row."""
        return np.arange(len(self.values)) - np.repeat(self.starts, self.lengths)

    @cached_property
    def healthy_rows(self) -> Flags:
        return self.counted & np.repeat(~self.failed, self.lengths)

    @cached_property
    def failing_rows(self) -> Flags:
        return self.counted & np.repeat(self.failed, self.lengths)

    @cached_property
    def owners(self) -> Indices:
        """Each row's drive, by its place in this cohort."""
        return np.repeat(np.arange(len(self.ids)), self.lengths)

    @cached_property
    def last_counted(self) -> Indices:
        """The last row that counts, of each drive that has one."""
        rows = np.flatnonzero(self.counted)
        return np.compress(np.diff(self.owners[rows], append=-1) != 0, rows)

    def last_rows(self, number: int) -> Flags:
        return np.repeat(self.lengths, self.lengths) - self.places <= number

    def select(self, chosen: Flags) -> "Cohort":
        rows = np.repeat(chosen, self.lengths)
        by_drive = (column[chosen] for column in (self.ids, self.failed, self.lengths, self.exposure))
        by_row = (column[rows] for column in (self.values, self.events, self.repeats, self.counted))
        return Cohort(self.attributes, *by_drive, *by_row)  # type: ignore[arg-type]

    def only(self, attributes: Sequence[str]) -> "Cohort":
        columns = [self.attributes.index(name) for name in attributes]
        values, events = self.values[:, columns], self.events[:, columns]
        return replace(self, attributes=tuple(attributes), values=values, events=events)

    def draw(self, rows: Flags, number: int, random: np.random.Generator) -> Indices:
        """Random samples from among `rows`, with replacement."""
        shares = self.repeats * rows
        return random.choice(len(rows), number, p=shares / shares.sum())

    def windows(self, series: Floats, size: int) -> Floats:
        """For each row, its drive's last `size` entries of `series`. Zeros stand before a drive's first."""
        assert size <= LONGEST_WINDOW
        padded = np.concatenate([np.zeros(size - 1), series])
        windows = np.lib.stride_tricks.sliding_window_view(padded, size)
        return np.where(self.places[:, None] >= np.arange(size)[::-1], windows, 0)

    def peaks(self, scorer: Callable[["Cohort"], Floats]) -> Floats:
        """Each drive's highest score on the rows that count: one row a drive, one column a test."""
        return np.concatenate(
            [
                np.maximum.reduceat(np.where(batch.counted[:, None], scorer(batch), -np.inf), batch.starts)
                for batch in self._batches()
            ]
        )

    def _batches(self) -> Iterator["Cohort"]:
        batch = self.starts // _BATCH_ROWS
        return (self.select(batch == number) for number in np.unique(batch))


def distinct(rows: NDArray[np.generic]) -> tuple[Indices, Indices]:
    """Where each different row first stands, and which of those each row is. Most of a fleet's are alike."""
    as_bytes = np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    _, first, kind = np.unique(as_bytes, return_index=True, return_inverse=True)
    return first, kind
