"""Fits a baseline to a fleet. Healthy drives set the thresholds; failures, if enough, set the scales."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from smartwatchd.detect import evidence
from smartwatchd.detect.baseline import DISTANCES, Baseline, Limits
from smartwatchd.detect.makes import Make
from smartwatchd.detect.trend import LEAST_THRESHOLD
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.errors import UserError
from smartwatchd.model.statistics import DAMAGE_DISTANCE, GROWTH_DISTANCE
from smartwatchd.model.verdict import Level
from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.study.fit.bounds import bounds, distance_of_fresh_damage
from smartwatchd.study.fit.healthy import Healthy, Part, describe
from smartwatchd.study.fit.peaks import Peaks, gather_peaks
from smartwatchd.study.fit.search import COUNTS, Search, place_of, scales_at
from smartwatchd.study.histories.records import Floats
from smartwatchd.study.scoring import YEAR_DAYS, Mask, healthy_days

CRITICAL_PART = 0.197  # of the false alarms allowed for `warning`
_TREND_PART = 0.41  # what the rank-sum test may raise by itself
LEAST_FAILURES = 500  # to choose the scales by

_DECIDED_BY = {Level.WARNING: GROWTH_DISTANCE, Level.CRITICAL: DAMAGE_DISTANCE}
# Every search starts with all features at one count.
_START = {Level.WARNING: 48, Level.CRITICAL: 192}
# However clean the fleet: a distance for each level, and for `critical` a rise on every other day.
_LEAST_WARNING, _LEAST_CRITICAL, _LEAST_CRITICAL_TREND = 0.25, 1.0, 14.5
# The rule of three: no false alarm in n years shows, with 95% confidence, only a rate below 3/n.
_ALARMS_NEEDED = 3


def calibrate(parts: Sequence[Part], counters: Sequence[str], false_alarms: float, strict: bool) -> Baseline:
    """`false_alarms` is the percentage of healthy drives that may reach `warning` in a year.

    Where fresh damage alone brings more, a `strict` fit keeps to the rate, and any other states a higher one.
    The fleets' first columns are `counters`, and they also have those that smartd reads.
    """
    parts = [(fleet, among & ~fleet.drives.flash) for fleet, among in parts]
    days = np.concatenate([healthy_days(fleet.drives)[among] for fleet, among in parts])
    years, needed = int(days.sum()) / YEAR_DAYS, ceil(_ALARMS_NEEDED * 100 / false_alarms)
    if years < needed:
        raise UserError(
            f"a rate of {false_alarms:g}% a year needs {needed:,} drive-years of healthy hard drives, "
            f"and this history has {int(years):,} (a drive's last 30 days do not count); "
            "add history, or allow a higher rate"
        )
    healthy = describe(parts, counters)
    peaks = gather_peaks(parts, counters, healthy)
    limits, raised = _limits(peaks, healthy, counters, false_alarms / 100, strict)
    facts = {
        "healthy_drives": int((days > 0).sum()),
        "drive_years": round(years),
        "false_alarms": false_alarms if strict else max(false_alarms, ceil(10_000 * raised / years) / 100),
    }
    if peaks.failed.sum() >= LEAST_FAILURES:
        facts["failures"] = int(peaks.failed.sum())
    return Baseline(tuple(counters), healthy.mean, healthy.correlation, healthy.reference, limits, facts)


def _limits(
    peaks: Peaks, healthy: Healthy, counters: Sequence[str], rate: float, strict: bool
) -> tuple[dict[Make, Limits], int]:
    """With their false alarms. `critical` is settled first, since its alarms count towards `warning`'s."""
    allowed = rate * peaks.years.sum()
    trend_warning = _trend_thresholds(peaks, rate * _TREND_PART, LEAST_THRESHOLD)
    trend_critical = _trend_thresholds(peaks, 0, _LEAST_CRITICAL_TREND)

    alarmed = peaks.rank_sum > trend_critical[peaks.make]
    heavy = _scales(peaks, healthy, counters, alarmed, allowed * CRITICAL_PART, Level.CRITICAL)
    highest = _highest_distances(peaks, healthy, heavy)
    critical = _threshold(highest[~peaks.failed], allowed * CRITICAL_PART, _LEAST_CRITICAL)

    alarmed = (highest > critical) | (peaks.rank_sum > trend_warning[peaks.make])
    early = _scales(peaks, healthy, counters, alarmed, allowed, Level.WARNING)
    highest = np.where(alarmed, np.inf, _highest_distances(peaks, healthy, early))
    warning = _threshold(highest[~peaks.failed], allowed, _LEAST_WARNING)
    fresh = distance_of_fresh_damage(counters, healthy.mean, healthy.correlation, early)
    if fresh <= warning and not strict:
        warning = (ceil(100 * fresh) - 1) / 100

    # Each distance decides one level. Its other threshold is where that level is certain to be reached too.
    certain_warning = np.minimum(np.ceil(100 * warning * (early / heavy).max(axis=1)) / 100, critical)
    certain_critical = np.maximum(np.ceil(100 * critical * (heavy / early).max(axis=1)) / 100, warning)
    limits = {
        make: Limits(
            (heavy[place], early[place]),
            np.array([trend_warning[place], certain_warning[place], warning]),
            np.array([trend_critical[place], critical, certain_critical[place]]),
        )
        for place, make in enumerate(Make)
    }
    return limits, int((highest[~peaks.failed] > warning).sum())


def _scales(
    peaks: Peaks, healthy: Healthy, counters: Sequence[str], alarmed: Mask, allowed: float, level: Level
) -> Floats:
    """A row for each Make."""
    # An attribute that is no damage may differ by orders of magnitude among healthy drives.
    units = np.where([name in DAMAGE for name in counters] * 2, 1, np.maximum(healthy.deviation, 1))
    start = place_of(np.full(len(units), _START[level]))
    if peaks.failed.sum() < LEAST_FAILURES:
        return _borrowed(np.tile(scales_at(COUNTS[start], units), (len(Make), 1)), counters, level)
    least, most = bounds(level, counters)
    rivals = peaks.rivals if level is Level.WARNING else []
    search = Search(peaks, healthy.correlation, units, alarmed, start, least, most, rivals)
    return search.best_scales(allowed)


def _borrowed(scales: Floats, counters: Sequence[str], level: Level) -> Floats:
    """With the shipped baseline's scales for the counters that it has."""
    shipped = load_baseline(None)
    for row, make in zip(scales, Make, strict=True):
        theirs = shipped.limits[make].scales[DISTANCES.index(_DECIDED_BY[level])]
        for name in set(counters) & set(shipped.counters):
            row[counters.index(name) :: len(counters)] = theirs[
                shipped.counters.index(name) :: len(theirs) // 2
            ]
    return scales


def _trend_thresholds(peaks: Peaks, rate: float, least: float) -> Floats:
    """For each Make, from its own healthy drives."""
    makes = [(peaks.make == place) & ~peaks.failed for place in range(len(Make))]
    return np.array(
        [_threshold(peaks.rank_sum[own], rate * peaks.years[own].sum(), least, 0.5) for own in makes]
    )


def _highest_distances(peaks: Peaks, healthy: Healthy, scales: Floats) -> Floats:
    highest = np.zeros(len(peaks.make))
    for place, scale in enumerate(scales):
        days = peaks.make[peaks.owner] == place
        distances = evidence.distance(peaks.offsets[days], scale, healthy.correlation)
        np.maximum.at(highest, peaks.owner[days], distances)
    return highest


def _threshold(values: Floats, allowed: float, least: float, step: float = 0.01) -> float:
    """The lowest whole number of steps that at most `allowed` values pass, clear of those that tie there."""
    limit = np.sort(np.append(values, 0))[max(len(values) - int(allowed), 0)]
    return max(round(step * (int(limit / step + 1e-6) + 1), 2), least)
