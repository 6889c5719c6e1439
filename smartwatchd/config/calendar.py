"""Schedules in local time: how they are written, and their latest and next moments.

A moment, or turn, is counted in minutes of the local clock, so that an hour that repeats is one hour.
"""

import re
from calendar import monthrange
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import count

MONTHS = [
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
]
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKS = {
    "first": range(1, 8),
    "second": range(8, 15),
    "third": range(15, 22),
    "fourth": range(22, 29),
    "last": range(-7, 0),
}
_EPOCH = datetime(1970, 1, 1)
_MINUTE = timedelta(minutes=1)
MOST_RULES = 100
_EXPECTED = (
    'a day and a time, such as "daily 02:00", "mon-fri 02:00", "1,15 03:00", "first sun 03:00" or '
    '"quarterly 03:00", or a list of those'
)


@dataclass(frozen=True, order=True)
class Rule:
    """A time on each date that fits all three of the others. One that is empty fits every date."""

    times: tuple[time, ...]
    months: tuple[int, ...] = ()
    days: tuple[int, ...] = ()  # of the month; -1 is its last
    weekdays: tuple[int, ...] = ()  # 1 is Monday

    def fits(self, day: date) -> bool:
        return (
            (not self.months or day.month in self.months)
            and (not self.days or day.day in self.days or _from_end(day) in self.days)
            and (not self.weekdays or day.isoweekday() in self.weekdays)
        )

    def __str__(self) -> str:
        hours, minutes = [one.hour for one in self.times], [one.minute for one in self.times]
        fields = [hours, minutes, [one - 1 for one in self.weekdays], self.days, *filter(None, [self.months])]
        return " ".join(",".join(map(str, field)) or "None" for field in fields)


@dataclass(frozen=True)
class Schedule:
    rules: tuple[Rule, ...]

    def __str__(self) -> str:
        """Its name in the database. Under another name, a test that is due would be forgotten."""
        return "; ".join(map(str, self.rules))


def last_turn(schedule: Schedule, now: float) -> int:
    """The schedule's latest moment, which may be this very minute."""
    local = datetime.fromtimestamp(now)
    return _turn(next(moment for moment in _moments(schedule, local.date(), -1) if moment <= local))


def coming_times(schedule: Schedule, now: float) -> Iterator[float]:
    """The schedule's next moments, without end, in seconds since the epoch."""
    local = datetime.fromtimestamp(now)
    return (moment.timestamp() for moment in _moments(schedule, local.date(), 1) if moment > local)


def read_schedule(value: object) -> Schedule:
    """From one rule or a list of them. Raises ValueError with what it expected."""
    texts = value if isinstance(value, list) else [value]
    if not texts:
        raise ValueError(_EXPECTED)
    if len(texts) > MOST_RULES:
        raise ValueError(f"a list of {MOST_RULES} times at most")
    return Schedule(tuple(sorted(set(map(_read_rule, texts)))))


def days_in(month: int) -> int:
    """In every year."""
    return monthrange(2001, month)[1]


def _moments(schedule: Schedule, start: date, step: int) -> Iterator[datetime]:
    for days in count(0, step):
        day = start + timedelta(days)
        times = {one for rule in schedule.rules if rule.fits(day) for one in rule.times}
        yield from (datetime.combine(day, one) for one in sorted(times, reverse=step < 0))


def _from_end(day: date) -> int:
    return day.day - monthrange(day.year, day.month)[1] - 1


def _turn(moment: datetime) -> int:
    return (moment - _EPOCH) // _MINUTE


def _read_rule(value: object) -> Rule:
    """The words are months, days of the month, weekdays and times, in that order."""
    text = value.lower() if isinstance(value, str) else ""
    words = ",".join(part.strip() for part in text.split(",")).split()
    if len(words) < 2:
        raise ValueError(_EXPECTED)
    times = tuple(sorted(set(map(_time, words.pop().split(",")))))
    if words == ["daily"]:
        return Rule(times)
    months = _take(words, _months)
    days = _take(words, _weeks if len(words) > 1 else _days) or _take(words, _days)
    weekdays = _take(words, _weekdays)
    if words:
        raise ValueError(_EXPECTED)
    if days and min(days) > min(days_in(month) for month in months or range(1, 13)):
        raise ValueError('a day and a time that come in each month; for its end, write "last 03:00"')
    return Rule(times, months, days if days or weekdays else (1,), weekdays)


def _time(word: str) -> time:
    if not (match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", word)):
        raise ValueError(_EXPECTED)
    return time(int(match[1]), int(match[2]))


def _take(words: list[str], read: Callable[[str], list[int]]) -> tuple[int, ...]:
    """Removes the first word and returns its numbers, if `read` knows every item of it."""
    items = [read(item) for item in words[0].split(",")] if words else []
    if not items or not all(items):
        return ()
    del words[0]
    return tuple(sorted({number for item in items for number in item}))


def _months(item: str) -> list[int]:
    return [1, 4, 7, 10] if item == "quarterly" else _named(item, MONTHS)


def _weekdays(item: str) -> list[int]:
    return _named(item, WEEKDAYS)


def _weeks(item: str) -> list[int]:
    return list(WEEKS.get(item, ()))


def _days(item: str) -> list[int]:
    if item == "last":
        return [-1]
    if not (match := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", item)):
        return []
    first, last = int(match[1]), int(match[2] or match[1])
    return list(range(first, last + 1)) if first >= 1 and last <= 31 else []


def _named(item: str, names: list[str]) -> list[int]:
    """One name, or a range that may wrap round, as "fri-mon" does. The first name is number 1."""
    places = {spelling: place for place, name in enumerate(names) for spelling in (name, name[:3])}
    first, dash, last = item.partition("-")
    last = last if dash else first
    if first not in places or last not in places:
        return []
    length = (places[last] - places[first]) % len(names) + 1
    return [(places[first] + step) % len(names) + 1 for step in range(length)]
