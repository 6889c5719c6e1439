"""How far a counter has moved within a span of time."""

from itertools import pairwise

from smartwatchd.detect.history import History
from smartwatchd.model.units import DAY


def change_within(history: History, counter: str, window: float) -> tuple[int, int, float]:
    """The counter at the window's start and now, and the time since it last stood at the former."""
    rows = list(history.daily)
    if history.first and history.first.day == rows[0].day:
        rows.insert(0, history.first)
    # Faulty NVMe firmware fills the top half of its 128-bit counters.
    seen = [(row.time, row.counters[counter] % 2**64) for row in rows if counter in row.counters]
    if not seen:
        return 0, 0, 0
    ages = [0.0]
    for (later, _), (earlier, _) in pairwise(reversed(seen)):
        ages.append(ages[-1] + (later - earlier if later >= earlier else DAY))  # or the clock stepped back
    values = [value for _, value in reversed(seen)]
    start = sum(age <= window for age in ages) - 1
    before = max(values[start : start + 2])  # a day's dip to zero is no place to count from
    since = next((age for age, value in zip(ages, values, strict=True) if value <= before), ages[start])
    return before, values[0], since
