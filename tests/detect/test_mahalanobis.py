import numpy as np
import pytest
from scipy import optimize, spatial

from smartwatchd.detect.mahalanobis import correlation_of, one_sided


def correlation(seed, size=8):
    mixing = np.random.default_rng(seed).normal(size=(size, size))
    return correlation_of(mixing @ mixing.T)


@pytest.mark.parametrize("seed", range(5))
def test_it_is_the_distance_to_the_nearest_point_at_least_as_damaged(seed):
    matrix, offsets = correlation(seed), np.random.default_rng(seed).normal(size=(20, 8))
    whiten = np.linalg.inv(np.linalg.cholesky(matrix))
    theirs = [optimize.nnls(whiten, -whiten @ row)[1] for row in offsets]
    assert one_sided(offsets, matrix) == pytest.approx(theirs, abs=1e-5)


def test_it_is_the_ordinary_distance_where_damage_comes_in_its_usual_mix():
    matrix = np.array([[1, 0.5], [0.5, 1]])
    theirs = spatial.distance.mahalanobis([3, 2], [0, 0], np.linalg.inv(matrix))
    assert one_sided(np.array([[3.0, 2.0]]), matrix) == pytest.approx([theirs])


def test_a_counter_that_is_lower_than_usual_adds_nothing():
    offsets = np.array([[3.0, 0.0], [3.0, -9.0], [-1.0, -1.0]])
    assert one_sided(offsets, np.array([[1, 0.9], [0.9, 1]])).tolist() == [3, 3, 0]


def test_counters_that_always_agree_count_once_and_one_that_never_varied_is_seen():
    matrix = correlation_of(np.array([[4.0, 4, 0], [4, 4, 0], [0, 0, 0]]))
    assert one_sided(np.array([[2.0, 2, 0], [0, 0, 2]]), matrix) == pytest.approx([2, 2], abs=0.01)
