"""The rank-sum test, on the daily rows and on the ring of polls."""

import numpy as np
import pytest
from scipy import stats

from smartwatchd.detect.history import History
from smartwatchd.detect.trend import rank_sums, with_rises_among_polls
from smartwatchd.model.drive import Sample
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Cause, Level
from tests.support.verdicts import FLASH, SEAGATE, levels, verdict_on, verdict_on_polls


def polled(counts, identity=SEAGATE, **more):
    """The causes after a day of half-hourly polls."""
    return levels(verdict_on_polls(identity, counts, HOUR / 2, **more))


def test_it_adds_up_the_counters_mann_whitney_statistics():
    random = np.random.default_rng(0)
    rises, reference = random.poisson(3, (30, 2)) + 1.0, np.sort(random.poisson(1, (2, 50)))
    excess = sum(stats.mannwhitneyu(*pair).statistic - 750 for pair in zip(rises.T, reference, strict=True))
    assert rank_sums(rises, ["reallocated", "media_errors"], reference)[-1] == pytest.approx(excess / 25)


def test_four_rises_in_a_month_warn_however_small():
    assert verdict_on(reallocated=[day // 7 for day in range(28)]).level is Level.WATCH
    verdict = verdict_on(reallocated=[day // 7 for day in range(29)])
    assert levels(verdict) == {Cause.TREND: Level.WARNING}
    assert verdict.texts == ["reallocated sectors 0 → 4 in 22 days"]


def test_rises_of_different_counters_add_up_but_the_same_sector_counts_once():
    twice = [0, 1, 2]
    assert Cause.TREND in levels(verdict_on(pending=twice, reallocated=twice))
    assert Cause.TREND not in levels(verdict_on(pending=twice, offline_uncorrectable=twice))


@pytest.mark.parametrize("identity", [SEAGATE, FLASH])
def test_damage_at_every_poll_is_told_the_same_day(identity):
    assert polled([0, 0, 8, 16, 24, 32, 32], identity)[Cause.TREND] is Level.WARNING


@pytest.mark.parametrize(
    "counts",
    [[0, 0, 32, 32, 32, 32], [0, 0, 8, 8, 0, 0] * 6 + [8, 8], [0, 9, 0, 20, 0, 30, 0, 40, 0, 8, 8]],
    ids=["one jump", "flicker", "blips"],
)
def test_what_is_no_trend_among_polls(counts):
    assert Cause.TREND not in polled(counts)


def test_rises_within_accepted_damage_are_no_trend():
    assert not polled([8, 8, 16, 24, 32, 40, 40], accepted={"reallocated": 40})


@pytest.mark.parametrize("count", [0, 500])
def test_a_steady_drive_costs_no_query_of_the_ring(count):
    rows = [Sample(day * DAY, {"reallocated": count}) for day in range(9)]
    with_rises_among_polls(History(SEAGATE, rows, rows, HOUR, ring=lambda: pytest.fail("it was fetched")))
