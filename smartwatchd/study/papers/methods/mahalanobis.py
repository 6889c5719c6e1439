"""Wang's (2013) OR rule: four robust estimators of five distances, on 31 attributes chosen by mRMR."""

from collections.abc import Sequence

import numpy as np

from smartwatchd.detect.estimators import ESTIMATORS, estimators
from smartwatchd.study.papers import wang
from smartwatchd.study.papers.cohort import Cohort, Floats
from smartwatchd.study.papers.methods import Scorer
from smartwatchd.study.papers.ranking import mrmr

ATTRIBUTES = 31
WINDOW = 5
VARIANCE_FLOOR = 0.01


def fit(training: Cohort, random: np.random.Generator, names: Sequence[str] = ESTIMATORS) -> Scorer:
    attributes = mrmr(training)[:ATTRIBUTES]
    rows = training.healthy_rows
    space = wang.fit(training.only(attributes).values[rows], VARIANCE_FLOOR, training.repeats[rows])
    columns = [ESTIMATORS.index(name) for name in names]

    def score(drives: Cohort) -> Floats:
        windows = drives.windows(space.distance(drives.only(attributes).values), WINDOW)
        windows[drives.places < WINDOW - 1] = 0  # Wang waits until the window is full
        # Rounded, because a matrix product can give equal samples distances that differ in the last bit.
        return estimators(windows.astype(np.float32))[:, columns]

    return score
