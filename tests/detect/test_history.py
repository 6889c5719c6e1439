from smartwatchd.detect.history import RECENT_AT_LEAST, daily_row
from smartwatchd.model.drive import Sample
from smartwatchd.model.units import DAY, HOUR


def rows_after(polls, interval=HOUR, start=0):
    """The stored row's `pending` after each poll. None is a poll without that counter."""
    ring, row, stored = [], None, []
    for number, value in enumerate(polls):
        ring.append(Sample(start + number * interval, {} if value is None else {"pending": value}))
        row = daily_row(ring[-RECENT_AT_LEAST:], row, interval)
        stored.append(row.counters.get("pending"))
    return stored


def test_a_blip_either_way_never_enters_the_history():
    assert rows_after([5, 900, 5, 5, 0, 5, 5, 900, 5]) == [5] * 9


def test_a_flicker_never_enters_it():
    assert rows_after([0, 1, 0, 1, 0, 1, 0]) == [0] * 7


def test_a_jump_enters_at_its_second_poll():
    assert rows_after([0, 0, 0, 9, 9]) == [0, 0, 0, 0, 9]


def test_a_false_first_reading_is_not_kept_as_the_peak():
    assert rows_after([900, 0, 0, 0, 0])[2:] == [0, 0, 0]


def test_a_day_keeps_its_peak_and_the_next_starts_afresh():
    stored = rows_after([0, 0, 0, 9, 9, 0, 0, 0, 0, 0], start=DAY - 8 * HOUR)
    assert stored[4:] == [9, 9, 9, 9, 0, 0]


def test_yesterdays_value_does_not_become_todays_peak():
    assert rows_after([9, 9, 9, 9, 0, 0, 0, 0], start=DAY - 4 * HOUR)[-1] == 0


def test_rare_polls_are_taken_as_they_are():
    assert rows_after([0, 9, 0], interval=DAY) == [0, 9, 0]


def test_a_counter_that_goes_silent_keeps_its_value():
    assert rows_after([7, None, None, None, None]) == rows_after([7, None, None, None, None], DAY) == [7] * 5


def test_a_counter_that_shows_for_one_poll_is_not_believed():
    assert rows_after([None, None, None, 900, None, None]) == [None] * 6
