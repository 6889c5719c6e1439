"""Runs the daemon's verdicts over a fleet's history."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from smartwatchd.detect import evidence
from smartwatchd.detect.baseline import TESTS, Baseline
from smartwatchd.detect.course import Course, course_of
from smartwatchd.detect.history import DAYS_NEEDED, History, daily_row
from smartwatchd.detect.judge import judge
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.model.errors import UserError
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level
from smartwatchd.study.histories.fleet import Fleet
from smartwatchd.study.histories.records import Floats, Ints, Rows
from smartwatchd.study.scoring import Changes, Mask


@dataclass(frozen=True)
class Judged:
    """The rows of those drives in a batch that ever had a counter above 0. The others stay `ok`."""

    rows: Rows
    levels: Ints
    statistics: Floats  # one column for each of TESTS; zeros for flash


def replay(fleet: Fleet, baseline: Baseline) -> Changes:
    """The fleet's counters are `baseline.watched`."""
    return Changes.join([Changes.of(batch.rows, batch.levels) for batch in judged(fleet, baseline)])


def judged(fleet: Fleet, baseline: Baseline, among: Mask | None = None) -> Iterator[Judged]:
    reported = False
    for batch in fleet.batches("judging"):
        reported = reported or not np.isnan(batch.values).all()
        marked = np.zeros(len(fleet.drives.flash), dtype=bool)
        marked[batch.drive[(batch.values > 0).any(axis=1)]] = True
        rows = batch[(marked if among is None else marked & among)[batch.drive]]
        levels, statistics = np.zeros(len(rows), dtype=np.int64), np.zeros((len(rows), len(TESTS)))
        flash = fleet.drives.flash[rows.drive]
        for span, course in courses(rows, ~flash):
            statistics[span] = evidence.statistics(course, baseline)
            levels[span] = evidence.is_damaged(course, baseline) * Level.WATCH
        levels = np.maximum(levels, evidence.levels_by_test(statistics, baseline).max(axis=1))
        for span in rows.of_drives_with(flash):
            levels[span] = list(_flash_levels(rows[span], baseline))
        yield Judged(rows, levels, statistics)
    if not reported:
        raise UserError("the history has no value of any counter that is tested, such as smart_5_raw")


def courses(rows: Rows, wanted: Mask) -> Iterator[tuple[slice, Course]]:
    """For each drive with a wanted row on which a counter is above 0. Until then, every statistic is 0."""
    for span in rows.of_drives_with(wanted & (rows.values > 0).any(axis=1)):
        yield span, course_of(rows.day[span], rows.values[span])


def _flash_levels(rows: Rows, baseline: Baseline) -> Iterator[Level]:
    """The plain rules, which judge most of flash, take one day at a time."""
    identity = Identity(Protocol.NVME, flash=True)
    daily: list[Sample] = []
    for day, values in zip(rows.day.tolist(), rows.values.tolist(), strict=True):
        counters = {name: int(n) for name, n in zip(baseline.watched, values, strict=True) if not np.isnan(n)}
        polls = [Sample(day * DAY, counters)]
        daily = [*daily, daily_row(polls, daily[-1] if daily else None, DAY)][-DAYS_NEEDED:]
        yield judge(History(identity, polls, daily, DAY), baseline).level
