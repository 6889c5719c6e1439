"""Runs the daemon's verdicts over a fleet's history."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from smartwatchd.detect import evidence, flash
from smartwatchd.detect.baseline import TESTS, Baseline
from smartwatchd.detect.history import DAYS_NEEDED
from smartwatchd.detect.makes import make_of
from smartwatchd.detect.series import DailySeries, series_of
from smartwatchd.detect.trend import LEAST_THRESHOLD
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.errors import UserError
from smartwatchd.model.verdict import Level
from smartwatchd.study.histories.fleet import Fleet
from smartwatchd.study.histories.records import Floats, Ints, Rows
from smartwatchd.study.scoring import Changes, Mask


@dataclass(frozen=True)
class Judged:
    """A batch of `eventful_rows`."""

    rows: Rows
    levels: Ints
    multiples: Floats  # each of TESTS over its `warning` threshold; zeros for flash


def replay(fleet: Fleet, baseline: Baseline) -> Changes:
    """The fleet's counters are `baseline.watched`."""
    return Changes.join([Changes.of(batch.rows, batch.levels) for batch in judged(fleet, baseline)])


def judged(fleet: Fleet, baseline: Baseline, among: Mask | bool = True) -> Iterator[Judged]:
    if not fleet.drives.reported.any():
        raise UserError("the history has no value of any counter that is tested, such as smart_5_raw")
    for rows in eventful_rows(fleet, "judging", among):
        levels, multiples = np.zeros(len(rows), dtype=np.int64), np.zeros((len(rows), len(TESTS)))
        is_flash = fleet.drives.flash[rows.drive]
        for span, series in daily_series(rows, ~is_flash):
            limits = baseline.limits[make_of(fleet.drives.model[rows.drive[span.start]])]
            statistics = evidence.statistics(series, baseline, limits)
            watch = evidence.is_damaged(series, baseline) * Level.WATCH
            levels[span] = np.maximum(watch, evidence.levels_by_test(statistics, limits).max(axis=1))
            multiples[span] = statistics / limits.warning
        for span in rows.of_drives_with(is_flash):
            damage = rows.values[span][:, [baseline.watched.index(name) for name in DAMAGE]]
            series = series_of(rows.day[span], damage % 2.0**64)
            trend = (flash.trend(series) > LEAST_THRESHOLD) * Level.WARNING
            levels[span] = np.maximum(trend, flash.levels_by_counter(series).max(axis=1))
        yield Judged(rows, levels, multiples)


def eventful_rows(fleet: Fleet, doing: str, among: Mask | bool) -> Iterator[Rows]:
    """The rows on which a verdict can change: of drives that had a counter above 0, and near its changes."""
    for rows in fleet.batches(doing, fleet.drives.counted & among):
        yield rows.thinned(DAYS_NEEDED)


def daily_series(rows: Rows, wanted: Mask) -> Iterator[tuple[slice, DailySeries]]:
    """For each drive with a wanted row on which a counter is above 0. Until then, every statistic is 0."""
    for span in rows.of_drives_with(wanted & (rows.values > 0).any(axis=1)):
        yield span, series_of(rows.day[span], rows.values[span])
