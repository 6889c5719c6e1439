import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, spatial, stats

from smartwatchd.detect.estimators import estimators
from smartwatchd.study.papers import wang


def correlated(rows=200):
    random = np.random.default_rng(0)
    return random.normal(size=(rows, 3)) @ random.normal(size=(3, 3)) + [5, 0, -2]


def psi(x):
    return 2 * stats.logistic.cdf(x) - 1


def test_the_distance_is_scipys_squared_and_divided_by_the_number_of_attributes():
    healthy = correlated()
    inverse = np.linalg.inv(np.cov(healthy.T))
    theirs = [spatial.distance.mahalanobis(row, healthy.mean(axis=0), inverse) ** 2 / 3 for row in healthy]
    assert wang.fit(healthy, 0).distance(healthy) == pytest.approx(theirs)


def test_units_do_not_matter():
    healthy, units = correlated(), np.array([1e-6, 1, 1e12])
    scaled = wang.fit(healthy * units, 0).distance(healthy * units)
    assert scaled == pytest.approx(wang.fit(healthy, 0).distance(healthy))


def test_a_doubled_attribute_counts_once():
    healthy = correlated()
    doubled = healthy[:, [0, 1, 2, 2]]
    once = 3 * wang.fit(healthy, 0).distance(healthy)
    assert 4 * wang.fit(doubled, 0).distance(doubled) == pytest.approx(once)


def test_only_the_floor_lets_an_attribute_that_never_varied_be_seen():
    healthy = np.c_[correlated()[:, 0], np.full(200, 0.1)]
    damaged = healthy.mean(axis=0) + np.array([0, 3])
    assert wang.fit(healthy, 0).distance(damaged) == pytest.approx(0)
    assert wang.fit(healthy, 0.01).distance(damaged) == pytest.approx(3**2 / 0.01 / 2)


def test_weights_count_as_repeated_rows():
    healthy, weights = correlated(20), np.arange(20)
    weighted, repeated = wang.fit(healthy, 0, weights), np.repeat(healthy, weights, axis=0)
    assert weighted.mean == pytest.approx(repeated.mean(axis=0))
    assert weighted.covariance == pytest.approx(np.cov(repeated.T))


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.lists(st.integers(0, 20) | st.integers(0, 10_000), min_size=3, max_size=24, unique=True))
def test_the_estimators_solve_the_papers_equations(window):
    values = np.array(window) / 7
    median, mad, location, scale = estimators(values)
    assert median == pytest.approx(np.median(values))
    assert mad == pytest.approx(1.4826 * stats.median_abs_deviation(values))
    root = optimize.brentq(lambda at: psi((values - at) / mad).sum(), values.min(), values.max())
    assert location == pytest.approx(root)
    root = optimize.brentq(lambda s: (psi((values - median) / s / 0.3739) ** 2).mean() - 0.5, 1e-6, 1e6)
    assert scale == pytest.approx(root, rel=1e-5)


def test_the_estimators_recover_a_normal_distribution():
    values = np.random.default_rng(3).normal(10, 2, 100_000)
    assert estimators(values) == pytest.approx([10, 2, 10, 2], rel=0.01)


@pytest.mark.parametrize("window", [[4], [4, 4, 4, 4, 4], [4, 4, 4, 90, 1e9]])
def test_a_window_that_is_mostly_one_value_has_no_spread(window):
    assert estimators(window).tolist() == [4, 0, 4, 0]


def test_half_a_window_on_its_median_has_a_mad_but_no_scale():
    assert estimators([3, 4, 4, 5]) == pytest.approx([4, 1.4826 / 2, 4, 0])


def test_many_windows_at_once_give_what_each_gives_alone():
    windows = np.random.default_rng(4).poisson(1.5, (4, 30, 6)) ** 3
    alone = [[estimators(window) for window in drive] for drive in windows]
    assert estimators(windows) == pytest.approx(np.array(alone), rel=1e-12)
    assert estimators(np.empty((0, 5))).shape == (0, 4)
