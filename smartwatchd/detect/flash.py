"""The rules for damage on flash. docs/accuracy.md says which limits rest on data."""

import numpy as np
from numpy.typing import NDArray

from smartwatchd.detect.evidence import held
from smartwatchd.detect.mahalanobis import Floats
from smartwatchd.detect.series import DailySeries
from smartwatchd.detect.trend import rank_sums
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.verdict import Level

# Flash finds and retires bad blocks as it ages; an error is data that it was asked for and could not return.
MANY_ERRORS, MANY_BLOCKS = 50, 2000
# The count that is watched, the count that warns, and the growth in 30 days that warns.
_LIMITS = {
    "reallocated": (1, MANY_BLOCKS, 3),
    "pending": (2, MANY_ERRORS, 5),  # some healthy drives flip it between 0 and 1
    "offline_uncorrectable": (1, MANY_BLOCKS, 20),
    "reported_uncorrectable": (1, MANY_ERRORS, 1),
    "media_errors": (1, MANY_ERRORS, 1),
}
_SOME, _MANY, _GROWING = np.array([_LIMITS[name] for name in DAMAGE]).T
LEAST_WATCHED = {name: limits[0] for name, limits in _LIMITS.items()}


def levels_by_counter(series: DailySeries) -> NDArray[np.int64]:
    """On each day seen. The series is of DAMAGE."""
    count, growth = series.count[series.seen], series.growth[series.seen]
    return np.where((count >= _MANY) | (growth >= _GROWING), Level.WARNING, (count >= _SOME) * Level.WATCH)


def trend(series: DailySeries) -> Floats:
    """The rank sum on each day seen, against counters that do not rise: a baseline knows only hard drives."""
    # A gauge that flips between 0 and 1 every few weeks is no trend.
    return held(series, rank_sums(series.rise * (series.count >= _SOME), DAMAGE))
