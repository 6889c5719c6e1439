import time
from datetime import datetime, timedelta
from itertools import islice

import pytest

from smartwatchd.config.calendar import coming_times, last_turn, read_schedule

WEDNESDAY_NOON = datetime(2026, 3, 4, 12).timestamp()


def latest(text, now=WEDNESDAY_NOON):
    return f"{datetime(1970, 1, 1) + timedelta(minutes=last_turn(read_schedule(text), now)):%F %R}"


def coming(text, number, now=WEDNESDAY_NOON):
    times = islice(coming_times(read_schedule(text), now), number)
    return [f"{datetime.fromtimestamp(one):%m-%d %R}" for one in times]


@pytest.mark.parametrize(
    ("text", "last", "then"),
    [
        ("daily 12:00", "2026-03-04 12:00", ["03-05 12:00"]),
        ("daily 02:00, 14:30", "2026-03-04 02:00", ["03-04 14:30", "03-05 02:00"]),
        ("1,15 02:00", "2026-03-01 02:00", ["03-15 02:00", "04-01 02:00"]),
        ("mon-fri 02:00", "2026-03-04 02:00", ["03-05 02:00", "03-06 02:00", "03-09 02:00"]),
        ("Saturday-Mon 2:00", "2026-03-02 02:00", ["03-07 02:00", "03-08 02:00", "03-09 02:00"]),
        ("first sun 03:00", "2026-03-01 03:00", ["04-05 03:00", "05-03 03:00"]),
        ("second,fourth tue 03:00", "2026-02-24 03:00", ["03-10 03:00", "03-24 03:00"]),
        ("last sat 03:00", "2026-02-28 03:00", ["03-28 03:00", "04-25 03:00", "05-30 03:00"]),
        ("last 03:00", "2026-02-28 03:00", ["03-31 03:00", "04-30 03:00"]),
        ("2-8 sun 03:00", "2026-02-08 03:00", ["03-08 03:00", "04-05 03:00"]),
        ("quarterly 03:00", "2026-01-01 03:00", ["04-01 03:00", "07-01 03:00"]),
        ("quarterly first sun 03:00", "2026-01-04 03:00", ["04-05 03:00", "07-05 03:00"]),
        ("may,dec 31 03:00", "2025-12-31 03:00", ["05-31 03:00", "12-31 03:00"]),
        (["sat 03:00", "5 23:00"], "2026-02-28 03:00", ["03-05 23:00", "03-07 03:00"]),
    ],
    ids=str,
)
def test_the_latest_and_the_next_moments(text, last, then):
    assert (latest(text), coming(text, len(then))) == (last, then)


@pytest.mark.parametrize(
    "text",
    [
        *("02:00", "daily", "daily 24:00", "0 02:00", "32 02:00", "15-1 02:00", "mon- 02:00", "1, 02:00"),
        *("first 02:00", "fifth sun 02:00", "sun first 02:00", "daily sun 02:00", "mon,1 02:00"),
        *("31 02:00", "feb 29 02:00", [], [["daily 02:00"]], 2),
    ],
    ids=str,
)
def test_what_is_unclear_or_skips_months_is_refused(text):
    with pytest.raises(ValueError, match="a day and a time"):
        read_schedule(text)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("daily 02:00", "2 0 None None"),
        ("mon 00:05", "0 5 0 None"),
        (" Sunday  3:30 ", "3 30 6 None"),
        ("05 23:59", "23 59 None 5"),
        (["28 03:00"], "3 0 None 28"),
    ],
    ids=str,
)
def test_a_schedule_keeps_the_name_under_which_release_1_1_stored_it(text, name):
    assert str(read_schedule(text)) == name


def test_the_name_changes_with_the_meaning_and_not_with_the_spelling():
    assert str(read_schedule(["first sun 03:00", "1 02:00"])) == str(
        read_schedule(["1 2:00", "1-7 sun 3:00"])
    )
    different = ["1 03:00", "quarterly 03:00", "jan 03:00", "last 03:00", "tue 03:00", "1 03:00,04:00"]
    assert len({str(read_schedule(text)) for text in different}) == len(different)


def test_the_hour_that_repeats_in_autumn_is_one_moment(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        first = datetime(2026, 10, 25, 2, 45).timestamp()
        turns = {latest("daily 02:30", now) for now in (first, first + 3600)}
        then = coming("daily 02:30", 1, first)
    time.tzset()
    assert (turns, then) == ({"2026-10-25 02:30"}, ["10-26 02:30"])
