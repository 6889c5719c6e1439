"""Murray's (2005) multiple-instance naive Bayes, which learns which of a failed drive's samples show it."""

import numpy as np
from sklearn.naive_bayes import CategoricalNB

from smartwatchd.study.papers.cohort import Cohort, Floats, Indices, distinct
from smartwatchd.study.papers.methods import Scorer, _murray

# Relabelling stops when this share of the healthy training drives would alarm.
TARGET = 0.01
MOST_ROUNDS = 20


def fit(training: Cohort, random: np.random.Generator) -> Scorer:
    attributes = _murray.choose(training)
    values, repeats = training.only(attributes).values[training.counted], training.repeats[training.counted]
    owner = training.owners[training.counted]
    to_bins = _murray.binning(values)
    bins = to_bins(values)
    first, kind = distinct(bins)
    model = CategoricalNB(min_categories=_murray.BINS)

    def log_odds(patterns: Indices) -> Floats:
        return np.asarray(np.diff(model.predict_joint_log_proba(patterns))[:, 0])

    # At first only the last sample of each failed drive is labelled as failing.
    failing = (training.failed[owner] & (np.diff(owner, append=-1) != 0)).astype(np.intp)
    for _ in range(MOST_ROUNDS):
        weights = np.concatenate([np.bincount(kind, repeats - failing), np.bincount(kind, failing)])
        model.fit(np.tile(bins[first], (2, 1)), np.repeat([0, 1], len(first)), weights)
        odds = log_odds(bins[first])[kind]
        alarmed = np.bincount(owner, odds > 0, len(training.ids)) > 0
        unlabelled = np.flatnonzero((training.failed & ~alarmed)[owner] & (failing < repeats))
        if alarmed[~training.failed].mean() >= TARGET or not len(unlabelled):
            break
        likeliest_first = unlabelled[np.argsort(-odds[unlabelled], kind="stable")]
        failing[likeliest_first[np.unique(owner[likeliest_first], return_index=True)[1]]] += 1
    return _murray.each_sample(attributes, lambda samples: log_odds(to_bins(samples)))
