"""Fits the outlook on a fleet's history. The same history gives the same model, to the last digit."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.tree import DecisionTreeRegressor

from smartwatchd.detect.outlook import HORIZON_DAYS, Floats, band_of, is_damaged, stage_of
from smartwatchd.detect.outlook_model import FEATURES, RISK, Bands, OutlookModel, Split
from smartwatchd.study.fit.outlook_days import Days, gather_days
from smartwatchd.study.fit.outlook_types import fit_types, true_stages
from smartwatchd.study.histories.fleet import Fleet

LEAST_FAILURES = 100
# Bands part where the fitted risk triples: finer ones would differ by less than fleets do.
_STEPS = (0.02, 0.06, 0.18)
_LEAST_DOOMED_DAYS = 20 * HORIZON_DAYS  # a rate must rest on about 20 failures
_MOST_DOOMED = 0.25
_TREE_DEPTH = 4
_LEAST_LEAF = 0.005  # of all days


def fit_outlook(fleets: Iterable[Fleet]) -> OutlookModel | None:
    """None if there are too few failures. Each fleet must have been read with the outlook's COUNTERS."""
    return fit_days(gather_days(fleets))


def fit_days(days: Days) -> OutlookModel | None:
    # A history that is mostly of failures is a selection, and its rates would be those of no real fleet.
    if len(days.last_days) < LEAST_FAILURES or np.average(days.doomed, weights=days.count) > _MOST_DOOMED:
        return None
    damaged = is_damaged(days.features)
    watched = damaged & days.watched
    if (
        not (_supports_a_rate(days[~damaged]) and _supports_a_rate(days[watched]))
        or days.doomed[watched].all()
    ):
        return None
    weights = _weights(days)
    # Any damaged day may be the one on which a drive is first seen.
    unwatched = replace(days, features=days.features * np.isin(FEATURES, ("damage", "seagate")))
    types = fit_types(days)
    return OutlookModel(
        types=types,
        healthy_rate=_rate(days[~damaged], weights[~damaged]),
        watched=_bands(days[watched], weights[watched]),
        first_sight=_bands(unwatched[damaged], weights[damaged]),
        stage=_stage_tree(days[watched], true_stages(days, types)[watched], weights[watched]),
    )


def rmse(guess: Floats | float, truth: Floats, weights: Any) -> float:
    return float(np.sqrt(np.average((guess - truth) ** 2, weights=weights)))


def _weights(days: Days) -> Floats:
    """Fleets with enough failures weigh the same, or the largest would speak for all."""
    sizes = np.bincount(days.fleet, days.count)
    failures = np.bincount(days.fleet[days.last_days], minlength=len(sizes))
    scale: Floats = np.where(failures >= LEAST_FAILURES, sizes.max() / sizes.clip(1), 1.0)
    return days.count * scale[days.fleet]


def _supports_a_rate(days: Days) -> bool:
    return bool(days.count[days.doomed].sum() >= _LEAST_DOOMED_DAYS)


def _rate(days: Days, weights: Floats) -> float:
    return float(f"{np.average(days.doomed, weights=weights):.3g}")


def _bands(days: Days, weights: Floats) -> Bands:
    """A logistic regression ranks the days; what is stated for a band is the rate counted in it."""
    fit = LogisticRegression(solver="newton-cholesky", tol=1e-10)
    fit.fit(days.features[:, RISK], days.doomed, sample_weight=weights)
    # Adding 0.0 turns -0.0, whose sign is chance, into 0.0.
    bands = Bands(tuple(round(float(weight), 2) + 0.0 for weight in fit.coef_[0]), (), ())
    for step in _STEPS:
        edge = round(float(np.log(step / (1 - step)) - fit.intercept_[0]), 1) + 0.0
        finer = replace(bands, edges=(*bands.edges, edge))
        band = band_of(days.features, finer)
        if all(_supports_a_rate(days[band == len(finer.edges) - below]) for below in (0, 1)):
            bands = finer
    band = band_of(days.features, bands)
    rates = (_rate(days[band == number], weights[band == number]) for number in range(len(bands.edges) + 1))
    return replace(bands, rates=tuple(rates))


def _stage_tree(days: Days, stages: Floats, weights: Floats) -> Split | None:
    """The tree, if one grown without some of the drives beats a constant on them."""
    held = days.fold == days.fold.max()
    if held.all():
        return None
    trial = _tree(days.features[~held], stages[~held], weights[~held])
    constant = float(np.average(stages[~held], weights=weights[~held]))
    truth = (stages[held], weights[held])
    if rmse(stage_of(days.features[held], trial), *truth) >= rmse(constant, *truth):
        return None
    tree = _tree(days.features, stages, weights)
    return tree if isinstance(tree, Split) else None


def _tree(features: Floats, stages: Floats, weights: Floats) -> Split | float:
    grower = DecisionTreeRegressor(
        max_depth=_TREE_DEPTH, min_weight_fraction_leaf=_LEAST_LEAF, random_state=0
    )
    # "grew" only repeats a split of "growth", and a tie between them would be settled by chance.
    tree = grower.fit(features[:, : FEATURES.index("grew")], stages, sample_weight=weights).tree_

    def node(number: int) -> Split | float:
        if tree.children_left[number] < 0:
            return round(float(tree.value[number].item()), 2) + 0.0
        low, high = node(tree.children_left[number]), node(tree.children_right[number])
        return Split(FEATURES[tree.feature[number]], round(float(tree.threshold[number]), 2), low, high)

    return node(0)
