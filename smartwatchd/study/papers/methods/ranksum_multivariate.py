"""One test of the four best attributes' rank sums, added up (Hughes 2002)."""

import numpy as np

from smartwatchd.study.papers.cohort import Cohort
from smartwatchd.study.papers.methods import Scorer, ranksum_or


def fit(training: Cohort, random: np.random.Generator) -> Scorer:
    rank_sums = ranksum_or.fit(training, random)
    return lambda drives: rank_sums(drives).sum(axis=1, keepdims=True)
