from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from smartwatchd.detect import ranksum

seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)


def counts(most):
    return st.lists(st.sampled_from([0, 0, 0, 0, 1, 1, 2, 3, 8, 2.5, -1]), min_size=1, max_size=most)


@pytest.mark.parametrize(
    ("warning", "reference", "expected"),
    [
        ([74, 59, 63, 64], [65, 55, 58, 67, 53, 71], 25),
        ([0, 0, 0, 1, 3], [0, 0, 1, 2, 2, 3, 4], 26),
        ([1, 2, 2, 3, 5, 7], [1] * 8 + [2] * 3 + [4], 79),
    ],
)
def test_the_papers_worked_rank_sums(warning, reference, expected):
    assert ranksum.rank_sum(warning, reference) == expected


@seeded
@given(counts(6), counts(8))
def test_every_statistic_agrees_with_enumerating_all_draws(warning, reference):
    ranks = stats.rankdata(warning + reference)
    observed = ranks[: len(warning)].sum()
    sums = np.array([sum(draw) for draw in combinations(ranks, len(warning))])
    assert ranksum.rank_sum(warning, reference) == observed
    assert ranksum.excess(warning, reference) == pytest.approx(observed - sums.mean())
    assert ranksum.variance(warning, reference) == pytest.approx(sums.var())


@seeded
@given(counts(30), counts(50))
def test_the_normal_approximation_agrees_with_scipy(warning, reference):
    z = ranksum.z_score(warning, reference)
    if len(set(warning + reference)) == 1:
        assert z == 0
    else:
        theirs = stats.mannwhitneyu(warning, reference, False, "greater", method="asymptotic")
        assert stats.norm.sf(z) == pytest.approx(theirs.pvalue)


@pytest.mark.parametrize("statistic", [ranksum.rank_sum, ranksum.variance, ranksum.z_score])
def test_many_windows_at_once_give_what_each_gives_alone(statistic):
    random = np.random.default_rng(2)
    series, reference = random.poisson(0.3, (3, 60)), random.poisson(0.1, 50)
    windows = np.lib.stride_tricks.sliding_window_view(series, 7, axis=1)
    alone = [[float(statistic(window, reference)) for window in drive] for drive in windows]
    assert statistic(windows, reference).tolist() == alone
    assert statistic(np.empty((0, 7)), reference).shape == (0,)
