"""A drive's stored samples on a time axis that only rises."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from smartwatchd.model.drive import Sample
from smartwatchd.model.units import DAY

_LONGEST_STEP = 5 * 366 * DAY  # no history is kept longer, so such a step is the clock's


class Point(NamedTuple):
    time: float
    value: int


def in_order(samples: Sequence[Sample]) -> list[Sample]:
    """The samples with times that only rise. Where the clock stepped, the earlier ones are moved to fit."""
    steps = [later.time - earlier.time for earlier, later in pairwise(samples)]
    usual = [step for step in steps if 0 < step < _LONGEST_STEP]
    if len(usual) == len(steps):
        return list(samples)
    stand_in = median_low(usual or [1])
    moved = list(samples[-1:])
    for sample, step in zip(reversed(samples[:-1]), reversed(steps), strict=True):
        moved.append(replace(sample, time=moved[-1].time - (step if 0 < step < _LONGEST_STEP else stand_in)))
    return moved[::-1]


def points_of(counter: str, samples: Sequence[Sample]) -> list[Point]:
    return [Point(sample.time, sample.counters[counter]) for sample in samples if counter in sample.counters]


def first_rise(points: Sequence[Point]) -> tuple[Point, Point] | None:
    """The readings on either side of it."""
    return next(((before, after) for before, after in pairwise(points) if after.value > before.value), None)
