"""From a drive's history to its verdict."""

from collections.abc import Sequence
from dataclasses import replace
from math import nan

import numpy as np

from smartwatchd.checks.smart.rules import plain_reasons
from smartwatchd.checks.smart.story import counter_story, story
from smartwatchd.config.schema import Drive
from smartwatchd.detect import evidence, flash
from smartwatchd.detect.baseline import TESTS, Baseline
from smartwatchd.detect.history import History, rows_with_first
from smartwatchd.detect.makes import make_of
from smartwatchd.detect.outlook import COUNTERS, outlook_beside, outlook_for, rows_in_view
from smartwatchd.detect.series import DailySeries, series_of
from smartwatchd.detect.trend import LEAST_THRESHOLD, rank_sum_of_polls
from smartwatchd.model.counters import COUNT_RANGE, DAMAGE, damage_of
from smartwatchd.model.drive import Sample
from smartwatchd.model.statistics import RANK_SUM, RANK_SUM_POLLS, SUCCESSORS
from smartwatchd.model.verdict import Cause, Level, Outlook, Reason, Statistic, Verdict


def judge(history: History, baseline: Baseline, entry: Drive | None = None) -> Verdict:
    statistics, reasons = _judge_flash(history) if history.identity.flash else _judge_disk(history, baseline)
    reasons += plain_reasons(history, entry)
    damage = damage_of(history.daily[-1].counters)
    return Verdict(tuple(reasons), statistics, damage, _outlook(history, baseline, reasons))


def _outlook(history: History, baseline: Baseline, reasons: Sequence[Reason]) -> Outlook | None:
    """None unless what it goes by is enough for the level."""
    today = history.daily[-1].counters
    # An attribute that a baseline adds can raise the tests, and the outlook knows nothing of it.
    if not reasons or any(today.get(name) for name in baseline.counters if name not in COUNTERS):
        return None
    outlook = outlook_beside(outlook_for(history, baseline.outlook), reasons)
    level = Verdict(tuple(reasons)).level
    if outlook is None or level < Level.WARNING or (rows := rows_in_view(history.daily)) == history.daily:
        return outlook
    _, in_view = _judge_disk(replace(history, daily=rows), baseline)
    return outlook if Verdict(tuple(in_view)).level >= level else None


def _judge_disk(history: History, baseline: Baseline) -> tuple[tuple[Statistic, ...], list[Reason]]:
    counters, limits = baseline.watched, baseline.limits[make_of(history.identity.model)]
    values, of_polls, reasons = np.zeros(len(TESTS)), 0.0, []
    if _has_counted(history, counters):
        rows, whole, series = _daily_series(history, counters)
        values = evidence.statistics(series, baseline, limits)[-1]
        of_polls = rank_sum_of_polls(rows, series)
        trend, *outliers = evidence.levels_by_test(values, limits)
        levels = {Cause.OUTLIER: max(outliers), Cause.TREND: max(trend, _trend_level(of_polls))}
        if not any(levels.values()) and evidence.is_damaged(series, baseline)[-1]:
            levels = {Cause.DAMAGE: Level.WATCH}
        text = story(rows, whole, counters) if any(levels.values()) else ""
        reasons = [Reason(cause, Level(level), text) for cause, level in levels.items() if level]
    results = map(Statistic, TESTS, values.tolist(), limits.warning.tolist(), limits.critical.tolist())
    tests = {result.test: result for result in results}
    former = (replace(tests[successor], test=name) for name, successor in SUCCESSORS.items())
    return (*tests.values(), Statistic(RANK_SUM_POLLS, of_polls, LEAST_THRESHOLD, None), *former), reasons


def _judge_flash(history: History) -> tuple[tuple[Statistic, ...], list[Reason]]:
    trends, reasons = {RANK_SUM: 0.0, RANK_SUM_POLLS: 0.0}, []
    if _has_counted(history, DAMAGE):
        rows, whole, series = _daily_series(history, DAMAGE)
        trends[RANK_SUM] = float(flash.trend(series)[-1])
        trends[RANK_SUM_POLLS] = rank_sum_of_polls(rows, series)
        for column, level in enumerate(map(Level, flash.levels_by_counter(series)[-1])):
            if level:
                cause = Cause.DAMAGE if level is Level.WATCH else Cause.MEDIA_ERRORS
                text = counter_story(rows, whole, DAMAGE, column)
                reasons.append(Reason(cause, level, text, DAMAGE[column]))
        if level := _trend_level(max(trends.values())):
            reasons.append(Reason(Cause.TREND, level, story(rows, whole, DAMAGE)))
    return tuple(Statistic(test, value, LEAST_THRESHOLD, None) for test, value in trends.items()), reasons


def _trend_level(rank_sum: float) -> Level:
    """For flash and for polls, where no fleet gives ground for `critical`."""
    return Level.WARNING if rank_sum > LEAST_THRESHOLD else Level.OK


def _has_counted(history: History, counters: Sequence[str]) -> bool:
    return any(row.counters.get(name) for row in history.daily for name in counters)


def _daily_series(
    history: History, counters: Sequence[str]
) -> tuple[Sequence[Sample], DailySeries, DailySeries]:
    """The rows, their whole series to tell of, and the series to judge: that less the accepted damage."""
    rows = rows_with_first(history, counters)
    values = [
        [row.counters[name] % COUNT_RANGE if name in row.counters else nan for name in counters]
        for row in rows
    ]
    whole = series_of(np.array([row.day for row in rows]), np.array(values, dtype=np.float64))
    return rows, whole, whole.beyond([history.accepted.get(name, 0) for name in counters])
