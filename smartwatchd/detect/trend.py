"""Hughes's (2002) multivariate rank-sum test, on a drive's daily rises and on those between its polls."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from math import nan

import numpy as np

from smartwatchd.detect import ranksum
from smartwatchd.detect.baseline import REFERENCE_SIZE
from smartwatchd.detect.history import History
from smartwatchd.detect.mahalanobis import Floats
from smartwatchd.detect.series import GROWTH_DAYS, HOLD_DAYS, PEAK_DAYS, DailySeries, trailing_sum
from smartwatchd.model.counters import COUNT_RANGE, DAMAGE, RISES_AMONG_POLLS
from smartwatchd.model.drive import Sample
from smartwatchd.model.units import DAY

# One bad sector can move three counters, so it takes a fourth rise to make a trend.
LEAST_THRESHOLD = 3.5


def rank_sums(
    rises: Floats, counters: Sequence[str], reference: Floats | None = None, window: int = GROWTH_DAYS
) -> Floats:
    """For the window that ends on each row: how far the counters' rank sums exceed healthy ones, added up.

    The unit is one rise above the whole reference, which by default has none. It is taken only on rows with
    a rise, so that its hold ends a month after the growth does.
    """
    rises = rises[:, : len(counters)].copy()
    if "pending" in counters and "offline_uncorrectable" in counters:  # they count the same sectors
        pending, offline = counters.index("pending"), counters.index("offline_uncorrectable")
        rises[:, pending], rises[:, offline] = rises[:, [pending, offline]].max(axis=1), 0
    total = np.zeros(len(rises))
    for column in np.flatnonzero(rises.any(axis=0)):
        healthy = np.zeros(REFERENCE_SIZE) if reference is None else reference[column]
        total += np.maximum(trailing_sum(ranksum.excess(rises[:, column, None], healthy), window), 0)
    return np.asarray(total * rises.any(axis=1) / (REFERENCE_SIZE / 2))


def with_rises_among_polls(history: History) -> History:
    """With the rank sum of the last 24 hours' polls noted in today's row, which outlasts the ring."""
    # The ring costs a query, which a steady drive is spared.
    if history.ring is None or not _has_just_risen(history.recent):
        return history
    polls, today = history.ring(), history.daily[-1]
    times = np.diff([poll.time for poll in polls], prepend=0).clip(0).cumsum()  # the clock may step back
    ages = times[-1] - times
    # The daily rows know of older peaks than the ring does.
    older = [row.counters for row in history.daily if 1 < today.day - row.day <= PEAK_DAYS]
    floor = [max(known.get(name, 0) % COUNT_RANGE for known in (history.accepted, *older)) for name in DAMAGE]
    rises = _rises(polls[-(ages <= PEAK_DAYS * DAY).sum() :], np.array(floor, dtype=np.float64))
    rises = rises[-max((ages < DAY - history.interval / 2).sum(), 1) :]
    total = round(rank_sums(rises, DAMAGE, window=len(rises)).max()) if rises.any() else 0
    if total <= today.counters.get(RISES_AMONG_POLLS, 0):
        return history
    noted = replace(today, counters={**today.counters, RISES_AMONG_POLLS: total})
    return replace(history, daily=[*history.daily[:-1], noted])


def rank_sum_of_polls(rows: Sequence[Sample], series: DailySeries) -> float:
    """The highest that was noted within HOLD_DAYS, unless that damage has since been accepted."""
    counts = (series.seen[-1] - series.seen < HOLD_DAYS) & series.growth[series.seen].any(axis=1)
    return float(max((row.counters.get(RISES_AMONG_POLLS, 0) for row in compress(rows, counts)), default=0))


def _has_just_risen(polls: Sequence[Sample]) -> bool:
    if len(polls) < 3:
        return False
    before, risen = polls[-3].counters, polls[-2].counters
    return any(risen.get(name, 0) > before.get(name, 0) for name in DAMAGE)


def _rises(polls: Sequence[Sample], floor: Floats) -> Floats:
    """What two polls in a row show above all before them: blips and flicker make none."""
    counts = [[poll.counters.get(name, nan) % COUNT_RANGE for name in DAMAGE] for poll in polls]
    values = np.array(counts, dtype=np.float64)
    peak = np.maximum(np.fmax.accumulate(np.minimum(values[:-1], values[1:])), floor)
    return np.asarray(np.fmax(np.diff(peak, axis=0), 0))
