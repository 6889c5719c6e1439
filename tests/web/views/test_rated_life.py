"""The date by which a flash drive reaches its rated life."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smartwatchd.model.units import DAY
from smartwatchd.web.views.rated_life import NoDate, rated_life
from smartwatchd.web.views.timeline import Point
from tests.support.web import NOW


def days_left(wear_by_day, silence=0):
    points = [Point(NOW - back * DAY, int(wear)) for back, wear in enumerate(reversed(wear_by_day))]
    forecast = rated_life(points[::-1], NOW + silence * DAY)
    return forecast if isinstance(forecast, NoDate) else tuple((time - NOW) / DAY for time in forecast)


@given(st.floats(0.01, 0.2), st.floats(0, 15), st.integers(310, 400))
def test_a_steady_pace_gives_a_range_that_holds_the_true_date(pace, start, days):
    earliest, latest = days_left([start + pace * day for day in range(days + 1)])
    assert earliest <= (100 - start) / pace - days <= latest
    assert latest < 4 * earliest


@pytest.mark.parametrize(
    ("wear", "why"),
    [
        pytest.param([], NoDate.TOO_SHORT, id="no history"),
        pytest.param([40] * 700, NoDate.TOO_SLOW, id="never moved"),
        pytest.param(range(20), NoDate.TOO_SHORT, id="under four weeks"),
        pytest.param([10] * 100 + [40] * 100, NoDate.TOO_SLOW, id="one jump"),
        pytest.param([10 + day / 5 for day in range(100)] + [29] * 30, NoDate.UNEVEN, id="idle since"),
        pytest.param([50 + day / 5 for day in range(100)] + [0] * 5, NoDate.RESET, id="gauge reset"),
        pytest.param([80 + day / 5 for day in range(110)], NoDate.SPENT, id="already spent"),
    ],
)
def test_no_date_is_given_without_a_pace(wear, why):
    assert days_left(wear) is why


def test_an_old_history_gives_no_date():
    wear = [day / 5 for day in range(100)]
    assert isinstance(days_left(wear, silence=3), tuple)
    assert days_left(wear, silence=60) is NoDate.NOT_READ


def test_the_recent_pace_counts_and_not_that_of_its_life():
    earliest, latest = days_left([day / 100 for day in range(600)] + [6 + day / 2 for day in range(100)])
    assert 80 < earliest < 89 < latest < 100


def test_a_burst_in_the_last_week_brings_the_earliest_date_forward():
    earliest, _ = days_left([day / 20 for day in range(200)] + [10 + 3 * day for day in range(8)])
    assert earliest < 30
