"""When a flash drive will have used its rated life, if it goes on at its recent pace.

A gauge counts whole percents, so a rise of N stands for anything between N - 1 and N + 1. The limits here
are judgement.
"""

from collections.abc import Sequence
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from smartwatchd.model.units import DAY
from smartwatchd.web.views.timeline import Point

_WINDOWS = (90 * DAY, 180 * DAY, 365 * DAY, 730 * DAY)  # the shortest that shows a pace is used
_SHORTEST_HISTORY = 28 * DAY
_FEWEST_RISES = 3
_BURSTS = (7 * DAY, 30 * DAY)
_LONGEST_SILENCE = 30 * DAY


class Forecast(NamedTuple):
    earliest: float
    latest: float


class NoDate(StrEnum):
    """Why there is no forecast."""

    SPENT = "It has already used all of its rated life."
    RETIRED = "There is no date, because the drive is retired."
    NO_GAUGE = "There is no date, because the drive gives no usable figure for its wear."
    NOT_READ = "There is no date, because its wear has not been read in the last 30 days."
    TOO_SHORT = "There is no date yet, because that takes four weeks of history."
    RESET = "There is no date yet, because its wear figure went down less than four weeks ago."
    TOO_SLOW = "There is no date, because its wear has risen too seldom to show a pace."
    UNEVEN = "There is no date, because its wear has stood still for a time and has no steady pace."


def rated_life(wear: Sequence[Point], now: float) -> Forecast | NoDate:
    """From the daily wear in percent, oldest first."""
    if not wear:
        return NoDate.TOO_SHORT
    if wear[-1].value >= 100:
        return NoDate.SPENT
    if abs(now - wear[-1].time) > _LONGEST_SILENCE:
        return NoDate.NOT_READ
    falls = [index for index in range(1, len(wear)) if wear[index].value < wear[index - 1].value]
    wear = wear[max(falls, default=0) :]  # a gauge that fell was reset or replaced
    if wear[-1].time - wear[0].time < _SHORTEST_HISTORY:
        return NoDate.RESET if falls else NoDate.TOO_SHORT
    for length in _WINDOWS:
        window = _last(wear, length)
        rises = [later.time for earlier, later in pairwise(window) if later.value > earlier.value]
        if len(rises) >= _FEWEST_RISES and window[-1].time - window[0].time >= _SHORTEST_HISTORY:
            return _forecast(window, rises[-1])
    return NoDate.TOO_SLOW


def _forecast(window: Sequence[Point], last_rise: float) -> Forecast | NoDate:
    first, last = window[0], window[-1]
    middle = min(window[1:-1], key=lambda point: abs(point.time - (first.time + last.time) / 2))
    paces = [_pace(first, last, -1), _pace(first, last, +1), _pace(first, middle), _pace(middle, last)]
    slowest = min(paces)
    if slowest <= 0 or last.time - last_rise > 2 / slowest + DAY:
        return NoDate.UNEVEN
    bursts = [_pace(start, last, -1) for length in _BURSTS if (start := _last(window, length)[0]) != last]
    left = 100 - last.value
    return Forecast(last.time + (left - 1) / max(paces + bursts), last.time + left / slowest)


def _last(points: Sequence[Point], seconds: float) -> list[Point]:
    return [point for point in points if points[-1].time - point.time <= seconds]


def _pace(start: Point, end: Point, rounding: int = 0) -> float:
    """In percent a second."""
    return (end.value - start.value + rounding) / (end.time - start.time)
