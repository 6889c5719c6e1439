"""Wang's four estimators on the ring of polls."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smartwatchd.detect.history import History
from smartwatchd.detect.window import WARNING_MULTIPLES
from smartwatchd.model.drive import Sample
from smartwatchd.model.statistics import GROWTH_DISTANCE, WINDOW_TESTS
from smartwatchd.model.units import DAY, HOUR, MINUTE
from smartwatchd.model.verdict import Cause, Level
from smartwatchd.study.papers import ring_limits
from smartwatchd.study.papers.ucsd import read_ucsd
from tests.support import needs
from tests.support.verdicts import BASELINE, SEAGATE, UNKNOWN, judge, levels, verdict_on, verdicts_at_polls


def values(verdict, names=WINDOW_TESTS):
    return np.array([one.value for one in verdict.statistics if one.test in names])


def spreads(verdicts):
    return np.array([values(verdict)[[1, 3]] for verdict in verdicts])


@pytest.mark.parametrize("interval", [30 * MINUTE, 2 * HOUR, 4 * HOUR])
def test_two_steps_within_hours_warn_and_one_jump_as_high_does_not(interval):
    def after(first, last=60):
        hours = np.arange(0, 18 * HOUR, interval) / HOUR
        return verdicts_at_polls(SEAGATE, np.where(hours >= 12, last, (hours >= 8) * first), interval)

    jump, steps = after(60), after(30)
    assert after(1, 2)[-1].level is Level.WATCH  # a sound drive can reallocate two sectors in an afternoon
    assert (jump[-1].level, spreads(jump).any()) == (Level.WATCH, False)
    assert spreads(steps).any(axis=0).all()
    assert levels(steps[-1]) == {Cause.OUTLIER: Level.WARNING}


def test_the_level_outlasts_the_window_by_a_month_and_no_more():
    times = [n * 2 * HOUR for n in range(6)] + [day * DAY for day in range(1, 33)]
    verdicts = verdicts_at_polls(SEAGATE, [0, 0, 30, 60] + [60] * 34, 2 * HOUR, times=times)
    assert not spreads(verdicts[6:]).any()
    assert [verdict.level for verdict in verdicts[6:]] == [Level.WARNING] * 29 + [Level.WATCH] * 3


@pytest.mark.parametrize(
    "counts",
    [
        [64, 64, 64, 56, 40, 24, 8, 0, 0],
        [0, 0, 9, 0, 20, 0, 30, 0, 0],
        [40, 40, 0, 0, 16, 16, 32, 32, 40, 40],
    ],
    ids=["healing", "blips", "return to an old peak"],
)
@pytest.mark.parametrize("interval", [HOUR, 4 * HOUR])
def test_what_is_no_growth(counts, interval):
    assert not spreads(verdicts_at_polls(UNKNOWN, counts, interval)).any()


@pytest.mark.parametrize("interval", [MINUTE, 3 * HOUR, 5 * HOUR])
def test_a_blip_moves_no_estimator(interval):
    assert not any(values(one).any() for one in verdicts_at_polls(UNKNOWN, [0, 0, 3000, 0, 0], interval))


def test_location_follows_the_damage_that_has_stood_for_most_of_the_window():
    verdicts = verdicts_at_polls(UNKNOWN, [0] * 5 + [300] * 5, 2 * HOUR)
    assert [values(one)[0] > 1 for one in verdicts[5:]] == [False, False, True, True, True]
    assert [one.level >= Level.WARNING for one in verdicts[5:7]] == [False, True]  # it delays nothing


@pytest.mark.parametrize("counts", [[300], [0, 8, 300]])
def test_one_poll_fills_the_window_of_a_drive_that_is_new_or_seldom_read(counts):
    median, mad, location, scale = values(verdict_on(UNKNOWN, reallocated=counts))
    assert median == location == values(verdict_on(UNKNOWN, reallocated=[300]), [GROWTH_DISTANCE])[0]
    assert mad == scale == 0


def test_accepted_damage_is_no_part_of_the_window():
    verdicts = verdicts_at_polls(UNKNOWN, [8, 8, 16, 24, 32, 32], HOUR, accepted={"reallocated": 40})
    assert not any(values(one).any() for one in verdicts)


def test_a_steady_drive_costs_no_query_of_the_ring():
    rows = [Sample(day * DAY, {"reallocated": 500}) for day in range(9)]
    history = History(UNKNOWN, rows, rows, HOUR, ring=lambda: pytest.fail("it was fetched"))
    assert values(judge(history, BASELINE))[0] > 1


RISES = st.lists(st.sampled_from([0, 0, 0, 1, 8, 300]), min_size=9, max_size=9)


@settings(max_examples=15)
@given(RISES, RISES, st.sampled_from([HOUR, 3 * HOUR]))
def test_more_damage_and_growth_lower_no_level_and_no_estimator_of_scale(rises, more, interval):
    less, worse = (verdicts_at_polls(SEAGATE, np.cumsum(r), interval) for r in (rises, np.add(rises, more)))
    assert all(a.level <= b.level for a, b in zip(less, worse, strict=True))
    assert (spreads(less) <= spreads(worse) + 1e-4).all()


def test_the_limits_are_those_that_the_ucsd_set_gives():
    drives = read_ucsd([needs.shared("data/ucsd-2005.csv.gz")])
    peaks = ring_limits.peaks_of(drives, BASELINE)
    assert ring_limits.limits_from(peaks, drives.failed).tolist() == WARNING_MULTIPLES.tolist()
    assert not (peaks[~drives.failed] > WARNING_MULTIPLES).any()
