"""Line charts as inline SVG. The lines stretch with the page, and the text keeps its size."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from smartwatchd.model.units import DAY, MINUTE
from smartwatchd.web.layout import local
from smartwatchd.web.markup import Content, Html, tag
from smartwatchd.web.views.timeline import Point

_WIDTH, _HEIGHT = 1000, 100
_GAP_STEPS = 4


class Axes(NamedTuple):
    start: float
    end: float
    low: int
    high: int

    @classmethod
    def around(cls, points: Sequence[Point]) -> "Axes":
        times, values = [point.time for point in points], [point.value for point in points]
        return cls(min(times), max(times), *_scale(min(values), max(values)))

    def x(self, time: float) -> float:
        """This and `y` are shares of the chart, from its top left corner."""
        return 1 - (self.end - time) / (self.end - self.start or 1)

    def y(self, value: int) -> float:
        return (self.high - value) / (self.high - self.low)


def chart(name: str, title: str, points: Sequence[Point]) -> Html:
    """`points` is not empty, and its times only rise."""
    axes, extent = Axes.around(points), extent_of(points)
    label = f"{name}, {title}: {extent}, ending at {points[-1].value:,}"
    return tag("figure", caption(title, extent), plot(axes, label, line(axes, points), dot(axes, points[-1])))


def extent_of(points: Sequence[Point]) -> str:
    least, most = min(point.value for point in points), max(point.value for point in points)
    return f"{least:,} to {most:,}" if least < most else f"{least:,}"


def caption(left: str, right: str) -> Html:
    return tag("figcaption", tag("span", left), tag("span", right))


def plot(axes: Axes, label: str, lines: Content, dots: Content) -> Html:
    """`label` says in words what the picture shows."""
    return tag(
        "svg",
        (_level(value, f"{100 * axes.y(value):g}%") for value in _marked(axes.low, axes.high)),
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
