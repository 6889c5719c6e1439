"""Turns series into Prometheus's text format."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from prometheus_client import Metric, generate_latest

from smartwatchd.text import printable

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


def to_text(series: Iterable[Series]) -> bytes:
    """Families come out by name. Of two series with the same labels, the first is kept."""
    families: dict[Family, dict[tuple[str, ...], float]] = {}
    for family, value, labels in series:
        families.setdefault(family, {}).setdefault(tuple(map(printable, labels)), value)
    by_name = sorted(families, key=lambda family: family.name)
    return b"".join(part for family in by_name for part in _parts(family, list(families[family].items())))


def _parts(family: Family, rows: list[tuple[tuple[str, ...], float]]) -> Iterator[bytes]:
    for start in range(0, len(rows), _SERIES_AT_ONCE):
        # The library puts a counter's suffix back.
        metric = Metric(family.name.removesuffix("_total"), family.about, family.kind)
        for labels, value in rows[start : start + _SERIES_AT_ONCE]:
            metric.add_sample(family.name, dict(zip(family.labels, labels, strict=True)), value)
        collector: Any = _Collector(metric)
        text = generate_latest(collector)
        yield text.split(b"\n", 2)[2] if start else text  # HELP and TYPE stand once


@dataclass(frozen=True)
class _Collector:
    metric: Metric

    def collect(self) -> list[Metric]:
        return [self.metric]
