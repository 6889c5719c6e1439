"""What an administrator would accept of a fit, whatever the fleet says.

A bound is the least and the most that a feature may count before it reaches a level by itself.
"""

from collections.abc import Iterable, Sequence
from math import inf

import numpy as np

from smartwatchd.detect import evidence
from smartwatchd.detect.baseline import Baseline
from smartwatchd.detect.makes import Make
from smartwatchd.model.verdict import Level
from smartwatchd.study.histories.records import Floats

Bound = tuple[float, float]

_ANY: Bound = (0, inf)
_LOST_DATA = ("pending", "offline_uncorrectable", "reported_uncorrectable")
# A handful of bad sectors is never `critical`, and hundreds always are.
_CRITICAL: dict[str, Bound] = {"reallocated": (192, inf), **dict.fromkeys(_LOST_DATA, (48, 192))}
# Unreadable sectors that stand still stay many times as risky as none, so the fit may not trade them away.
_MOST_STANDING = {
    Make.SEAGATE: {"pending": 22.5, "offline_uncorrectable": 16.5},
    Make.OLD_SEAGATE: {"pending": 4.2, "offline_uncorrectable": 44},
    Make.OTHER: {"pending": 0.75, "offline_uncorrectable": 44},
}
_FRESH_REALLOCATIONS = {Make.SEAGATE: 64, Make.OLD_SEAGATE: 64, Make.OTHER: 8}
_OLD_FOR_EACH_FRESH = 16  # old reallocations have lost no data, so it takes this many times more to warn


def fresh_damage(make: Make) -> dict[str, int]:
    """The growth in 30 days that must warn. smartd mails of any lost data, and so do we."""
    return dict.fromkeys(_LOST_DATA, 1) | {"reallocated": _FRESH_REALLOCATIONS[make]}


def bounds(level: Level, counters: Sequence[str]) -> Floats:
    """The least and the most, each with a row for each Make and a column for each feature."""
    return np.moveaxis(np.array([_bounds_of(make, level, counters) for make in Make], dtype=float), -1, 0)


def _bounds_of(make: Make, level: Level, counters: Sequence[str]) -> list[Bound]:
    if level is Level.CRITICAL:
        return 2 * [_CRITICAL.get(name, _ANY) for name in counters]
    counts = {name: (0.0, most) for name, most in _MOST_STANDING[make].items()}
    counts["reallocated"] = (_OLD_FOR_EACH_FRESH * _FRESH_REALLOCATIONS[make], inf)
    # Just short of fresh damage, so that it passes a threshold of 1 and one sector less does not.
    short = {name: min(0.95 * least, least - 0.25) for name, least in fresh_damage(make).items()}
    growths = {name: (count, count) for name, count in short.items()}
    return [kind.get(name, _ANY) for kind in (counts, growths) for name in counters]


def distance_of_fresh_damage(
    counters: Sequence[str], mean: Floats, correlation: Floats, scales: Iterable[Floats]
) -> float:
    """The least, over the counters and the makes. `scales` has a row for each Make."""
    least = inf
    for make, scale in zip(Make, scales, strict=True):
        growth = np.array([fresh_damage(make).get(name, 0) for name in counters])
        points = np.log1p(np.tile(np.diag(growth)[growth > 0], 2))
        least = evidence.distance(points - mean, scale, correlation).min(initial=least)
    return float(least)


def warns_of_fresh_damage(baseline: Baseline) -> bool:
    """Of each counter that it tests, on every make."""
    limits = [baseline.limits[make] for make in Make]
    scales = (own.scales[-1] * own.warning[-1] for own in limits)
    return distance_of_fresh_damage(baseline.counters, baseline.mean, baseline.correlation, scales) > 1
