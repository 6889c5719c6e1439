"""Four measures of how well each attribute foretells failure: Murray's three, and Wang's mRMR."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import rel_entr

from smartwatchd.detect import ranksum
from smartwatchd.study.papers.cohort import Cohort, Floats, distinct

# Wang takes only a failed drive's last 50 samples to show its failure.
FAILING_SAMPLES = 50
TREND_SAMPLES = 100
_ONE_PERCENT = 2.326  # of the normal distribution lies above this
_MOST_WATCHED = 6


@dataclass(frozen=True)
class Ranked:
    attribute: str
    mrmr: int  # its place, from 1
    z_score: float
    rank_sum: float
    rising_failed: float
    rising_healthy: float


def rank_attributes(drives: Cohort) -> list[Ranked]:
    measures = np.column_stack([z_scores(drives), rank_sums(drives), *rising(drives)]).tolist()
    order = enumerate(mrmr(drives), 1)
    return [Ranked(name, place, *measures[drives.attributes.index(name)]) for place, name in order]


def worth_watching(ranking: Sequence[Ranked]) -> list[Ranked]:
    """The best of those that stand higher in failed drives and, unlike age, rise far more often in them."""
    return [
        entry
        for entry in ranking
        if entry.rank_sum > _ONE_PERCENT and entry.rising_failed > 3 * entry.rising_healthy
    ][:_MOST_WATCHED]


def z_scores(drives: Cohort) -> Floats:
    """How far the mean of failing samples lies above that of healthy ones, in standard errors."""
    means, errors = [], []
    for rows in (drives.failing_rows, drives.healthy_rows):
        values, repeats = drives.values[rows] - drives.values[0], drives.repeats[rows]
        means.append(np.average(values, axis=0, weights=repeats))
        errors.append(np.average((values - means[-1]) ** 2, axis=0, weights=repeats) / repeats.sum())
    error = np.sqrt(errors[0] + errors[1])
    return np.asarray((means[0] - means[1]) / np.where(error > 0, error, np.inf))


def rank_sums(drives: Cohort) -> Floats:
    """The rank sum's z, of the failed drives' last counted values against the healthy drives'."""
    values, failed = drives.values[drives.last_counted], drives.failing_rows[drives.last_counted]
    return np.array([ranksum.z_score(column[failed], column[~failed]) for column in values.T])


def reverse_arrangements(windows: Floats) -> Floats:
    """In how many pairs of each row the earlier value is the higher. A tie counts as half."""
    size = windows.shape[1]
    by_time = np.ascontiguousarray(windows.T)
    falls = np.zeros(len(windows))
    for lag in range(1, size):
        earlier, later = by_time[:-lag], by_time[lag:]
        falls += (earlier > later).sum(axis=0, dtype=np.int16) - (earlier < later).sum(axis=0, dtype=np.int16)
    return np.asarray(size * (size - 1) / 4 + falls / 2)


def rise(windows: Floats) -> Floats:
    """By how many standard deviations each row has fewer reverse arrangements than one with no trend."""
    size = windows.shape[1]
    spread = np.sqrt((2 * size**3 + 3 * size**2 - 5 * size) / 72)
    return np.asarray((size * (size - 1) / 4 - reverse_arrangements(windows)) / spread)


def rising(drives: Cohort) -> tuple[Floats, Floats]:
    """The percentages of failed and of healthy drives whose last samples rise, at the 1% level."""
    samples = np.add.reduceat(drives.repeats, drives.starts)
    # Shorter histories are left out, unless that would leave under a quarter of either class.
    size = int(
        min(TREND_SAMPLES, *(np.quantile(samples[drives.failed == failed], 0.75) for failed in (0, 1)))
    )
    ends, failed = np.cumsum(samples)[samples >= size], drives.failed[samples >= size]
    rows = np.cumsum(drives.repeats).searchsorted(ends[:, None] - np.arange(max(size, 2))[::-1])
    rises = np.stack([rise(column[rows]) > _ONE_PERCENT for column in drives.values.T], axis=1)
    return 100 * rises[failed].mean(axis=0), 100 * rises[~failed].mean(axis=0)


def mrmr(drives: Cohort) -> list[str]:
    """The attributes in order: each next one says most about failure, less what it shares with those before.

    Those that say nothing about failure come last.
    """
    information = mutual_information(*_states(drives))
    relevance, shared = information[-1, :-1], information[:-1, :-1]
    order: list[int] = []
    while len(order) < len(relevance):
        worth = relevance - shared[:, order].sum(axis=1) / max(len(order), 1)
        left = (column for column in range(len(worth)) if column not in order)
        order.append(max(left, key=lambda column: (relevance[column] > 1e-12, worth[column])))
    return [drives.attributes[column] for column in order]


def _states(drives: Cohort) -> tuple[Floats, Floats]:
    """Rows of each attribute as low, usual or high (0 to 2), then the label; and each row's weight."""
    failing = drives.failing_rows & drives.last_rows(FAILING_SAMPLES)
    rows = failing | drives.healthy_rows
    values, labels, weights = drives.values[rows], failing[rows], drives.repeats[rows].astype(float)
    # The two classes weigh the same, or a fleet's few failures would hold no information to speak of.
    weights /= np.where(labels, weights[labels].sum(), weights[~labels].sum())
    offset = values - np.average(values, axis=0, weights=weights)
    spread = np.sqrt(np.average(offset**2, axis=0, weights=weights))
    states = np.column_stack([(offset >= -spread).astype(np.int8) + (offset > spread), labels])
    first, kind = distinct(states)
    return states[first].astype(float), np.bincount(kind, weights).astype(float)


def mutual_information(states: Floats, weights: Floats) -> Floats:
    """Between every two columns, whose values are 0, 1 or 2."""
    columns = states.shape[1]
    is_state = (states[:, :, None] == np.arange(3)).reshape(len(states), -1).astype(float)
    joint = (is_state.T * (weights / weights.sum())) @ is_state
    alone = np.diag(joint)
    return np.asarray(
        rel_entr(joint, np.outer(alone, alone)).reshape(columns, 3, columns, 3).sum(axis=(1, 3))
    )
