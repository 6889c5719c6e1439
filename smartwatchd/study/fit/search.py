"""Chooses the variance floors, and the shares of the false alarms, that catch the most failures."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from smartwatchd.detect import evidence
from smartwatchd.detect.mahalanobis import Space
from smartwatchd.study.fit.calibrate import LEAST_WARNING, floored, thresholds
from smartwatchd.study.histories.fleet import Fleet
from smartwatchd.study.histories.records import Floats, Ints
from smartwatchd.study.replay import courses
from smartwatchd.study.scoring import HORIZON_DAYS, Mask, is_healthy

_START = 0.25  # for every floor, so that no counter is favoured
_STEPS = (2, 2**0.5, 2**0.25)
# Catches are averaged over these multiples of the false alarms allowed, so that no one drive decides.
_BAND = np.linspace(0.75, 1.25, 21)


@dataclass(frozen=True)
class SearchDays:
    """Days on which a drive's counters changed, all with the same columns reported."""

    columns: Ints
    drive: Ints  # numbered through all the fleets
    points: Floats


def telling_days(fleets: Sequence[Fleet], size: int) -> list[SearchDays]:
    """Of the days that can raise a false alarm or catch a failure. The first `size` counters are tested."""
    found: dict[bytes, list[tuple[Ints, Floats]]] = defaultdict(list)
    before = 0
    for fleet in fleets:
        drives = fleet.drives
        for rows in fleet.batches("finding changes"):
            left = drives.last[rows.drive] - rows.day
            near = drives.failed[rows.drive] & (left > 0) & (left < HORIZON_DAYS + evidence.HOLD_DAYS)
            counted = (near | is_healthy(rows, drives)) & ~drives.flash[rows.drive]
            for span, course in courses(rows, counted):
                days = course.seen[counted[span]]
                days = days[np.diff(course.count[days], axis=0, prepend=0).any(axis=1)]
                points, reported = evidence.features(course, size)[days], course.reported[days, :size]
                for pattern in {row.tobytes() for row in reported if row.any()}:
                    alike = points[(reported == np.frombuffer(pattern, dtype=bool)).all(axis=1)]
                    found[pattern].append((np.full(len(alike), before + rows.drive[span.start]), alike))
        before += len(drives.serial)
    groups = []
    for pattern, parts in found.items():
        columns = np.flatnonzero(np.frombuffer(pattern * 2, dtype=bool))
        drive, points = map(np.concatenate, zip(*parts, strict=True))
        groups.append(SearchDays(columns, drive, points[:, columns]))
    return groups


def choose_floors(
    groups: Sequence[SearchDays], space: Space, failed: Mask, among: Mask, allowed: float
) -> Floats:
    """For `mahalanobis_growth` alone, which does nearly all the work of `warning`."""
    groups = [SearchDays(g.columns, g.drive[among[g.drive]], g.points[among[g.drive]]) for g in groups]

    def caught(floors: Floats) -> float:
        peaks = _peaks(groups, floored(space, floors), len(failed))
        healthy = np.append(-np.sort(-peaks[~failed & (peaks > 0)]), 0)
        limits = healthy[np.minimum(allowed * _BAND, len(healthy) - 1).astype(int)]
        return float((peaks[failed, None] > limits).sum())

    return _climb(caught, np.full(len(space.mean), _START))


def choose_shares(peaks: Floats, failed: Mask, allowed: float) -> Floats:
    """From equal shares. `peaks` has each drive's highest statistics."""
    healthy, lost = peaks[~failed & peaks.any(axis=1)], peaks[failed]

    def caught(shares: Floats) -> float:
        limits = (thresholds(healthy, shares, allowed * part, LEAST_WARNING) for part in _BAND[::5])
        return float(sum((lost > limit).any(axis=1).sum() for limit in limits))

    shares = _climb(caught, np.ones(peaks.shape[1]))
    return np.asarray(shares / shares.max())


def _climb(caught: Callable[[Floats], float], values: Floats) -> Floats:
    """Moves one value at a time, in ever smaller steps, while that catches more."""
    best = caught(values)
    for step in _STEPS:
        before = -1.0
        while best > before:
            before = best
            for place, factor in product(range(len(values)), (step, 1 / step)):
                tried = values.copy()
                tried[place] *= factor
                if (count := caught(tried)) > best:
                    values, best = tried, count
    return values


def _peaks(groups: Sequence[SearchDays], space: Space, drives: int) -> Floats:
    """In the order of each drive's highest `mahalanobis_growth`, which is too slow to take day by day."""
    peaks = np.zeros(drives)
    for days in groups:
        part = Space(space.mean[days.columns], space.covariance[np.ix_(days.columns, days.columns)])
        weight = min(2 * len(days.columns) / len(space.mean), 1)
        starts = np.flatnonzero(np.diff(days.drive, prepend=-1))
        highest = np.maximum.reduceat(weight * part.distance(np.maximum(days.points, part.mean)), starts)
        np.maximum.at(peaks, days.drive[starts], highest)
    return peaks
