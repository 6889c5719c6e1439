"""What the tests take from a drive's ring of polls. A count is believed once two polls in a row show it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress
from math import nan

import numpy as np

from smartwatchd.detect.history import History
from smartwatchd.detect.mahalanobis import Floats
from smartwatchd.detect.series import HOLD_DAYS, PEAK_DAYS, DailySeries
from smartwatchd.model.counters import COUNT_RANGE
from smartwatchd.model.drive import Sample
from smartwatchd.model.units import DAY


def counts_of(samples: Sequence[Sample], counters: Collection[str]) -> Floats:
    """A row for each sample. NaN is a counter that was not reported."""
    counts = [[sample.counters.get(name, nan) % COUNT_RANGE for name in counters] for sample in samples]
    return np.array(counts, dtype=np.float64)


def ages_of(polls: Sequence[Sample]) -> Floats:
    """In seconds before the newest. Where the clock stepped back, no time has passed."""
    times = np.diff([poll.time for poll in polls], prepend=0).clip(0).cumsum()
    return np.asarray(times[-1] - times)


def rises_among(polls: Sequence[Sample], history: History, counters: Collection[str]) -> Floats:
    """For each poll, what it confirms above the peak of PEAK_DAYS. Blips, flicker and healing make none."""
    today = history.daily[-1].day
    # The daily rows know of older peaks than the ring does.
    older = [row.counters for row in history.daily if 1 < today - row.day <= PEAK_DAYS]
    floor = [
        max(known.get(name, 0) % COUNT_RANGE for known in (history.accepted, *older)) for name in counters
    ]
    counts = counts_of(polls[-(ages_of(polls) <= PEAK_DAYS * DAY).sum() :], counters)
    peak = np.maximum(np.fmax.accumulate(np.minimum(counts[:-1], counts[1:])), np.array(floor, dtype=float))
    rises = np.fmax(np.diff(peak, axis=0), 0)
    return np.pad(rises, ((len(polls) - len(rises), 0), (0, 0)))


def with_note(history: History, note: str, value: int) -> History:
    """Today's row keeps the day's highest value of a note, since the ring is too short to hold a level."""
    today = history.daily[-1]
    if value <= today.counters.get(note, 0):
        return history
    return replace(
        history, daily=[*history.daily[:-1], replace(today, counters={**today.counters, note: value})]
    )


def highest_note(rows: Sequence[Sample], series: DailySeries, note: str) -> int:
    """Within HOLD_DAYS, unless that damage has since been accepted."""
    counts = (series.seen[-1] - series.seen < HOLD_DAYS) & series.growth[series.seen].any(axis=1)
    return max((row.counters.get(note, 0) for row in compress(rows, counts)), default=0)
