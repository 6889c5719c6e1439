"""Wang's (2013) four robust estimators of a window of distances."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from smartwatchd.detect.mahalanobis import Floats

ESTIMATORS = ("median", "mad", "location", "scale")

# These two make the MAD and the M-estimator of scale equal the standard deviation of normal data.
_MAD_FACTOR = 1.4826
_RHO_FACTOR = 0.3739
_TOLERANCE = 1e-6
_LONGEST_STEP = 0.5
_MOST_STEPS = 100


def estimators(windows: ArrayLike) -> Floats:
    """The four ESTIMATORS of each window of distances. They take the place of its last axis.

    Where over half a window is one value, the MAD is 0; so is the scale, and the location is the median.
    """
    shape = np.shape(windows)
    values = np.asarray(windows, dtype=np.float64).reshape(-1, shape[-1])
    median = _median(values)
    offset = values - median[:, None]
    mad = _MAD_FACTOR * _median(np.abs(offset))
    location, scale = median.copy(), np.zeros(len(values))
    varied = np.flatnonzero(mad)
    if len(varied):
        standard = offset[varied] / mad[varied, None]
        location[varied] += mad[varied] * _solve(_location_step, standard)
        # With exactly half the values on the median, the scale's equation is only met in the limit, at 0.
        solvable = 2 * np.count_nonzero(standard, axis=1) > shape[-1]
        varied = varied[solvable]
        scale[varied] = mad[varied] * np.exp(_solve(_log_scale_step, standard[solvable]))
    return np.stack([median, mad, location, scale], axis=-1).reshape(*shape[:-1], len(ESTIMATORS))


def _median(rows: Floats) -> Floats:
    """Several times quicker than numpy's on short rows."""
    ordered, size = np.sort(rows, axis=1), rows.shape[1]
    return (ordered[:, (size - 1) // 2] + ordered[:, size // 2]) / 2


def _solve(newton_step: Callable[[Floats, Floats], Floats], rows: Floats) -> Floats:
    """Each row's root, from 0. A row stops by itself, so its result does not depend on the others."""
    roots, moving = np.zeros(len(rows)), np.arange(len(rows))
    for _ in range(_MOST_STEPS):
        if not len(moving):
            break
        step = newton_step(rows[moving], roots[moving, None])
        roots[moving] += np.minimum(np.maximum(step, -_LONGEST_STEP), _LONGEST_STEP)
        moving = moving[np.abs(step) > _TOLERANCE]
    return roots


def _location_step(rows: Floats, location: Floats) -> Floats:
    """Towards Σψ = 0, where the logistic ψ(x) is tanh(x/2)."""
    psi = np.tanh((rows - location) / 2)
    return np.asarray(2 * psi.sum(axis=1) / (1 - psi * psi).sum(axis=1))


def _log_scale_step(rows: Floats, log_scale: Floats) -> Floats:
    """Towards a mean ρ of 1/2. The paper's equation 23 prints the sum, which does not converge there."""
    scaled = rows * (np.exp(-log_scale) / (2 * _RHO_FACTOR))
    psi = np.tanh(scaled)
    rho = psi * psi
    slope = 2 * (scaled * psi * (1 - rho)).sum(axis=1)
    return np.asarray((rho.sum(axis=1) - rows.shape[1] / 2) / np.maximum(slope, np.finfo(float).eps))
