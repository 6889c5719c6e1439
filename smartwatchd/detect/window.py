"""Wang's (2013) rule on the ring: four estimators of five distances from the last ten hours.

The two of location take the distances of the counts, and say that damage persists. The two of scale take
how far new damage has carried the drive, and say that it is growing within hours.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from smartwatchd.detect import evidence
from smartwatchd.detect.baseline import Baseline, Limits
from smartwatchd.detect.estimators import estimators
from smartwatchd.detect.history import History, is_confirmable, rows_with_first
from smartwatchd.detect.mahalanobis import Floats
from smartwatchd.detect.makes import make_of
from smartwatchd.detect.ring import ages_of, counts_of, rises_among, with_note
from smartwatchd.model.counters import DAMAGE, MAD_PASSED, SCALE_PASSED
from smartwatchd.model.drive import Sample
from smartwatchd.model.statistics import MAD, SCALE
from smartwatchd.model.units import HOUR, MINUTE

WINDOW_SECONDS, WINDOW_SAMPLES = 10 * HOUR, 5
_LEEWAY = 20 * MINUTE  # so that a poll of ten hours ago is not in or out by chance
# Each of ESTIMATORS' limits, as a multiple of the daily distance's `warning`. `make ring-limits` gives them.
WARNING_MULTIPLES = np.array([1.0, 1.0, 1.0, 1.0])
OF_SCALE = np.array([False, True, False, True])
NOTES = {MAD: MAD_PASSED, SCALE: SCALE_PASSED}


def window_statistics(history: History, baseline: Baseline, limits: Limits) -> Floats:
    """Each of ESTIMATORS after the newest poll."""
    counters = baseline.counters
    if not _has_moved(history, counters):  # which spares a steady drive the query of its ring
        counts = _believed_counts(history.daily[-1:], history, counters)
        return np.where(OF_SCALE, 0, _distances(counts, 0 * counts, baseline, limits))
    polls = history.ring() if history.ring else history.recent
    chosen = _spread_evenly(polls)
    counts = _believed_counts(polls, history, counters)[chosen]
    risen = rises_among(polls, history, counters).cumsum(axis=0)[chosen]
    # An attribute that is no damage may grow all day on a healthy drive.
    steps = np.diff(risen, axis=0, prepend=risen[:1]) * [name in DAMAGE for name in counters]
    standing = _distances(counts, 0 * counts, baseline, limits)
    # Each step is measured by itself. Between logarithms of totals, old damage would shrink new.
    grown = _distances(0 * steps, steps, baseline, limits).cumsum()
    return np.where(OF_SCALE, estimators(grown), estimators(standing)).round(6)


def window_limits(limits: Limits) -> tuple[list[float], list[float | None]]:
    """For `warning` and for `critical`. No data gives the estimators of scale ground for the latter."""
    critical = [None if of_scale else float(limits.critical[-1]) for of_scale in OF_SCALE]
    return (WARNING_MULTIPLES * limits.warning[-1]).round(4).tolist(), critical


def with_growth_within_hours(history: History, baseline: Baseline) -> History:
    """With a note in today's row for each estimator of scale that is over its limit."""
    if history.identity.flash or not _has_moved(history, DAMAGE):
        return history
    limits = baseline.limits[make_of(history.identity.model)]
    over = window_statistics(history, baseline, limits) > window_limits(limits)[0]
    for note, passed in zip(NOTES.values(), over[OF_SCALE], strict=True):
        history = with_note(history, note, int(passed))
    return history


def _distances(counts: Floats, growth: Floats, baseline: Baseline, limits: Limits) -> Floats:
    offsets = np.log1p(np.hstack([counts, growth])) - baseline.mean
    return evidence.distance(offsets, limits.scales[-1], baseline.correlation)


def _has_moved(history: History, counters: Sequence[str]) -> bool:
    """The window may reach into yesterday, whose changes show against the day before."""
    samples = (*rows_with_first(history, counters)[-3:], history.recent[-1])
    return any(len({sample.counters.get(name) for sample in samples}) > 1 for name in counters)


def _spread_evenly(polls: Sequence[Sample]) -> NDArray[np.intp]:
    """The places of the window's samples. Where it has few polls they repeat, so no interval is special."""
    within = (ages_of(polls) < WINDOW_SECONDS - _LEEWAY).sum()
    return np.asarray(len(polls) - within + np.linspace(0, within - 1, WINDOW_SAMPLES).round(), dtype=np.intp)


def _believed_counts(polls: Sequence[Sample], history: History, counters: Sequence[str]) -> Floats:
    """Each poll's counts, as far as a poll beside it and the daily rows agree. Accepted ones are 0."""
    rows = np.nan_to_num(counts_of(history.daily[-2:], counters))
    counts = counts_of(polls, counters)
    counts = np.where(np.isnan(counts), rows[-1], counts)  # silence is not repair
    if is_confirmable(polls, history.interval):
        beside = np.pad(counts, ((1, 1), (0, 0)))
        counts = np.minimum(counts, np.maximum(beside[:-2], beside[2:]))
    counts = np.minimum(counts, rows.max(axis=0))
    return np.asarray(counts * (counts > [history.accepted.get(name, 0) for name in counters]))
