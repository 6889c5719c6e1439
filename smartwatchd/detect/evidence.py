"""The tests' statistics for each day of a hard drive's series, and the levels that they reach.

The daemon takes the last day of a short series, and `replay` every day of a long one.
"""

import numpy as np
from numpy.typing import NDArray

from smartwatchd.detect.baseline import Baseline, Limits
from smartwatchd.detect.mahalanobis import Floats, one_sided
from smartwatchd.detect.series import HOLD_DAYS, DailySeries, trailing_max
from smartwatchd.detect.trend import rank_sums
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.verdict import Level


def statistics(series: DailySeries, baseline: Baseline, limits: Limits) -> Floats:
    """Each of TESTS, at its highest of HOLD_DAYS, on each day seen. The series is of `baseline.watched`."""
    points = features(series, len(baseline.counters))
    # Most days repeat the one before.
    changed = np.append(True, (points[1:] != points[:-1]).any(axis=1))
    offsets, source = points[changed] - baseline.mean, changed.cumsum() - 1
    distances = [distance(offsets, scale, baseline.correlation)[source] for scale in limits.scales]
    trend = rank_sums(series.rise, baseline.counters, baseline.reference)
    return held(series, np.column_stack([trend, *distances]))


def features(series: DailySeries, counters: int) -> Floats:
    """Counters are heavy-tailed, so distances are taken between logarithms."""
    return np.log1p(np.hstack([series.count[:, :counters], series.growth[:, :counters]]))


def distance(offsets: Floats, scale: Floats, correlation: Floats) -> Floats:
    size = len(scale)
    return one_sided(offsets[:, :size] / scale, correlation[:size, :size])


def levels_by_test(values: Floats, limits: Limits) -> NDArray[np.int64]:
    reached = np.where(values > limits.warning, Level.WARNING, Level.OK)
    return np.where(values > limits.critical, Level.CRITICAL, reached)


def is_damaged(series: DailySeries, baseline: Baseline) -> NDArray[np.bool_]:
    """On each day seen: whether a damage counter was above 0 within HOLD_DAYS."""
    harm = series.count[:, [name in DAMAGE for name in baseline.watched]].max(axis=1)
    return held(series, harm) > 0


def held(series: DailySeries, daily: Floats) -> Floats:
    """On each day seen, the highest value of the days seen within HOLD_DAYS."""
    observed = np.zeros_like(daily)
    observed[series.seen] = daily[series.seen]
    return trailing_max(observed, HOLD_DAYS)[series.seen]
