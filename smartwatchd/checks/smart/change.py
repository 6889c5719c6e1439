"""How far a counter has moved within a span of time."""

from itertools import pairwise

from smartwatchd.detect.history import History, present_counts
from smartwatchd.model.counters import COUNT_RANGE
from smartwatchd.model.drive import Sample
from smartwatchd.model.units import DAY
from smartwatchd.present.text import span

MONTH = 30 * DAY


def is_always_zero(history: History, counter: str) -> bool:
    """Or absent."""
    rows = (*history.daily, history.first) if history.first else history.daily
    return not any(row.counters.get(counter) for row in rows)


def aged_rows(history: History, counter: str) -> list[tuple[float, Sample]]:
    """The daily rows that have the counter, newest first, each with its age in seconds."""
    rows = [row for row in reversed(history.daily) if counter in row.counters]
    if rows and history.first and history.first.day == rows[-1].day and counter in history.first.counters:
        rows.append(history.first)
    ages = [0.0]
    for later, earlier in pairwise(rows):
        gap = later.time - earlier.time
        ages.append(ages[-1] + (gap if gap >= 0 else DAY))  # or the clock stepped back
    return list(zip(ages, rows, strict=False))


def change_within(
    history: History, counter: str, window: float, falling: bool = False
) -> tuple[int, int, float]:
    """The counter at the window's start and now, and the time since it last stood at the former."""
    if is_always_zero(history, counter):  # as most are, which spares a poll the rest
        return 0, 0, 0
    rows, sign = aged_rows(history, counter), -1 if falling else 1
    if not rows:
        return 0, 0, 0
    ages = [age for age, _ in rows]
    values = [sign * (row.counters[counter] % COUNT_RANGE) for _, row in rows]
    start = sum(age <= window for age in ages) - 1
    before = max(values[start : start + 2])  # a day's dip to zero is no place to count from
    since = next((age for age, value in zip(ages, values, strict=True) if value <= before), ages[start])
    return sign * before, sign * values[0], since


def present(history: History, counter: str) -> int:
    return present_counts(history, [counter])[counter]


def change_text(
    history: History, counter: str, before: int, known: int, seconds: float, unit: str = ""
) -> str:
    """For example "0 → 24 in 3 days". It gives the present count, of which the daily row may not know yet."""
    now = present(history, counter)
    if (now - before) * (known - before) > 0:
        return f"{before:,}{unit} → {now:,}{unit} in {span(seconds)}"
    return f"{before:,}{unit} → {known:,}{unit} in {span(seconds)} (now {now:,}{unit})"
