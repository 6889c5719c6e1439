"""The tests' statistics for each day of a drive's course, and the levels that they reach.

The daemon takes the last day of a short course, and `replay` every day of a long one.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from smartwatchd.detect import mahalanobis, ranksum
from smartwatchd.detect.baseline import REFERENCE_SIZE, TESTS, Baseline
from smartwatchd.detect.course import GROWTH_DAYS, Course, trailing_max, windows
from smartwatchd.detect.mahalanobis import Floats
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.verdict import Level

HOLD_DAYS = 30
_ESTIMATOR_DAYS = 5
# Rises are ranked in classes cut at these places of the reference, which keeps the exact test cheap.
_CUTS = [REFERENCE_SIZE // 2, REFERENCE_SIZE * 9 // 10, REFERENCE_SIZE - 1]


def statistics(course: Course, baseline: Baseline) -> Floats:
    """Each of TESTS, at its highest of HOLD_DAYS, on each day seen. The course is of `baseline.watched`."""
    tested = len(baseline.counters)
    points, reported = features(course, tested), course.reported[:, :tested]
    # A few sectors in a rare combination are far from healthy, but they are not heavy damage.
    damage = np.minimum(
        _distances(baseline, points[:, :tested], reported),
        _plain_distances(baseline, points[:, :tested], reported),
    )
    growth = _distances(baseline, points, np.hstack([reported, reported]))
    # Damage met at first sight is taken to have been there before.
    estimates = mahalanobis.estimators(windows(damage, _ESTIMATOR_DAYS, before=damage[0]))
    # A drive on the mend is not judged by the days before, nor by the spread that its recovery makes.
    estimates[damage < estimates[:, 0] - 1e-9] = 0
    trend = _trend(course.rise[:, :tested], baseline.reference)
    return _held(course, np.column_stack([trend, damage, growth, estimates]))


def flash_statistics(course: Course) -> Floats:
    """The rank-sum test alone, against counters that do not rise: the baseline knows only hard drives."""
    daily = np.zeros((len(course.rise), len(TESTS)))
    daily[:, 0] = _trend(course.rise, np.zeros((course.rise.shape[1], REFERENCE_SIZE)))
    return _held(course, daily)


def features(course: Course, counters: int) -> Floats:
    """Counters are heavy-tailed, so distances are taken between logarithms."""
    return np.log1p(np.hstack([course.count[:, :counters], course.growth[:, :counters]]))


def levels_by_test(held: Floats, baseline: Baseline) -> NDArray[np.int64]:
    reached = np.where(held > baseline.warning, Level.WARNING, Level.OK)
    return np.where(held > baseline.critical, Level.CRITICAL, reached)


def is_damaged(course: Course, baseline: Baseline) -> NDArray[np.bool_]:
    """On each day seen: whether a damage counter was above 0 within HOLD_DAYS."""
    harm = course.count[:, [name in DAMAGE for name in baseline.watched]].max(axis=1)
    return _held(course, harm) > 0


def _held(course: Course, daily: Floats) -> Floats:
    observed = np.zeros_like(daily)
    observed[course.seen] = daily[course.seen]
    return trailing_max(observed, HOLD_DAYS)[course.seen]


def _distances(baseline: Baseline, points: Floats, reported: NDArray[np.bool_]) -> Floats:
    """The root of Wang's distance, over the columns that the drive reports: an absent one is not a zero."""
    distances, known = np.zeros(len(points)), reported.sum(axis=1)
    for size in set(known.tolist()) - {0}:
        days = np.flatnonzero(known == size)
        columns = np.flatnonzero(reported[days[0]])
        space = baseline.subspace(tuple(columns.tolist()))
        # Less than a healthy drive has is no fault.
        distances[days] = space.distance(np.maximum(points[days][:, columns], space.mean))
    return _root_mean(distances * known, reported)


def _plain_distances(baseline: Baseline, points: Floats, reported: NDArray[np.bool_]) -> Floats:
    """The same, as if the counters had nothing to do with each other."""
    size = points.shape[1]
    offsets = np.maximum(points - baseline.space.mean[:size], 0)
    return _root_mean((offsets**2 / baseline.space.covariance.diagonal()[:size]).sum(axis=1), reported)


def _root_mean(squares: Floats, reported: NDArray[np.bool_]) -> Floats:
    """No fleet backs the weight that a mean over fewer than half of the columns would give them."""
    return np.asarray(np.sqrt(squares / np.maximum(reported.sum(axis=1), reported.shape[1] / 2)))


def _trend(rises: Floats, references: Floats) -> Floats:
    """−log10 of the exact chance of a month's rises, for the counter with the least: Hughes's OR rule.

    It is taken on days with a rise alone, so that its hold ends a month after the growth does.
    """
    chance = np.ones(len(rises))
    for counter in np.flatnonzero(rises.any(axis=0)):
        rise, cuts = rises[:, counter], references[counter, _CUTS]
        days = np.flatnonzero(rise)
        months = np.sort(windows(cuts.searchsorted(rise).astype(np.float64), GROWTH_DAYS)[days])
        healthy = cuts.searchsorted(references[counter]).astype(np.float64).tobytes()
        chance[days] = np.minimum(chance[days], [_chance(month.tobytes(), healthy) for month in months])
    return np.abs(np.log10(chance))


@lru_cache(maxsize=8192)
def _chance(month: bytes, healthy: bytes) -> float:
    return float(ranksum.p_value(np.frombuffer(month), np.frombuffer(healthy)))
