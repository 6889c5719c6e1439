"""One chart of all drives' temperatures."""

from collections.abc import Sequence
from itertools import groupby

from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.units import DAY
from smartwatchd.present.text import count, span
from smartwatchd.web.charts import Axes, caption, dot, extent_of, line, plot
from smartwatchd.web.layout import link
from smartwatchd.web.markup import Html, tag
from smartwatchd.web.source import MonitorView
from smartwatchd.web.views.timeline import Point, in_order, points_of

_LONGEST = 7 * DAY
_NAMED = 6  # as many as the style sheet has colours and dashes for; the cooler ones are grey
_POINTS_A_LINE = 100


class TemperatureChart:
    """It reads every drive's ring, so it is drawn again only when a drive has a new sample or name."""

    def __init__(self, source: MonitorView) -> None:
        self._source = source
        self._drawn_from: object = None
        self._figure: Html | None = None

    def figure(self, drives: Sequence[DriveState]) -> Html | None:
        present = [drive for drive in drives if drive.contact not in (Contact.RETIRED, Contact.UNPLUGGED)]
        key = [(drive.id, drive.name, drive.sample.time) for drive in present if drive.sample]
        if key != self._drawn_from:
            # A drive that was last read by a wrong clock must not push the others off the chart.
            times = [(one.contact is Contact.READ, one.sample.time) for one in present if one.sample]
            _, end = max(times, default=(False, 0))
            lines = [(drive, points) for drive in present if (points := self._points(drive, end))]
            self._drawn_from, self._figure = key, _figure(lines) if lines else None
        return self._figure

    def _points(self, drive: DriveState, end: float) -> list[Point]:
        points = points_of("temperature", in_order(self._source.recent(drive.id)))
        return _thinned([point for point in points if 0 <= end - point.time <= _LONGEST])


def _thinned(points: list[Point]) -> list[Point]:
    """The hottest of each stretch, so that no peak is lost, and the last."""
    if len(points) <= _POINTS_A_LINE:
        return points
    stretch = (points[-1].time - points[0].time) / _POINTS_A_LINE
    stretches = groupby(points[:-1], key=lambda point: point.time // stretch)
    return [*(max(some, key=lambda point: point.value) for _, some in stretches), points[-1]]


def _figure(lines: list[tuple[DriveState, list[Point]]]) -> Html:
    lines = sorted(lines, key=lambda one: -max(point.value for point in one[1]))
    named, others = lines[:_NAMED], lines[_NAMED:]
    everything = [point for _, points in lines for point in points]
    axes, extent = Axes.around(everything), f"{extent_of(everything)}°C"
    title = span(axes.end - axes.start) if axes.start < axes.end else "One reading"
    strokes = (
        (line(axes, points, "other", drive.name) for drive, points in others),
        (line(axes, points, f"drive{n}", drive.name) for n, (drive, points) in enumerate(named)),
    )
    dots = (dot(axes, points[-1], f"drive{n}") for n, (_, points) in enumerate(named))
    label = (
        f"Temperatures of {count(len(lines), 'drive')}, {title}: {extent}; the hottest is {named[0][0].name}"
    )
    legend = [
        tag("li", _swatch(f"drive{n}"), link(drive.id, drive.name), f" {extent_of(points)}°C")
        for n, (drive, points) in enumerate(named)
    ]
    if others:
        legend.append(tag("li", _swatch("other"), count(len(others), "other drive")))
    return tag(
        "figure",
        caption(title, extent),
        plot(axes, label, strokes, dots),
        tag("ul", legend, class_="legend"),
        class_="temperatures",
    )


def _swatch(style: str) -> Html:
    return tag(
        "svg", tag("path", d="M1 4h26", class_=f"line {style}"), viewBox="0 0 28 8", aria_hidden="true"
    )
