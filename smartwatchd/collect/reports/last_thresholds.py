"""An ATA drive gives its thresholds in answer to a command of their own, which can fail alone."""

from collections.abc import Callable
from dataclasses import replace

from smartwatchd.collect.reports.document import Document, number_at, rows_at
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.reports.report import read_document
from smartwatchd.model.counters import PAST_THRESHOLD
from smartwatchd.model.report import ReportDetails

_NOTICE = "it did not give its thresholds, so those that it last gave are used"


def with_last_thresholds(reading: Reading, last: Callable[[], ReportDetails]) -> Reading:
    """If the drive gave no thresholds, the reading as it would be with those of its last report."""
    rows = [row for row in reading.details.table if row.id]
    if not rows or any(row.threshold is not None for row in rows):
        return reading
    thresholds = {row.id: row.threshold for row in last().table if row.id and row.threshold is not None}
    if not thresholds:
        return reading
    table = [
        _with_threshold(row, thresholds) for row in rows_at(reading.document, "ata_smart_attributes", "table")
    ]
    changes = {"ata_smart_attributes": {"table": table}, "smartctl": {"output": reading.text.split("\n")}}
    judged = read_document({**reading.document, **changes}, reading.sample.time)
    if not isinstance(judged, Reading):
        return reading
    # What another path to the drive added stays.
    counters = {**judged.sample.counters, **reading.sample.counters}
    counters[PAST_THRESHOLD] = max(one.sample.counters.get(PAST_THRESHOLD, 0) for one in (reading, judged))
    return replace(
        reading,
        sample=replace(
            reading.sample, counters=counters, flags={**reading.sample.flags, **judged.sample.flags}
        ),
        details=replace(
            reading.details, table=judged.details.table, notices=(*reading.details.notices, _NOTICE)
        ),
        flag_sources={**reading.flag_sources, **judged.flag_sources},
        flag_keys={**reading.flag_keys, **judged.flag_keys},
    )


def _with_threshold(row: Document, thresholds: dict[int, int]) -> Document:
    """As smartctl judges it: a threshold of 0 never fails."""
    value, threshold = number_at(row, "value"), thresholds.get(number_at(row, "id") or 0)
    failing = bool(threshold) and value is not None and value <= (threshold or 0)
    return {**row, "thresh": threshold, "when_failed": "now" if failing else ""}
