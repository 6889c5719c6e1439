"""A support vector machine with a radial kernel, and the parameters that Murray (2005) found best."""

import numpy as np
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from smartwatchd.study.papers.cohort import Cohort, Floats
from smartwatchd.study.papers.methods import Scorer, _murray

GAMMA = 0.1
FALSE_ALARM_COST = 100
# Training time grows with the square of the samples, so it gets fewer than Murray's 25,658, and his C of
# 0.01 is raised to match.
HEALTHY_SAMPLES, FAILING_SAMPLES = 4500, 1500
CAPACITY = 0.01 * 25_658 / (HEALTHY_SAMPLES + FAILING_SAMPLES)


def fit(training: Cohort, random: np.random.Generator) -> Scorer:
    attributes = _murray.choose(training)
    healthy = training.draw(training.healthy_rows, HEALTHY_SAMPLES, random)
    failing = training.draw(training.failing_rows, FAILING_SAMPLES, random)
    drawn = training.only(attributes).values[np.concatenate([healthy, failing])]
    scaler = StandardScaler().fit(drawn)
    model = SVC(C=CAPACITY, gamma=GAMMA, class_weight={0: FALSE_ALARM_COST, 1: 1})
    model.fit(scaler.transform(drawn), np.repeat([0, 1], [len(healthy), len(failing)]))

    def score(samples: Floats) -> Floats:
        """The model's decision function less its constant, several times quicker as a matrix product."""
        parts = np.array_split(scaler.transform(samples), len(samples) // 500 + 1)
        kernels = (rbf_kernel(part, model.support_vectors_, GAMMA) for part in parts)
        return np.concatenate([kernel @ model.dual_coef_[0] for kernel in kernels])

    return _murray.each_sample(attributes, score)
