"""Natsumeda's score, and its part in the verdict."""

import numpy as np
from sklearn.neighbors import NearestNeighbors

from smartwatchd.detect.slow import SAMPLE_SECONDS, Comparison, relative_scores
from smartwatchd.model.traffic import Traffic


def test_the_score_is_the_papers():
    """The mean squared distance to 10 neighbours, as scikit-learn finds them, less the array's mean."""
    random = np.random.default_rng(0)
    healthy, metrics = random.normal(size=(200, 7)) * np.arange(1, 8), random.normal(size=(6, 7))
    spread = healthy.std(axis=0)
    distances, _ = NearestNeighbors(n_neighbors=10).fit(healthy / spread).kneighbors(metrics / spread)
    individual = (distances**2).mean(axis=1)
    assert np.allclose(relative_scores(metrics, healthy), individual - individual.mean())


def test_a_metric_that_never_varied_still_counts_and_stays_finite():
    scores = relative_scores(np.array([[0.0], [1.0]]), np.zeros((10, 1)))
    assert np.allclose(scores, [-50, 50])


def test_a_latency_that_is_healthy_in_this_array_is_not_held_against_a_disk():
    """The same ratio convicts where the array has never been seen to work so."""

    def slow_for(usual_latencies):
        def work(latency):
            return Traffic(0, 1000, 0, 10**7, 0, 1000 * latency, 1000 * latency)

        comparison = Comparison("md0")
        for latency in usual_latencies * 60:
            comparison.observe({"a": work(latency), "b": work(latency)}, SAMPLE_SECONDS)
        for _ in range(25):
            comparison.observe({"a": work(5), "b": work(20)}, SAMPLE_SECONDS)
        return comparison.members["b"].slow_for

    assert slow_for([5, 5])
    assert not slow_for([5, 20])
