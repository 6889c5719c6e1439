"""The charts' geometry."""

import re
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smartwatchd.model.drive import Sample
from smartwatchd.model.units import DAY
from smartwatchd.web.charts import chart
from smartwatchd.web.views.timeline import Point, in_order
from tests.support.web import NOW


def strokes(values_by_day, counts=False):
    points = [Point(NOW + day * DAY, value) for day, value in values_by_day.items()]
    (path,) = re.findall(r' d="([^"]*)"', chart("x", "y", points, counts=counts))
    return [(kind, int(x), int(y)) for kind, x, y in re.findall(r"([ML])(-?\d+) (-?\d+)", path)]


def times(*given):
    return [sample.time - NOW for sample in in_order([Sample(NOW + time, {}) for time in given])]


def test_time_runs_right_and_values_run_up():
    assert strokes({0: 0, 1: 10, 2: 10, 3: 10, 4: 20}) == [
        ("M", 0, 100),
        ("L", 250, 50),
        ("L", 750, 50),
        ("L", 1000, 0),
    ]


def test_one_days_spike_in_five_years_is_drawn():
    assert ("L", 500, 0) in strokes(dict.fromkeys(range(1825), 0) | {912: 10})


def test_the_first_few_errors_show_beside_many():
    none, few, many = (y for _, _, y in strokes({0: 0, 1: 8, 2: 1400}, counts=True))
    assert min(none - few, few - many) > 20
    assert strokes({0: 0, 1: 10, 2: 20}, counts=True) == strokes({0: 0, 1: 10, 2: 20})


@pytest.mark.parametrize("days", [0, 0.001, 1, 30, 800])
def test_every_time_axis_has_the_year(days):
    assert "2025</text>" in chart("x", "y", [Point(NOW - days * DAY, 0), Point(NOW, 1)])


def test_the_first_rise_is_marked_in_the_charts_that_hold_it():
    points = [Point(NOW + day * DAY, day) for day in range(5)]
    assert 'class="rise"><line x1="25.0%"' in chart("x", "y", points, first_rise=NOW + DAY)
    assert "first rise" not in chart("x", "y", points[2:], first_rise=NOW + DAY)


def test_the_line_breaks_where_the_drive_was_not_read():
    drawn = strokes(dict.fromkeys([0, 1, 2, 8, 9, 10], 0))
    assert [(kind, x) for kind, x, _ in drawn] == [("M", 0), ("L", 200), ("M", 800), ("L", 1000)]


def test_a_step_of_the_clock_moves_the_past_but_keeps_its_order():
    assert times(0, 10, 20, 500) == [0, 10, 20, 500]
    assert times(1000, 1010, 20, 30) == [0, 10, 20, 30]
    assert times(0, 10, -NOW, 30, 40) == [0, 10, 20, 30, 40]


@given(
    st.lists(st.tuples(st.integers(0, 2**32), st.integers(-50, 2**128)), min_size=1, max_size=8),
    st.booleans(),
)
def test_any_history_stays_inside_its_chart(history, counts):
    samples = in_order([Sample(time, {"x": value}) for time, value in history])
    drawn = strokes({(sample.time - NOW) / DAY: sample.counters["x"] for sample in samples}, counts)
    assert drawn[-1][1] == 1000
    assert all(0 <= x <= 1000 and 0 <= y <= 100 for _, x, y in drawn)
    assert all(left[1] <= right[1] for left, right in pairwise(drawn))
