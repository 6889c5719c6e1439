"""Fits a baseline to the healthy drives of a fleet. Failures only say which drives to leave out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from smartwatchd.detect import evidence
from smartwatchd.detect.baseline import REFERENCE_SIZE, TESTS, Baseline
from smartwatchd.detect.mahalanobis import Space
from smartwatchd.model.counters import words
from smartwatchd.model.errors import UserError
from smartwatchd.study.histories.fleet import Fleet
from smartwatchd.study.histories.records import Floats
from smartwatchd.study.replay import courses
from smartwatchd.study.scoring import YEAR_DAYS, Mask, healthy_days, is_healthy

# The least standard deviation of a counter's logarithm, and of its growth's. A floor keeps in sight a counter
# that never moved; a higher one gives the counter less weight. `make tuning` checks these values.
FLOORS = {
    "reallocated": (0.41, 0.28),
    "pending": (0.197, 0.33),
    "offline_uncorrectable": (0.18, 0.146),
    "reported_uncorrectable": (0.2, 0.077),
}
_OTHER_FLOORS = (0.25, 0.2)

# How the false alarms of `warning`, and of `critical`, are shared among TESTS. Most drives trip several, so
# only the proportions matter.
SHARES = np.array([[0.14, 0.56, 1, 0.54, 0.05, 0.54, 0.05], [0.04, 1, 0.28, 0.9, 0.04, 0.9, 0.04]])
CRITICAL_PART = 0.38  # of the rate allowed for `warning`

# However clean the fleet, `warning` takes a distance of 2 or a chance of 1 in 10², and `critical` takes 5.
LEAST_WARNING, _LEAST_CRITICAL = 2.0, 5.0
# The rule of three: no false alarm in n years shows, with 95% confidence, only a rate below 3/n.
_ALARMS_NEEDED = 3
_DECIMALS = 6  # few enough that every machine stores the same

Part = tuple[Fleet, Mask]  # a fleet, and the drives of it to fit on


def calibrate(parts: Sequence[Part], counters: Sequence[str], false_alarms: float) -> Baseline:
    """`false_alarms` is the percentage of healthy drives that may reach `warning` in a year.

    The fleets' first columns are `counters`.
    """
    parts = [
        (fleet, among & ~fleet.drives.flash & (healthy_days(fleet.drives) > 0)) for fleet, among in parts
    ]
    years = sum(int(healthy_days(fleet.drives)[among].sum()) for fleet, among in parts) / YEAR_DAYS
    needed = ceil(_ALARMS_NEEDED * 100 / false_alarms)
    if years < needed:
        raise UserError(
            f"a rate of {false_alarms:g}% a year needs {needed:,} drive-years of healthy hard drives, "
            f"and this history has {int(years):,} (a drive's last 30 days do not count); "
            "add history, or allow a higher rate"
        )
    space, reference = describe(parts, counters)
    space = floored(space, floors_of(counters))
    drives = sum(int(among.sum()) for _, among in parts)
    fitted_on = {"healthy_drives": drives, "drive_years": round(years), "false_alarms": false_alarms}
    unset = np.zeros(len(TESTS))
    baseline = Baseline(tuple(counters), space, reference, unset, unset, fitted_on)
    peaks = np.concatenate([_peaks(fleet, among, baseline) for fleet, among in parts])
    warning, critical = level_thresholds(peaks, SHARES, false_alarms / 100 * years)
    return replace(baseline, warning=warning, critical=critical)


def level_thresholds(peaks: Floats, shares: Floats, allowed: float) -> tuple[Floats, Floats]:
    """Those of `warning`, which `allowed` drives may pass, and of `critical`. Each has a row of `shares`."""
    warning = thresholds(peaks, shares[0], allowed, LEAST_WARNING)
    least_critical = np.maximum(warning, _LEAST_CRITICAL)
    return warning, thresholds(peaks, shares[1], allowed * CRITICAL_PART, least_critical)


def thresholds(peaks: Floats, shares: Floats, allowed: float, least: Floats | float) -> Floats:
    """The lowest that at most `allowed` drives pass. `peaks` has each drive's highest statistics."""
    highest_first = -np.sort(-np.vstack([peaks, np.zeros(len(shares))]), axis=0)

    def admitting(drives: int) -> Floats:
        places = np.minimum(drives * shares / shares.max(), len(peaks)).astype(int)
        limits = highest_first[places, np.arange(len(shares))]
        # Rounded up, and clear of the drives that tie there, whatever a machine's last digits.
        return np.asarray(np.maximum(np.ceil(limits.round(_DECIMALS) * 100 + 0.01) / 100, least))

    low, high = 0, len(peaks)
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (
            (middle, high) if (peaks > admitting(middle)).any(axis=1).sum() <= allowed else (low, middle - 1)
        )
    return admitting(low)


def describe(parts: Sequence[Part], counters: Sequence[str]) -> tuple[Space, Floats]:
    """The healthy days' space and rises. Fleets weigh the same in the space, so that no period rules it."""
    size = len(counters)
    rises: list[Counter[float]] = [Counter() for _ in counters]
    reported = np.zeros(size, dtype=bool)
    moments, all_days = [], 0
    for fleet, among in parts:
        days, sums, products = 0, np.zeros(2 * size), np.zeros((2 * size, 2 * size))
        for rows in fleet.batches("describing healthy drives"):
            healthy = is_healthy(rows, fleet.drives) & among[rows.drive]
            days += int(healthy.sum())
            reported |= (~np.isnan(rows.values[:, :size]) & healthy[:, None]).any(axis=0)
            for span, course in courses(rows, healthy):
                chosen = course.seen[healthy[span]]
                points = evidence.features(course, size)[chosen]
                sums += points.sum(axis=0)
                products += points.T @ points
                for tally, rise in zip(rises, course.rise[chosen].T, strict=False):
                    tally.update(_two_figures(rise[rise > 0]).tolist())
        all_days += days
        moments += [(sums / days, products / days)] if days else []
    if not reported.any():
        raise UserError(f"no healthy hard drive in the history reports {' or '.join(map(words, counters))}")
    mean, second = (np.mean(moment, axis=0) for moment in zip(*moments, strict=True))
    covariance = (second + second.T) / 2 - np.outer(mean, mean)
    return Space(mean, covariance), np.array([_quantiles(tally, all_days) for tally in rises])


def floors_of(counters: Sequence[str]) -> Floats:
    """In the order of a space's columns."""
    return np.array([FLOORS.get(counter, _OTHER_FLOORS) for counter in counters]).T.ravel()


def floored(space: Space, floors: Floats) -> Space:
    covariance = space.covariance.copy()
    np.fill_diagonal(covariance, np.maximum(np.diag(covariance), floors**2))
    return Space(space.mean.round(_DECIMALS), covariance.round(_DECIMALS) + 0.0)  # adding 0 turns -0 into 0


def _two_figures(values: Floats) -> Floats:
    """Keeps the tally small for an attribute whose every rise is different."""
    unit = 10.0 ** np.maximum(np.floor(np.log10(values)) - 1, 0)
    return np.asarray(np.ceil(values / unit) * unit)


def _quantiles(rises: Counter[float], days: int) -> Floats:
    """REFERENCE_SIZE days spread evenly over all, where a random draw would differ from run to run."""
    values = sorted(rises)
    reach = np.cumsum([days - rises.total(), *(rises[value] for value in values)])
    places = (np.arange(REFERENCE_SIZE) + 0.5) * days / REFERENCE_SIZE
    return np.array([0.0, *values])[reach.searchsorted(places)]


def _peaks(fleet: Fleet, among: Mask, baseline: Baseline) -> Floats:
    """Each test's highest value on each drive's healthy days. Drives with only zeros are left out."""
    peaks = []
    for rows in fleet.batches("setting thresholds"):
        healthy = is_healthy(rows, fleet.drives) & among[rows.drive]
        for span, course in courses(rows, healthy):
            peaks.append(evidence.statistics(course, baseline)[healthy[span]].max(axis=0))
    return np.reshape(peaks, (-1, len(TESTS)))
