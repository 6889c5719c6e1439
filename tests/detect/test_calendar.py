import pytest

from smartwatchd.detect.calendar import steadied
from smartwatchd.model.drive import Sample
from smartwatchd.model.units import DAY


def ages(days, hours=None, measured=None):
    rows = [
        Sample(day * DAY, {"power_on_hours": age})
        for day, age in zip(days, hours or [0] * len(days), strict=True)
    ]
    steady = steadied(rows, measured or {})
    assert steady[-1] == rows[-1]
    return [steady[-1].day - row.day for row in steady]


@pytest.mark.parametrize(
    ("days", "wanted"),
    [
        ([100, 101, 108], [8, 7, 0]),
        ([100, 101, 0, 101], [1, 0]),
        ([100, 101, 0, 103], [3, 2, 0]),
        ([100, 101, 97, 98, 102], [3, 2, 1, 0]),
        ([100, 101, 9000, 102, 103], [3, 2, 1, 0]),
    ],
)
def test_a_step_of_the_clock_passes_a_day_at_most(days, wanted):
    assert ages(days) == wanted


def test_a_long_gap_counts_as_far_as_the_drives_hours_or_the_boot_clock_vouch_for_it():
    assert ages([100, 160], hours=[0, 24 * 20]) == [20, 0]
    assert ages([100, 160], measured={"100 160": 60}) == [60, 0]
    assert ages([99, 100, 105], measured={"100 105": 0}) == [1, 0]


def test_damage_that_came_during_a_step_keeps_a_row_of_its_own():
    rows = [Sample(100 * DAY, {"pending": 0}), Sample(0, {"pending": 9})]
    assert [(row.day, row.counters["pending"]) for row in steadied(rows, {})] == [(-1, 0), (0, 9)]
