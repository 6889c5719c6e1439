"""The series of a drive's counters, day by day, and what in it counts as growth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from smartwatchd.detect.history import DAYS_NEEDED
from smartwatchd.detect.mahalanobis import Floats

GROWTH_DAYS = 30
HOLD_DAYS = 30
# A counter rises only above its peak of these days: one that flickers, or resets and returns, has not grown.
PEAK_DAYS = 10


@dataclass(frozen=True)
class DailySeries:
    """One row for each calendar day and one column for each counter. An unseen day repeats the last seen."""

    seen: NDArray[np.int64]  # the days on which the drive was read
    count: Floats  # 0 until the counter is first reported
    rise: Floats  # one across a gap falls on the day that it is seen
    growth: Floats  # the rises of GROWTH_DAYS, as far as the damage is still there

    def beyond(self, accepted: Floats) -> "DailySeries":
        """With each counter at 0 on the days that it is within what is accepted. Past that, all counts.

        `accepted` has a row for each day seen.
        """
        counts = self.count > np.repeat(accepted, np.diff(self.seen, append=len(self.count)), axis=0)
        return DailySeries(self.seen, self.count * counts, self.rise * counts, self.growth * counts)


def series_of(days: NDArray[np.int64], values: Floats) -> DailySeries:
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
    count = np.fmax(known, 0)
    return DailySeries(seen, count, rise, np.minimum(trailing_sum(rise, GROWTH_DAYS), count))


def trailing_sum(rows: Floats, days: int) -> Floats:
    """The sum of the `days` up to each day. A running total would lose small values after a huge one."""
    padded = np.zeros((days - 1 + len(rows), *rows.shape[1:]))
    padded[days - 1 :] = rows
    windows = np.ndarray(
        (days, *rows.shape), padded.dtype, padded, strides=(padded.strides[0], *padded.strides)
    )
    return np.asarray(windows.sum(axis=0))


def trailing_max(rows: Floats, days: int) -> Floats:
    """The highest value in the `days` up to each day, ignoring NaN."""
    highest, covered = rows.copy(), 1
    while covered < days:
        shift = min(covered, days - covered)
        highest[shift:] = np.fmax(highest[shift:], highest[:-shift])
        covered += shift
    return highest
