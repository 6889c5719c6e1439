"""Sets the limits of tests that are OR-ed. A drive alarms when a peak is over a limit."""

import numpy as np

from smartwatchd.study.papers.cohort import Cohort, Flags, Floats


def alarms(peaks: Floats, limits: Floats) -> Flags:
    return np.asarray((peaks > limits).any(axis=1))


def set_limits(failed: Flags, exposure: Floats, peaks: Floats, budget: float) -> Floats:
    """Limits whose false alarms on these drives stay within `budget` percent.

    Each starts at the highest healthy drive. While the budget lasts, the one is lowered that then catches
    the most failed drives for each false alarm that it adds.
    """
    allowed = int(budget / 100 * exposure[~failed].sum() + 1e-9)
    limits: Floats = peaks[~failed].max(axis=0)
    while True:
        alarmed = alarms(peaks, limits)
        healthy, missed = peaks[~alarmed & ~failed], peaks[~alarmed & failed]
        left = allowed - int((alarmed & ~failed).sum())
        offers = [_best_offer(healthy[:, test], missed[:, test], left) for test in range(len(limits))]
        test = max(range(len(offers)), key=lambda test: offers[test][0])
        worth, limit = offers[test]
        if not worth:
            return limits
        limits[test] = limit


def _best_offer(healthy: Floats, missed: Floats, left: int) -> tuple[float, float]:
    """The most catches for each of up to `left` more false alarms, and the limit that gives them."""
    healthy, missed = np.sort(healthy), np.sort(missed)
    limits = np.unique(healthy[-left - 1 :])
    false = len(healthy) - healthy.searchsorted(limits, "right")
    caught = len(missed) - missed.searchsorted(limits, "right")
    worth = caught / np.maximum(false, 0.5)
    return float(worth.max()), float(limits[worth.argmax()])


def best_tests(drives: Cohort, peaks: Floats, number: int) -> list[int]:
    """The tests that together catch the most, with each one's limit above 99% of the healthy drives."""
    limits = np.quantile(peaks[~drives.failed], 0.99, axis=0, method="higher")
    catches = peaks[drives.failed] > limits
    chosen: list[int] = []
    for _ in range(min(number, len(limits))):
        gains = catches[~catches[:, chosen].any(axis=1)].sum(axis=0)
        gains[chosen] = -1
        chosen.append(int(gains.argmax()))
    return chosen
