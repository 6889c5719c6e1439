"""Rank-sum tests of the four best attributes, OR-ed (Hughes 2002, Murray 2005)."""

from functools import partial

import numpy as np

from smartwatchd.detect import ranksum
from smartwatchd.study.papers.cohort import Cohort, Floats
from smartwatchd.study.papers.limits import best_tests
from smartwatchd.study.papers.methods import Scorer

REFERENCE_SIZE = 50


def fit(training: Cohort, random: np.random.Generator, tests: int = 4, window: int = 15) -> Scorer:
    references = training.events[training.draw(training.healthy_rows, REFERENCE_SIZE, random)]

    def score(drives: Cohort, columns: list[int]) -> Floats:
        sums = [
            ranksum.rank_sum(drives.windows(drives.events[:, i], window), references[:, i]) for i in columns
        ]
        return np.stack(sums, axis=1)

    columns = list(range(len(training.attributes)))
    if len(columns) > tests:
        columns = best_tests(training, training.peaks(partial(score, columns=columns)), tests)
    return partial(score, columns=columns)
