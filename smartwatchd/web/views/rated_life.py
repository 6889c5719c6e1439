"""When a flash drive will have used its rated life, if it goes on at its recent pace.

A gauge counts whole percents, so a rise of N stands for anything between N - 1 and N + 1. The limits here
are judgement.
"""

from collections.abc import Sequence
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


def rated_life(wear: Sequence[Point], now: float) -> Forecast | None:
    """From the daily wear in percent, oldest first. None unless that history supports a date."""
    if not wear or not 0 < wear[-1].value < 100 or abs(now - wear[-1].time) > _LONGEST_SILENCE:
        return None
    falls = [index for index in range(1, len(wear)) if wear[index].value < wear[index - 1].value]
    wear = wear[max(falls, default=0) :]  # a gauge that fell was reset or replaced
    for length in _WINDOWS:
        window = _last(wear, length)
        rises = [later.time for earlier, later in pairwise(window) if later.value > earlier.value]
        if len(rises) >= _FEWEST_RISES and window[-1].time - window[0].time >= _SHORTEST_HISTORY:
            return _forecast(window, rises[-1])
    return None


def _forecast(window: Sequence[Point], last_rise: float) -> Forecast | None:
    first, last = window[0], window[-1]
    middle = min(window[1:-1], key=lambda point: abs(point.time - (first.time + last.time) / 2))
    paces = [_pace(first, last, -1), _pace(first, last, +1), _pace(first, middle), _pace(middle, last)]
    slowest = min(paces)
    if slowest <= 0 or last.time - last_rise > 2 / slowest + DAY:  # it has stood still, so it has no one pace
        return None
    bursts = [_pace(start, last, -1) for length in _BURSTS if (start := _last(window, length)[0]) != last]
    left = 100 - last.value
    return Forecast(last.time + (left - 1) / max(paces + bursts), last.time + left / slowest)


def _last(points: Sequence[Point], seconds: float) -> list[Point]:
    return [point for point in points if points[-1].time - point.time <= seconds]


def _pace(start: Point, end: Point, rounding: int = 0) -> float:
    """In percent a second."""
    return (end.value - start.value + rounding) / (end.time - start.time)
