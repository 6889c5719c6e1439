"""Turns series into Prometheus's text format."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from prometheus_client import Metric, generate_latest

from smartwatchd.present.text import printable

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

# The library holds several copies of what it is given, so a large family goes in by parts.
_SERIES_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    about: str
    labels: tuple[str, ...] = ()
    kind: str = "gauge"


class Series(NamedTuple):
    family: Family
    value: float
    labels: tuple[str, ...] = ()


class Exposition:
    """Keeps the lines of its last text: a poll changes few of them, and the library is slow to make one."""

    def __init__(self) -> None:
        self._lines: dict[Series, bytes] = {}

    def text(self, series: Iterable[Series]) -> bytes:
        """Families come out by name. Of two series with the same labels, the first is kept."""
        families: defaultdict[Family, dict[tuple[str, ...], Series]] = defaultdict(dict)
        for one in series:
            families[one.family].setdefault(one.labels, one)
        before, self._lines = self._lines, {}
        parts = []
        for family in sorted(families, key=lambda family: family.name):
            lines = {one: before.pop(one, b"") for one in families.pop(family).values()}
            new = [one for one, line in lines.items() if not line]
            for start in range(0, len(new), _SERIES_AT_ONCE):
                some = new[start : start + _SERIES_AT_ONCE]
                lines.update(zip(some, _render(family, some)[-len(some) :], strict=True))
            self._lines.update(lines)
            parts += _render(family, ())  # HELP and TYPE
            parts += lines.values()
        return b"".join(parts)


def _render(family: Family, series: Iterable[Series]) -> list[bytes]:
    # The library puts a counter's suffix back.
    metric = Metric(family.name.removesuffix("_total"), family.about, family.kind)
    for _, value, labels in series:
        metric.add_sample(family.name, dict(zip(family.labels, map(printable, labels), strict=True)), value)
    collector: Any = _Collector(metric)
    return generate_latest(collector).splitlines(keepends=True)


@dataclass(frozen=True)
class _Collector:
    metric: Metric

    def collect(self) -> list[Metric]:
        return [self.metric]
