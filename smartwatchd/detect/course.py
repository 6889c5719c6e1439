"""The course of a drive's counters, day by day, and what in it counts as growth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from smartwatchd.detect.history import DAYS_NEEDED
from smartwatchd.detect.mahalanobis import Floats

GROWTH_DAYS = 30
# A counter rises only above its peak of these days: one that flickers, or resets and returns, has not grown.
# Nobody knows when a counter rose in a gap longer than this, so that is no growth either.
PEAK_DAYS = 10


@dataclass(frozen=True)
class Course:
    """One row for each calendar day and one column for each counter. An unseen day repeats the last seen."""

    seen: NDArray[np.int64]  # the days on which the drive was read
    reported: NDArray[np.bool_]  # from the day that the counter is first reported
    count: Floats  # 0 until then
    rise: Floats
    growth: Floats  # the rises of GROWTH_DAYS, as far as the damage is still there


def course_of(days: NDArray[np.int64], values: Floats) -> Course:
    """From one drive's daily rows, in the order taken. NaN is a counter that was not reported."""
    # Where the clock stepped back, a row still stands for a day. No window spans more than DAYS_NEEDED.
    steps = np.clip(np.diff(days, prepend=days[0]), 1, DAYS_NEEDED)
    seen = np.cumsum(steps) - 1
    latest = np.maximum.accumulate(~np.isnan(values) * np.arange(len(days))[:, None])
    known = np.repeat(np.take_along_axis(values, latest, axis=0), np.append(steps[1:], 1), axis=0)
    peak = np.full_like(known, np.nan)
    peak[1:] = trailing_max(known, PEAK_DAYS)[:-1]
    # The peak is NaN on the day that a counter first appears, which makes that no rise.
    rise = np.fmax(known - peak, 0)
    rise[seen[steps > PEAK_DAYS]] = 0
    count = np.fmax(known, 0)
    return Course(
        seen, ~np.isnan(known), count, rise, np.minimum(windows(rise, GROWTH_DAYS).sum(axis=-1), count)
    )


def windows(rows: Floats, days: int, before: Floats | float = 0) -> Floats:
    """A view of the `days` up to each day, along a new last axis. Days before the first hold `before`."""
    padded = np.empty((days - 1 + len(rows), *rows.shape[1:]))
    padded[: days - 1], padded[days - 1 :] = before, rows
    return np.ndarray((*rows.shape, days), padded.dtype, padded, strides=(*padded.strides, padded.strides[0]))


def trailing_max(rows: Floats, days: int) -> Floats:
    """The highest value in the `days` up to each day, ignoring NaN."""
    highest, covered = rows.copy(), 1
    while covered < days:
        shift = min(covered, days - covered)
        highest[shift:] = np.fmax(highest[shift:], highest[:-shift])
        covered += shift
    return highest
