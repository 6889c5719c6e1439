"""Line charts as inline SVG. The line stretches with the page, and the text keeps its size."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from smartwatchd.model.drive import Sample
from smartwatchd.model.units import DAY, MINUTE
from smartwatchd.web.layout import local
from smartwatchd.web.markup import Html, tag

_WIDTH, _HEIGHT = 1000, 100
_LONGEST_STEP = 5 * 366 * DAY  # no history is kept longer, so such a step is the clock's
_GAP_STEPS = 4


class Point(NamedTuple):
    time: float
    value: int


def in_order(samples: Sequence[Sample]) -> list[Sample]:
    """The samples with times that only rise. Where the clock stepped, the earlier ones are moved to fit."""
    steps = [later.time - earlier.time for earlier, later in pairwise(samples)]
    usual = median_low([step for step in steps if 0 < step < _LONGEST_STEP] or [1])
    moved = list(samples[-1:])
    for sample, step in zip(reversed(samples[:-1]), reversed(steps), strict=True):
        moved.append(replace(sample, time=moved[-1].time - (step if 0 < step < _LONGEST_STEP else usual)))
    return moved[::-1]


def chart(name: str, title: str, points: Sequence[Point]) -> Html:
    """`points` is not empty, and its times only rise."""
    least, most = min(point.value for point in points), max(point.value for point in points)
    low, high = _scale(least, most)
    extent = f"{least:,} to {most:,}" if least < most else f"{least:,}"
    line = tag("path", d="".join(_strokes(points, low, high)), class_="line")
    plot = tag(
        "svg",
        (_level(value, f"{100 * (high - value) / (high - low):g}%") for value in _marked(low, high)),
        _dates(points[0].time, points[-1].time),
        tag("svg", line, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", preserveAspectRatio="none"),
        tag("circle", cx="100%", cy=f"{100 * (high - points[-1].value) / (high - low):.1f}%", r=3.5),
        role="img",
        aria_label=f"{name}, {title}: {extent}, ending at {points[-1].value:,}",
    )
    return tag("figure", tag("figcaption", tag("span", title), tag("span", extent)), plot)


def _scale(least: int, most: int) -> tuple[int, int]:
    """Round ends, far enough apart that a change of one does not fill the chart."""
    step = max(10 ** (len(str(most - least)) - 1), 10)
    low, high = least // step * step, -(-most // step) * step
    return (low, high) if low < high else (low - step if low else 0, high + step)


def _marked(low: int, high: int) -> tuple[int, ...]:
    return (low, high) if (low + high) % 2 else (low, (low + high) // 2, high)


def _level(value: int, y: str) -> tuple[Html, Html]:
    label = f"{value:,}" if abs(value) < 100_000 else f"{value:.1e}".replace("e+0", "e").replace("e+", "e")
    return tag("line", x2="100%", y1=y, y2=y), tag("text", label, x=-8, y=y, dy=4, text_anchor="end")


def _dates(start: float, end: float) -> Iterator[Html]:
    lengths = ((400 * DAY, "%b %Y"), (3 * DAY, "%-d %b"), (10 * MINUTE, "%a %H:%M"), (0, "%H:%M:%S"))
    spelling = next(spelling for length, spelling in lengths if end - start >= length)
    places = ((0, "start"), (0.5, "middle"), (1, "end")) if start < end else ((1, "end"),)
    for share, anchor in places:
        label = local(start + share * (end - start)).strftime(spelling)
        yield tag("text", label, x=f"{share:.0%}", y="100%", dy=18, text_anchor=anchor)


def _strokes(points: Sequence[Point], low: int, high: int) -> Iterator[str]:
    """The line breaks where the drive was not read, and a reading on its own is a dot."""
    end, length = points[-1].time, points[-1].time - points[0].time or 1
    usual = median_low([later.time - earlier.time for earlier, later in pairwise(points)] or [0])
    gap = max(_GAP_STEPS * usual, length / 100)
    for before, point, after in zip([None, *points[:-1]], points, [*points[1:], None], strict=True):
        x, y = _WIDTH * (1 - (end - point.time) / length), _HEIGHT * (high - point.value) / (high - low)
        if before is None or point.time - before.time > gap:
            yield f"M{x:.0f} {y:.0f}h0"
        elif not (after and after.time - point.time <= gap and before.value == point.value == after.value):
            yield f"L{x:.0f} {y:.0f}"
