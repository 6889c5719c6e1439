from dataclasses import replace

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsRegressor

from smartwatchd.study.papers import methods
from smartwatchd.study.papers.limits import alarms, best_tests, set_limits
from smartwatchd.study.papers.trials import run_trials, splits
from tests.support import cohorts

BUDGET = 25
# A trial measures on 40 drives of each class, so the mean of four trials' leads has a standard error of 5.
CHANCE = 15
every_method = pytest.mark.parametrize("name", methods.names())


def lead(method_for, shuffled):
    """By how many points the share of failed drives caught is above the share of false alarms."""
    leads = []
    for seed in range(4 if shuffled else 1):
        drives = cohorts.noisy(drives=200, samples=20, seed=seed)
        if shuffled:
            drives = replace(drives, failed=np.random.default_rng(seed).permutation(drives.failed))
        (trial,) = run_trials(method_for(drives), drives, splits(drives, seed, 1), seed)
        caught, false = trial.measure(BUDGET)
        leads.append(caught - false)
    return np.mean(leads)


@every_method
def test_every_method_finds_a_real_sign_of_failure_but_falls_to_chance_on_shuffled_labels(name):
    assert lead(lambda drives: methods.load(name), shuffled=False) > 2 * CHANCE
    assert abs(lead(lambda drives: methods.load(name), shuffled=True)) < CHANCE


def test_shuffled_labels_expose_a_method_that_saw_the_unseen_drives():
    def neighbours(training, random):
        model = KNeighborsRegressor(3).fit(training.values, training.failing_rows)
        return lambda drives: drives.windows(model.predict(drives.values), 20).sum(axis=1, keepdims=True)

    assert abs(lead(lambda drives: neighbours, shuffled=True)) < CHANCE
    assert (
        lead(lambda drives: lambda training, random: neighbours(drives, random), shuffled=True) > 2 * CHANCE
    )


@every_method
def test_no_score_depends_on_unseen_drives_on_labels_or_on_later_samples(name):
    """The later half of each unseen drive is garbled and its label flipped; no other score may move."""
    drives = cohorts.noisy(drives=40, attributes=35)
    (training,) = splits(drives, 0, 1)
    garbled = ~training[drives.owners] & (drives.places >= 20)
    values = np.where(garbled[:, None], drives.values[::-1] * 50, drives.values)
    other = replace(drives, values=values, events=values, failed=drives.failed ^ ~training)
    (before,), (after,) = (run_trials(methods.load(name), given, [training], 0) for given in (drives, other))
    assert after.scorer(other)[~garbled] == pytest.approx(before.scorer(drives)[~garbled])
    assert (after.scorer(other)[garbled] != before.scorer(drives)[garbled]).any()


def test_limits_come_from_the_training_drives():
    drives = cohorts.cohort([[[value]] for value in (1, 5, 2, 4, 3, 9)], [0, 1, 0, 0, 1, 1])
    training = np.array([1, 1, 0, 0, 0, 0], dtype=bool)
    (trial,) = run_trials(lambda training, random: lambda drives: drives.values, drives, [training], 0)
    assert trial.measure(0) == (100, 100)
    assert trial.measure(0, set_on=~training) == (50, 0)


def test_splits_are_seeded_and_keep_each_class_in_proportion():
    drives = cohorts.noisy(drives=100, samples=2)
    first, second = splits(drives, 7, 2)
    assert (first == splits(drives, 7, 1)[0]).all()
    assert (first != second).any()
    assert (first != splits(drives, 8, 1)[0]).any()
    assert (first[drives.failed].sum(), first[~drives.failed].sum()) == (30, 30)


@pytest.mark.parametrize("budget", [0, 1, 7.5, 40, 100])
def test_or_ed_limits_keep_to_one_budget_despite_ties(budget):
    random = np.random.default_rng(0)
    failed = np.arange(600) < 200
    peaks = random.poisson(np.where(failed[:, None], [6, 3, 2], 2)).astype(float)
    alarmed = alarms(peaks, set_limits(failed, np.ones(600), peaks, budget))
    assert 100 * alarmed[~failed].mean() <= budget
    assert alarmed[failed].sum() >= (peaks[failed] > peaks[~failed].max(axis=0)).any(axis=1).sum()


def test_the_budget_goes_to_the_test_that_catches_most_for_it():
    peaks = np.array([[9, 0], [0, 9], [0, 0], [0, 0], [5, 0], [0, 5], [0, 6]], dtype=float)
    assert set_limits(np.arange(7) >= 4, np.ones(7), peaks, 25).tolist() == [9, 0]


def test_the_best_tests_are_those_that_add_catches():
    drives = cohorts.cohort([[[0, 0, 0]], [[1, 1, 0]], [[1, 1, 0]], [[0, 0, 1]]], [0, 1, 1, 1])
    assert best_tests(drives, drives.values, 2) == [0, 2]
