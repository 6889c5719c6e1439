"""Huang's failure types: clusters of failure records, and each type's degradation window and signature."""

from collections.abc import Sequence

import numpy as np
from sklearn.cluster import KMeans

from smartwatchd.detect.outlook import Floats, Ints, main_damage
from smartwatchd.detect.outlook_model import SHAPE, Degradation, FailureType
from smartwatchd.study.fit.outlook_days import Days

_MOST_CLUSTERS = 8
_WORTH_A_CLUSTER = 0.05  # the share of all the variance that one more cluster must explain
_SIGN = np.log1p(2)  # a centre with fewer bad sectors than 2 shows nothing


def fit_types(days: Days) -> tuple[Degradation, ...]:
    records = days.features[days.last_days, SHAPE]
    centres = _clusters(records)
    names = [FailureType.NO_SIGN if centre.max() < _SIGN else main_damage(centre) for centre in centres]
    cluster = _nearest(records, centres)
    curves = _curves(days)
    types = []
    for kind in FailureType:
        own = [number for number, name in enumerate(names) if name is kind]
        if own:
            members = np.flatnonzero(np.isin(cluster, own))
            window, order = _signature([curves[member] for member in members if len(curves[member][0])])
            share = round(len(members) / len(records), 3)
            types.append(Degradation(kind, share, tuple(map(tuple, centres[own].tolist())), window, order))
    return tuple(types)


def true_stages(days: Days, types: Sequence[Degradation]) -> Floats:
    """What the tree should say of each day: its failure's signature inside the window, and 1 elsewhere."""
    owners = [one for one in types for _ in one.centres]
    centres = np.array([centre for one in types for centre in one.centres])
    cluster = _nearest(days.features[days.last_days, SHAPE], centres)
    ending = np.flatnonzero(days.failure >= 0)
    of_day = cluster[np.searchsorted(days.last_days, ending, side="right") - 1]
    window, order = np.array([(one.window, one.order) for one in owners])[of_day].T
    stages = np.ones(len(days.left))
    stages[ending] = np.where(days.left[ending] <= window, (days.left[ending] / window) ** order - 1, 1)
    return stages


def _clusters(records: Floats) -> Floats:
    """Adds clusters up to the elbow. Each start splits an earlier cluster, so chance plays no part."""
    centres: Floats = records.mean(axis=0, keepdims=True)
    total = error = _error(records, centres)
    while len(centres) < min(_MOST_CLUSTERS, len(np.unique(records, axis=0))):
        trials = [_split(records, centres, number) for number in range(len(centres))]
        best = min(trials, key=lambda trial: _error(records, trial))
        if error - _error(records, best) < _WORTH_A_CLUSTER * total:
            break
        centres, error = best, _error(records, best)
    return centres.round(2)


def _split(records: Floats, centres: Floats, number: int) -> Floats:
    members = records[_nearest(records, centres) == number]
    if len(np.unique(members, axis=0)) < 2:
        return centres
    widest = members[:, members.var(axis=0).argmax()]
    halves = [members[side].mean(axis=0) for side in (widest <= widest.mean(), widest > widest.mean())]
    start = np.vstack([np.delete(centres, number, axis=0), *halves])
    labels = KMeans(len(start), init=start, n_init=1, tol=0).fit_predict(records)
    # The library's own centres differ in their last digits with the number of threads.
    return np.array([records[labels == label].mean(axis=0) for label in np.unique(labels)])


def _distances(records: Floats, centres: Floats) -> Floats:
    squares: Floats = ((records[:, None] - centres) ** 2).sum(axis=2)
    return squares


def _nearest(records: Floats, centres: Floats) -> Ints:
    return np.asarray(_distances(records, centres).argmin(axis=1))


def _error(records: Floats, centres: Floats) -> float:
    return float(_distances(records, centres).min(axis=1).sum())


def _curves(days: Days) -> list[tuple[Ints, Floats]]:
    """For each failed drive, the days left and the stage through its degradation window.

    The window reaches back from the failure for as long as the distance to the failure record does not
    shrink, and ends where that distance is first at its greatest. A drive that never changed has none.
    """
    curves = []
    for rows in np.split(np.arange(len(days.left)), days.last_days)[1:]:
        levels = days.features[rows, :2]
        distance = np.sqrt(((levels - levels[0]) ** 2).sum(axis=1)).round(6)
        steady = np.logical_and.accumulate(np.diff(distance, prepend=0) >= 0)
        far = int(distance[steady].argmax())
        inside = slice(far + 1 if far else 0)
        curves.append((days.left[rows][inside], distance[inside] / (distance[far] or 1) - 1))
    return curves


def _signature(curves: Sequence[tuple[Ints, Floats]]) -> tuple[int, int]:
    """The median window, and the order whose curve has the least RMSE."""
    if not curves:
        return 1, 1
    elapsed = np.concatenate([left / left[-1] for left, _ in curves])
    stages = np.concatenate([stage for _, stage in curves])
    order = min((1, 2, 3), key=lambda order: float(((elapsed**order - 1 - stages) ** 2).mean()))
    return int(np.median([left[-1] for left, _ in curves])), order
