"""The Mahalanobis distance of Wang (2013), made one-sided so that more damage never reads as less."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Counters that always agree make a singular matrix. No direction is left with less variance than this.
_LEAST_VARIANCE = 1e-3
_TOLERANCE = 1e-9
_BLOCK_STEPS = 8
_MOST_STEPS = 1000


def correlation_of(covariance: Floats) -> Floats:
    """One that can be inverted. A feature that never varied is taken to be independent of the others."""
    spread = np.sqrt(np.maximum(covariance.diagonal(), 0))
    spread[spread == 0] = np.inf
    correlation = covariance / np.outer(spread, spread)
    np.fill_diagonal(correlation, 1)
    if (least := np.linalg.eigvalsh(correlation)[0]) < _LEAST_VARIANCE / 2:
        correlation *= (1 - _LEAST_VARIANCE) / (1 - least)
        np.fill_diagonal(correlation, 1)
    return np.asarray(correlation)


def one_sided(offsets: Floats, correlation: Floats) -> Floats:
    """For each row z, the least √(y·C⁻¹·y) of any y ≥ z: how far the nearest point at least as damaged lies.

    That point is C·w for some weights w ≥ 0, and equals z wherever a weight is above 0. Those features are
    found by principal pivoting: first all wrong guesses at a time, and then one by one, which cannot cycle.
    """
    squares, rows = np.zeros(len(offsets)), np.arange(len(offsets))
    binding, identity = offsets > 0, np.eye(len(correlation))
    for step in range(_MOST_STEPS):
        systems = np.where(binding[:, :, None] & binding[:, None], correlation, identity)
        weights = np.linalg.solve(systems, (offsets * binding)[..., None])[..., 0]
        squares[rows] = (weights * offsets).sum(axis=1)
        wrong = np.where(binding, weights, weights @ correlation - offsets) < -_TOLERANCE
        if step >= _BLOCK_STEPS:
            wrong &= wrong.cumsum(axis=1) == 1
        unsolved = wrong.any(axis=1)
        if not unsolved.any():
            break
        rows, offsets, binding = rows[unsolved], offsets[unsolved], (binding ^ wrong)[unsolved]
    # Rounded, so that a machine's last digits decide no level.
    return np.sqrt(np.maximum(squares, 0)).round(6)
