"""Wang's (2013) distance from healthy drives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from smartwatchd.detect.mahalanobis import Floats

# A direction with less than this share of the largest one's variance is rounding error, and is ignored.
_SINGULAR = 1e-10


@dataclass(frozen=True, eq=False)
class Space:
    """Where healthy samples lie."""

    mean: Floats
    covariance: Floats

    @cached_property
    def inverse(self) -> Floats:
        """The pseudoinverse, taken of the correlations so that no attribute's unit matters."""
        spread = np.sqrt(np.diag(self.covariance))
        spread[spread == 0] = np.inf
        units = np.outer(spread, spread)
        return np.asarray(np.linalg.pinv(self.covariance / units, _SINGULAR, hermitian=True) / units)

    def distance(self, samples: ArrayLike) -> Floats:
        """z·C⁺·zᵀ/n for each sample, whose n attributes lie along the last axis."""
        offset = np.asarray(samples) - self.mean
        return np.asarray(np.maximum(((offset @ self.inverse) * offset).sum(axis=-1), 0) / len(self.mean))


def fit(healthy: ArrayLike, floor: ArrayLike, weights: ArrayLike | None = None) -> Space:
    """The space of healthy samples, one a row. `weights` counts how often each row was seen.

    No variance is left below `floor`, or an attribute that never varied would be ignored for ever.
    """
    samples = np.asarray(healthy, dtype=np.float64)
    counts = np.ones(len(samples)) if weights is None else np.asarray(weights, dtype=np.float64)
    # Measured from one of the samples, a constant attribute has a variance of exactly 0.
    offset = samples - samples[0]
    centre = counts @ offset / counts.sum()
    offset -= centre
    covariance = (offset.T * counts) @ offset / (counts.sum() - 1 if counts.sum() > 1 else counts.sum())
    np.fill_diagonal(covariance, np.maximum(np.diag(covariance), floor))
    return Space(samples[0] + centre, covariance)
