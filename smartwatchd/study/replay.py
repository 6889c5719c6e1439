"""Runs the daemon's verdicts over a fleet's history."""

from collections.abc import Iterator

import numpy as np

from smartwatchd.detect import evidence
from smartwatchd.detect.baseline import Baseline
from smartwatchd.detect.course import Course, course_of
from smartwatchd.detect.history import DAYS_NEEDED, History, daily_row
from smartwatchd.detect.judge import judge
from smartwatchd.drive import Identity, Protocol, Sample
from smartwatchd.errors import UserError
from smartwatchd.study.fleet import Fleet
from smartwatchd.study.records import Ints, Rows
from smartwatchd.study.scoring import Changes, Mask
from smartwatchd.text import DAY
from smartwatchd.verdict import Level


def counters_for(baseline: Baseline) -> tuple[str, ...]:
    """What to read a fleet with, to replay it."""
    return baseline.watched


def replay(fleet: Fleet, baseline: Baseline) -> Changes:
    return Changes.join([Changes.of(rows, levels) for rows, levels, _ in judged(fleet, baseline)])


def judged(fleet: Fleet, baseline: Baseline) -> Iterator[tuple[Rows, Ints, Ints]]:
    """Each batch, the level on each of its rows, and the level that each test reaches there alone."""
    reported = False
    for rows in fleet.batches("judging"):
        reported = reported or not np.isnan(rows.values).all()
        levels = np.zeros(len(rows), dtype=np.int8)
        by_test = np.zeros((len(rows), len(baseline.warning)), dtype=np.int8)
        flash = fleet.drives.flash[rows.drive]
        for span, course in courses(rows, ~flash):
            by_test[span] = evidence.levels_by_test(evidence.statistics(course, baseline), baseline)
            watch = evidence.is_damaged(course, baseline) * Level.WATCH
            levels[span] = np.maximum(by_test[span].max(axis=1), watch)
        for span in rows.of_drives_with(flash & (rows.values > 0).any(axis=1)):
            levels[span] = list(_flash_levels(rows[span], baseline))
        yield rows, levels, by_test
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
