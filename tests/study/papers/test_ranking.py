from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import mutual_info_score

from smartwatchd.study.papers import ranking
from tests.support import cohorts


def test_murrays_worked_reverse_arrangements():
    window = np.array([[1, 4, 3, 7, 2, 8, 6, 10, 9, 5]])
    assert ranking.reverse_arrangements(window) == 12
    theirs = stats.kendalltau(np.arange(10), window[0], method="asymptotic", alternative="greater")
    assert stats.norm.sf(ranking.rise(window)) == pytest.approx(theirs.pvalue)


def test_equal_values_are_no_trend():
    assert ranking.rise(np.full((1, 30), 7.0)) == 0


def test_z_scores_and_rank_sums_agree_with_scipy():
    drives = cohorts.noisy()
    welch = stats.ttest_ind(
        *(drives.values[rows] for rows in (drives.failing_rows, drives.healthy_rows)), equal_var=False
    )
    assert ranking.z_scores(drives) == pytest.approx(welch.statistic, rel=1e-3)
    last = drives.values[drives.last_rows(1)]
    theirs = stats.mannwhitneyu(last[drives.failed], last[~drives.failed], False, "greater")
    assert stats.norm.sf(ranking.rank_sums(drives)) == pytest.approx(theirs.pvalue)


def test_mutual_information_agrees_with_scikit_learn():
    states = np.sort(np.random.default_rng(0).integers(3, size=(200, 3)))
    theirs = [[mutual_info_score(one, other) for one in states.T] for other in states.T]
    assert ranking.mutual_information(states, np.ones(200)) == pytest.approx(np.array(theirs))


def test_mrmr_puts_a_copy_after_a_weaker_attribute_and_a_constant_last():
    drives = cohorts.noisy()
    strong = drives.values[:, 2]
    weak = drives.values[:, 0] + drives.failing_rows
    values = np.column_stack([np.full(len(weak), 0.1), strong, strong, weak])
    drives = replace(drives, attributes=("constant", "strong", "copy", "weak"), values=values, events=values)
    assert ranking.mrmr(drives) == ["strong", "weak", "copy", "constant"]


def test_only_the_attribute_that_climbs_is_worth_watching():
    (best,) = ranking.worth_watching(ranking.rank_attributes(cohorts.noisy()))
    assert (best.attribute, best.mrmr, best.rising_failed) == ("Servo2", 1, 100)
    assert best.rising_healthy < 5
