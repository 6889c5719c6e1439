"""Line charts as inline SVG. The lines stretch with the page, and the text keeps its size."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import log1p
from statistics import median_low
from typing import NamedTuple

from smartwatchd.model.units import DAY, MINUTE
from smartwatchd.web.layout import local
from smartwatchd.web.markup import Content, Html, tag
from smartwatchd.web.views.timeline import Point

_WIDTH, _HEIGHT = 1000, 100
_GAP_STEPS = 4
_DWARFED = 20  # a count this many times smaller than the largest is lost on an even scale
# From this length of time on: how the labels at the ends, and the one in the middle, are spelt.
_DATE_SPELLINGS = (
    (3 * DAY, "%-d %b\n%Y", "%-d %b\n%Y"),
    (10 * MINUTE, "%a %H:%M\n%-d %b %Y", "%a %H:%M"),
    (0, "%H:%M:%S\n%-d %b %Y", "%H:%M:%S"),
)


class Axes(NamedTuple):
    start: float
    end: float
    low: int
    high: int
    logarithmic: bool = False

    @classmethod
    def around(cls, points: Sequence[Point]) -> "Axes":
        times, values = [point.time for point in points], [point.value for point in points]
        return cls(min(times), max(times), *_scale(min(values), max(values)))

    @classmethod
    def around_counts(cls, points: Sequence[Point]) -> "Axes":
        """The scale is logarithmic where the first few errors would be lost beside the later ones."""
        axes, values = cls.around(points), [point.value for point in points]
        smallest = min((value for value in values if value), default=0)
        if not 0 < _DWARFED * smallest < max(values):
            return axes
        return cls(axes.start, axes.end, 0, 10 ** len(str(max(values) - 1)), logarithmic=True)

    def x(self, time: float) -> float:
        """This and `y` are shares of the chart, from its top left corner."""
        return 1 - (self.end - time) / (self.end - self.start or 1)

    def y(self, value: int) -> float:
        if self.logarithmic:
            return 1 - log1p(value) / log1p(self.high)
        return (self.high - value) / (self.high - self.low)

    def marks(self) -> Sequence[int]:
        """The values that get a rule and a label."""
        if self.logarithmic:
            digits = len(str(self.high)) - 1
            step = -(-digits // 4)
            return [0, *(10**power for power in range(digits, step - 1, -step))]
        both = self.low + self.high
        return (self.low, self.high) if both % 2 else (self.low, both // 2, self.high)


def chart(
    name: str, title: str, points: Sequence[Point], *, counts: bool = False, first_rise: float | None = None
) -> Html:
    """`points` is not empty, and its times only rise. With `counts`, its values are numbers of errors."""
    axes = Axes.around_counts(points) if counts else Axes.around(points)
    extent = extent_of(points) + (", log scale" if axes.logarithmic else "")
    label = f"{name}, {title}: {extent}, ending at {points[-1].value:,}"
    marks = _first_rise(axes, first_rise), dot(axes, points[-1])
    return tag("figure", caption(title, extent), plot(axes, label, line(axes, points), marks))


def extent_of(points: Sequence[Point]) -> str:
    least, most = min(point.value for point in points), max(point.value for point in points)
    return f"{least:,} to {most:,}" if least < most else f"{least:,}"


def caption(left: str, right: str) -> Html:
    return tag("figcaption", tag("span", left), tag("span", right))


def plot(axes: Axes, label: str, lines: Content, dots: Content) -> Html:
    """`label` says in words what the picture shows."""
    return tag(
        "svg",
        (_level(value, f"{100 * axes.y(value):g}%") for value in axes.marks()),
        _dates(axes.start, axes.end),
        tag("svg", lines, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", preserveAspectRatio="none"),
        dots,
        role="img",
        aria_label=label,
    )


def line(axes: Axes, points: Sequence[Point], style: str = "", name: str = "") -> Html:
    title = tag("title", name) if name else None
    return tag("path", title, d="".join(_strokes(axes, points)), class_=f"line {style}".strip())


def dot(axes: Axes, point: Point, style: str = "") -> Html:
    x, y = f"{100 * axes.x(point.time):.1f}%", f"{100 * axes.y(point.value):.1f}%"
    return tag("circle", cx=x, cy=y, r=3.5, class_=style)


def _scale(least: int, most: int) -> tuple[int, int]:
    """Round ends, far enough apart that a change of one does not fill the chart."""
    step = max(10 ** (len(str(most - least)) - 1), 10)
    low, high = least // step * step, -(-most // step) * step
    return (low, high) if low < high else (low - step if low else 0, high + step)


def _first_rise(axes: Axes, time: float | None) -> Html | None:
    if time is None or not axes.start < time <= axes.end:
        return None
    share = axes.x(time)
    x, (dx, anchor) = f"{share:.1%}", (-4, "end") if share > 0.5 else (4, "start")
    label = tag("text", "first rise", x=x, dx=dx, y=-4, text_anchor=anchor)
    return tag("g", tag("line", x1=x, x2=x, y1=-12, y2="100%"), label, class_="rise")


def _level(value: int, y: str) -> tuple[Html, Html]:
    label = f"{value:,}" if abs(value) < 100_000 else f"{value:.1e}".replace("e+0", "e").replace("e+", "e")
    return tag("line", x2="100%", y1=y, y2=y), tag("text", label, x=-8, y=y, dy=4, text_anchor="end")


def _dates(start: float, end: float) -> Iterator[Html]:
    outer, inner = next(spellings for length, *spellings in _DATE_SPELLINGS if end - start >= length)
    places = ((0, "start", outer), (0.5, "middle", inner), (1, "end", outer))
    for share, anchor, spelling in places if start < end else places[-1:]:
        label = local(start + share * (end - start)).strftime(spelling)
        for row, text in enumerate(label.splitlines()):
            yield tag("text", text, x=f"{share:.0%}", y="100%", dy=18 + 14 * row, text_anchor=anchor)


def _strokes(axes: Axes, points: Sequence[Point]) -> Iterator[str]:
    """The line breaks where the drive was not read, and a reading on its own is a dot."""
    usual = median_low([later.time - earlier.time for earlier, later in pairwise(points)] or [0])
    gap = max(_GAP_STEPS * usual, (axes.end - axes.start) / 100)
    for before, point, after in zip([None, *points[:-1]], points, [*points[1:], None], strict=True):
        x, y = _WIDTH * axes.x(point.time), _HEIGHT * axes.y(point.value)
        if before is None or point.time - before.time > gap:
            yield f"M{x:.0f} {y:.0f}h0"
        elif not (after and after.time - point.time <= gap and before.value == point.value == after.value):
            yield f"L{x:.0f} {y:.0f}"
