"""The one-sided rank-sum test of Hughes (2002) and Murray (2005): are a drive's values above healthy ones?

`warning` is one warning set, or any array of them along its last axis; `reference` is one set of values from
healthy drives. Neither may be empty or hold NaN. Each function gives one figure a warning set.
"""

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
