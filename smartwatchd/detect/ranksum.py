"""The one-sided rank-sum test of Hughes (2002) and Murray (2005): are a drive's values above healthy ones?

`warning` is one warning set, or any array of them along its last axis; `reference` is one set of values from
healthy drives. Neither may be empty or hold NaN. Each function gives one figure a warning set.
"""

from functools import lru_cache
from math import comb

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def rank_sum(warning: ArrayLike, reference: ArrayLike) -> Floats:
    """The sum of the warning set's ranks in both sets together. Tied values share their mean rank."""
    values, healthy = np.asarray(warning), np.sort(reference)
    size = values.shape[-1]
    twice_beaten = healthy.searchsorted(values, "left") + healthy.searchsorted(values, "right")
    return np.asarray((twice_beaten.sum(axis=-1) + size * (size + 1)) / 2)


def variance(warning: ArrayLike, reference: ArrayLike) -> Floats:
    """The rank sum's variance if both sets come from one distribution, corrected for ties."""
    values, healthy = np.sort(warning, axis=-1), np.sort(reference)
    size, total = values.shape[-1], values.shape[-1] + len(healthy)
    places = np.arange(size)
    first_of_tie = np.ones(values.shape, dtype=bool)
    first_of_tie[..., 1:] = values[..., 1:] != values[..., :-1]
    tied = places - np.maximum.accumulate(first_of_tie * places, axis=-1)
    tied += healthy.searchsorted(values, "right") - healthy.searchsorted(values, "left")
    tied_in_reference = np.arange(len(healthy)) - healthy.searchsorted(healthy, "left")
    # A value that joins t equal ones adds 3t(t + 1) to the sum of t³ − t.
    cubes = 3 * ((tied * (tied + 1)).sum(axis=-1) + (tied_in_reference * (tied_in_reference + 1)).sum())
    return np.asarray(size * len(healthy) * (total**3 - total - cubes) / (12 * total * (total - 1)))


def excess(warning: ArrayLike, reference: ArrayLike) -> Floats:
    """The rank sum less its mean if both sets come from one distribution."""
    size = np.shape(warning)[-1]
    return np.asarray(rank_sum(warning, reference) - size * (size + np.size(reference) + 1) / 2)


def z_score(warning: ArrayLike, reference: ArrayLike) -> Floats:
    """The normal approximation, which is far off for few values that are mostly zeros. 0 if all are equal."""
    spread = np.sqrt(variance(warning, reference))
    return np.asarray(excess(warning, reference) / np.where(spread > 0, spread, np.inf))


def p_value(warning: ArrayLike, reference: ArrayLike) -> Floats:
    """The exact chance of so high a rank sum, given the ties. Meant for up to about 100 values in all."""
    values, healthy = np.sort(warning, axis=-1), np.sort(reference)
    sets = np.ascontiguousarray(values.reshape(-1, values.shape[-1]))
    chances = np.ones(len(sets))
    risen = np.flatnonzero(sets[:, -1] > np.minimum(sets[:, 0], healthy[0]))
    if len(risen) == 1:
        chances[risen] = _p_value(sets[risen[0]], healthy)
    elif len(risen):
        as_bytes = sets[risen].view(f"V{sets.itemsize * sets.shape[1]}").ravel()
        _, first, kind = np.unique(as_bytes, return_index=True, return_inverse=True)
        chances[risen] = np.array([_p_value(sets[row], healthy) for row in risen[first]])[kind]
    return chances.reshape(values.shape[:-1])


def _p_value(values: Floats, healthy: Floats) -> float:
    pooled = np.sort(np.concatenate([values, healthy]))
    last_of_tie = np.flatnonzero(pooled[1:] != pooled[:-1]) + 1
    ties = np.diff(np.concatenate([[0], last_of_tie, [len(pooled)]]))
    return _tail(tuple(ties.tolist()), len(values), round(2 * float(rank_sum(values, healthy))))


@lru_cache(maxsize=4096)
def _tail(ties: tuple[int, ...], size: int, twice_sum: int) -> float:
    """The share of all draws of `size` values, from groups of `ties` equal ones, that reach a rank sum."""
    lowest, above = ties[0], sum(ties[1:])
    # The lowest group (the zeros) is left out of the table, which keeps it small.
    ways = _ways(ties[1:], min(size, above))
    reaching = 0.0
    for drawn, row in enumerate(ways):
        needed = twice_sum - (size - drawn) * (lowest + 1) - drawn * 2 * lowest
        reaching += comb(lowest, size - drawn) * float(row[max(needed, 0) :].sum())
    return min(reaching / comb(lowest + above, size), 1.0)


def _ways(ties: tuple[int, ...], most: int) -> Floats:
    """In how many ways k values (the row) can be drawn so that their doubled ranks add up to the column."""
    ways = np.zeros((most + 1, 2 * most * sum(ties) + 1))
    ways[0, 0] = 1
    seen = 0
    for tie in ties:
        before = ways[: seen + 1, : 2 * min(seen, most) * seen + 1].copy()
        for drawn in range(1, min(tie, most) + 1):
            target = ways[drawn : drawn + len(before), drawn * (2 * seen + tie + 1) :][:, : before.shape[1]]
            target += comb(tie, drawn) * before[: target.shape[0], : target.shape[1]]
        seen += tie
    return ways
