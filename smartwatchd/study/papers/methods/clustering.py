"""A naive Bayes mixture fitted to healthy drives by EM; an unlikely sample alarms (Murray 2005)."""

import numpy as np
from scipy.special import logsumexp
from sklearn.naive_bayes import CategoricalNB

from smartwatchd.study.papers.cohort import Cohort, distinct
from smartwatchd.study.papers.methods import Scorer, _murray

CLUSTERS = 2
ROUNDS = 30


def fit(training: Cohort, random: np.random.Generator) -> Scorer:
    attributes = _murray.choose(training)
    values = training.only(attributes).values[training.healthy_rows]
    to_bins = _murray.binning(values)
    first, kind = distinct(to_bins(values))
    patterns, seen = to_bins(values[first]), np.bincount(kind, training.repeats[training.healthy_rows])
    model = CategoricalNB(min_categories=_murray.BINS)
    membership = random.dirichlet(np.ones(CLUSTERS), len(patterns))
    for _ in range(ROUNDS):
        clusters = np.repeat(np.arange(CLUSTERS), len(patterns))
        model.fit(np.tile(patterns, (CLUSTERS, 1)), clusters, (membership.T * seen).ravel())
        membership = model.predict_proba(patterns)
    return _murray.each_sample(
        attributes, lambda samples: -logsumexp(model.predict_joint_log_proba(to_bins(samples)), axis=1)
    )
