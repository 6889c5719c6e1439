"""The rows of a drive's table, each with its recent change and whether it matters."""

from collections.abc import Callable, Sequence
from typing import Any

from smartwatchd.model.counters import WORDS, raw_name
from smartwatchd.model.drive import Sample
from smartwatchd.model.report import TableRow
from smartwatchd.model.state import DriveState
from smartwatchd.model.units import DAY
from smartwatchd.present.drive import CHANGE_DAYS
from smartwatchd.present.meanings import meaning
from smartwatchd.web.views.status import named_counters
from smartwatchd.web.views.timeline import Point, points_of

# Where makers keep the main number of a raw field that packs several.
_UNPACKINGS: tuple[Callable[[int], int], ...] = (
    lambda raw: raw % 2**32,
    lambda raw: raw % 2**24,
    lambda raw: raw % 2**16,
    lambda raw: raw % 2**8,
    lambda raw: raw >> 32,
    lambda raw: raw >> 24,
)


def attribute_views(
    drive: DriveState, table: Sequence[TableRow], recent: Sequence[Sample], daily: Sequence[Sample]
) -> list[dict[str, Any]]:
    causes = {reason.cause for reason in drive.verdict.reasons}
    views = []
    for row in table or _counter_rows(drive.sample):
        change, days = _change(row, drive.sample, recent, daily)
        concern, words = meaning(row, change, causes)
        views.append(
            {
                "id": row.id,
                "name": row.name,
                "value": row.value,
                "worst": row.worst,
                "threshold": row.threshold,
                "decoded": row.shown,
                "number": row.number,
                "change": change,
                "change_days": days,
                "concern": concern,
                "meaning": words,
            }
        )
    return views


def _counter_rows(sample: Sample | None) -> list[TableRow]:
    """For a drive whose last report was stored without its table."""
    counters = named_counters(sample.counters) if sample else {}
    return [TableRow(WORDS[name], f"{number:,}", number, name) for name, number in counters.items()]


def _change(
    row: TableRow, last: Sample | None, recent: Sequence[Sample], daily: Sequence[Sample]
) -> tuple[int, float] | tuple[None, None]:
    """By how much the row's number has moved, and over how many days: fewer where the history is young."""
    counter = row.counter or (raw_name(row.id) if row.id else "")
    if last is None or row.number is None or counter not in last.counters:
        return None, None
    start = _start(points_of(counter, daily), points_of(counter, recent), last.time)
    before = _number_then(row.number, last.counters[counter], start.value) if start else None
    if start is None or before is None:
        return None, None
    return row.number - before, round((last.time - start.time) / DAY, 2)


def _start(days: Sequence[Point], polls: Sequence[Point], end: float) -> Point | None:
    old_enough = [day for day in days if end - day.time > (CHANGE_DAYS - 0.5) * DAY]
    if old_enough:
        return old_enough[-1]
    # A day's row hides what grew on that day; the first poll does not.
    return min((point for point in (*days[:1], *polls[:1]) if point.time < end), default=None)


def _number_then(number: int, raw: int, raw_then: int) -> int | None:
    """Unpacks the old field in each way that gives today's number. None unless they agree."""
    if raw == number:
        return raw_then
    candidates = {unpack(raw_then) for unpack in _UNPACKINGS if unpack(raw) == number}
    return candidates.pop() if len(candidates) == 1 else None
