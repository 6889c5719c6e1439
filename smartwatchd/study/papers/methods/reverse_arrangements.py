"""Tests for a rising trend in the four best attributes, OR-ed (Murray 2005)."""

from functools import partial

import numpy as np

from smartwatchd.study.papers.cohort import LONGEST_WINDOW, Cohort, Floats
from smartwatchd.study.papers.limits import best_tests
from smartwatchd.study.papers.methods import Scorer
from smartwatchd.study.papers.ranking import rise

TESTS = 4


def fit(training: Cohort, random: np.random.Generator) -> Scorer:
    columns = list(range(len(training.attributes)))
    if len(columns) > TESTS:
        columns = best_tests(training, training.peaks(partial(_score, columns=columns)), TESTS)
    return partial(_score, columns=columns)


def _score(drives: Cohort, columns: list[int]) -> Floats:
    steps = np.diff(drives.values[:, columns], axis=0, prepend=0)
    # Neither a drive's first value, nor a counter that first appears, is a rise.
    steps[(drives.places == 0)[:, None] | ((steps > 0) & (drives.events[:, columns] == 0))] = 0
    scores = np.zeros(steps.shape)
    for test, step in enumerate(steps.T):
        windows = drives.windows(step, LONGEST_WINDOW)
        moved = windows.any(axis=1)
        scores[moved, test] = rise(windows[moved].cumsum(axis=1).round(9))
    return scores
