"""How Murray (2005) prepares samples for the classifiers: 25 attributes, scaled or put in bins."""

from collections.abc import Callable

import numpy as np

from smartwatchd.study.papers.cohort import Cohort, Floats, Indices, distinct
from smartwatchd.study.papers.methods import Scorer
from smartwatchd.study.papers.ranking import mrmr

BINS = 5


def choose(training: Cohort) -> list[str]:
    """Murray chose by hand, with all the drives in view. Here mRMR does, from the training drives."""
    return mrmr(training)[:25]


def binning(values: Floats) -> Callable[[Floats], Indices]:
    """A bin for zero, and four of equal width over the range of `values`."""
    low, width = values.min(axis=0), np.ptp(values, axis=0) / (BINS - 1)
    width[width == 0] = 1
    return lambda new: np.where(new == 0, 0, 1 + np.clip((new - low) // width, 0, BINS - 2)).astype(np.intp)


def each_sample(attributes: list[str], score: Callable[[Floats], Floats]) -> Scorer:
    """The scorer of a classifier that looks at one sample at a time."""

    def scorer(drives: Cohort) -> Floats:
        values = drives.only(attributes).values
        first, kind = distinct(values)
        # Rounded, because a matrix product's last bit depends on where in the batch a sample stands.
        return score(values[first]).round(9)[kind, None]

    return scorer
