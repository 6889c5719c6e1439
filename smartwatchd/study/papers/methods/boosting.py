"""Gradient boosting on each attribute's level and recent events. From no paper: it is here to beat them."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from smartwatchd.study.papers.cohort import LONGEST_WINDOW, Cohort, Floats, distinct
from smartwatchd.study.papers.methods import Scorer
from smartwatchd.study.papers.ranking import FAILING_SAMPLES

FOLDS = 3
SAMPLES = 4000  # of each class, for each model
WINDOWS = (5, LONGEST_WINDOW)


def fit(training: Cohort, random: np.random.Generator) -> Scorer:
    """One model a fold. A model knows its own drives too well to set limits, so each leaves a fold out."""
    folds = np.empty(len(training.ids), dtype=int)
    folds[np.lexsort([random.random(len(folds)), training.failed])] = np.arange(len(folds)) % FOLDS
    features = _features(training)
    classes = (training.healthy_rows, training.failing_rows & training.last_rows(FAILING_SAMPLES))
    models = []
    for fold in range(FOLDS):
        inside = folds[training.owners] != fold
        # Drawn by row and not by day, so that the few healthy drives with errors are well known.
        rows = np.concatenate([random.choice(np.flatnonzero(rows & inside), SAMPLES) for rows in classes])
        # More may never look better. Without that, it learns that UCSD's failed drives start at zero.
        model = HistGradientBoostingClassifier(
            max_iter=50, max_depth=3, monotonic_cst=[1] * features.shape[1], early_stopping=False
        )
        models.append(model.fit(features[rows], np.repeat([0, 1], SAMPLES)))

    def score(drives: Cohort) -> Floats:
        features = _features(drives)
        first, kind = distinct(features)
        odds = np.stack([model.decision_function(features[first])[kind] for model in models])
        scores = odds.mean(axis=0)
        for fold in range(FOLDS):
            left_out = np.isin(drives.ids, training.ids[folds == fold])[drives.owners]
            scores[left_out] = odds[fold, left_out]
        return np.asarray(scores[:, None])

    return score


def _features(drives: Cohort) -> Floats:
    recent = [drives.windows(events, size).sum(axis=1) for events in drives.events.T for size in WINDOWS]
    return np.column_stack([drives.values, *recent])
