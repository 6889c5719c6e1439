"""From a drive's history to its verdict."""

from collections.abc import Sequence
from math import nan

import numpy as np

from smartwatchd.config.schema import Drive
from smartwatchd.detect import evidence
from smartwatchd.detect.baseline import RANK_SUM, TESTS, Baseline
from smartwatchd.detect.course import course_of
from smartwatchd.detect.flash import flash_reasons
from smartwatchd.detect.history import History
from smartwatchd.detect.outlook import outlook_for
from smartwatchd.detect.rules import plain_reasons
from smartwatchd.detect.story import story
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.drive import Sample
from smartwatchd.model.verdict import Cause, Level, Reason, Statistic, Verdict


def judge(history: History, baseline: Baseline, entry: Drive | None = None) -> Verdict:
    damage = [history.daily[-1].counters.get(name, 0) for name in DAMAGE]
    values, reasons = _run_tests(history, baseline)
    if entry and entry.accept_damage and max(damage) <= entry.accept_damage:
        reasons = []
    reasons += plain_reasons(history, entry)
    if history.identity.flash:
        reasons += flash_reasons(history, entry.accept_damage if entry else 0)
    statistics = tuple(map(Statistic, TESTS, values, baseline.warning.tolist(), baseline.critical.tolist()))
    if history.identity.flash:
        statistics = (Statistic(RANK_SUM, values[0], statistics[0].warning, None),)
    outlook = outlook_for(history, baseline.outlook) if reasons else None
    return Verdict(tuple(reasons), statistics, sum(damage), outlook)


def _run_tests(history: History, baseline: Baseline) -> tuple[list[float], list[Reason]]:
    """Each of TESTS' statistics, and the reasons that they give."""
    counters = DAMAGE if history.identity.flash else baseline.watched
    if not any(row.counters.get(name) for row in history.daily for name in counters):
        return [0.0] * len(TESTS), []
    rows = _rows(history, counters)
    values = np.array([[row.counters.get(name, nan) for name in counters] for row in rows], dtype=np.float64)
    course = course_of(np.array([row.day for row in rows]), values)
    if history.identity.flash:
        # Its thresholds are borrowed, which is no ground for `critical`. The plain rules judge the rest.
        held = evidence.flash_statistics(course)[-1]
        levels = {Cause.TREND: min(evidence.levels_by_test(held, baseline)[0], Level.WARNING)}
    else:
        held = evidence.statistics(course, baseline)[-1]
        trend, *outliers = evidence.levels_by_test(held, baseline)
        levels = {Cause.OUTLIER: max(outliers), Cause.TREND: trend}
        if not any(levels.values()) and evidence.is_damaged(course, baseline)[-1]:
            levels = {Cause.DAMAGE: Level.WATCH}
    text = story(rows, course, counters) if any(levels.values()) else ""
    return held.tolist(), [Reason(cause, Level(level), text) for cause, level in levels.items() if level]


def _rows(history: History, counters: Sequence[str]) -> Sequence[Sample]:
    """The daily rows, after the first poll of all if they begin on its day."""
    first, oldest = history.first, history.daily[0]
    if first is None or first.day != oldest.day:
        return history.daily
    # No poll had confirmed the first, so it may show growth but never damage.
    shared = first.counters.keys() & oldest.counters.keys() & set(counters)
    if all(first.counters[name] >= oldest.counters[name] for name in shared):
        return history.daily
    lower = {name: min(first.counters[name], oldest.counters[name]) for name in shared}
    return [Sample(first.time, {**oldest.counters, **lower}), *history.daily]
