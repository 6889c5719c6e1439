"""From a drive's history to its verdict."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from smartwatchd.checks.smart.accepted import daily_cover, damage_beyond
from smartwatchd.checks.smart.rules import plain_reasons
from smartwatchd.checks.smart.story import counter_story, story
from smartwatchd.checks.smart.unconfirmed import unconfirmed_reasons
from smartwatchd.config.schema import Drive
from smartwatchd.detect import evidence, flash
from smartwatchd.detect.baseline import TESTS, Baseline, Limits
from smartwatchd.detect.history import History, present_counts, rows_with_first
from smartwatchd.detect.mahalanobis import Floats
from smartwatchd.detect.makes import make_of
from smartwatchd.detect.outlook import COUNTERS, outlook_beside, outlook_for, rows_in_view
from smartwatchd.detect.ring import counts_of, highest_note
from smartwatchd.detect.risk import risk_of_damage
from smartwatchd.detect.series import DailySeries, series_of
from smartwatchd.detect.trend import LEAST_THRESHOLD
from smartwatchd.detect.window import NOTES, window_limits, window_statistics
from smartwatchd.model.counters import DAMAGE, RISES_AMONG_POLLS
from smartwatchd.model.drive import Sample
from smartwatchd.model.statistics import RANK_SUM, RANK_SUM_POLLS, WINDOW_TESTS
from smartwatchd.model.verdict import Cause, Level, Outlook, Reason, Statistic, Verdict


def judge(history: History, baseline: Baseline, entry: Drive | None = None) -> Verdict:
    statistics, reasons = _judge_flash(history) if history.identity.flash else _judge_disk(history, baseline)
    if reasons:
        risk = risk_of_damage(history, baseline.outlook)
        reasons = [replace(reason, risk=risk) for reason in reasons]
    reasons += plain_reasons(history, entry)
    outlook = _outlook(history, baseline, reasons)
    reasons += unconfirmed_reasons(history, DAMAGE)
    return Verdict(tuple(reasons), statistics, damage_beyond(history, DAMAGE), outlook)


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
    _, in_view = _judge_disk(replace(history, daily=rows, recent=rows[-1:], ring=None), baseline)
    return outlook if Verdict(tuple(in_view)).level >= level else None


def _judge_disk(history: History, baseline: Baseline) -> tuple[tuple[Statistic, ...], list[Reason]]:
    counters, limits = baseline.watched, baseline.limits[make_of(history.identity.model)]
    if not _has_counted(history, counters):
        return _disk_statistics(np.zeros(len(TESTS)), 0, np.zeros(len(WINDOW_TESTS)), limits), []
    rows, whole, series = _daily_series(history, counters)
    statistics = _disk_statistics(
        evidence.statistics(series, baseline, limits)[-1],
        highest_note(rows, series, RISES_AMONG_POLLS),
        window_statistics(history, baseline, limits),
        limits,
    )
    statistics = tuple(
        replace(one, held=True) if one.test in NOTES and highest_note(rows, series, NOTES[one.test]) else one
        for one in statistics
    )
    levels = dict.fromkeys((Cause.OUTLIER, Cause.TREND), Level.OK)
    for one in statistics:
        cause = Cause.TREND if one.test in (RANK_SUM, RANK_SUM_POLLS) else Cause.OUTLIER
        levels[cause] = max(levels[cause], _level_of(one))
    if not any(levels.values()) and evidence.is_damaged(series, baseline)[-1]:
        levels = {Cause.DAMAGE: Level.WATCH}
    text = story(rows, whole, present_counts(history, counters)) if any(levels.values()) else ""
    return statistics, [Reason(cause, level, text) for cause, level in levels.items() if level]


def _disk_statistics(daily: Floats, of_polls: float, window: Floats, limits: Limits) -> tuple[Statistic, ...]:
    return (
        *map(Statistic, TESTS, daily.tolist(), limits.warning.tolist(), limits.critical.tolist()),
        Statistic(RANK_SUM_POLLS, float(of_polls), LEAST_THRESHOLD, None),
        *map(Statistic, WINDOW_TESTS, window.tolist(), *window_limits(limits)),
    )


def _judge_flash(history: History) -> tuple[tuple[Statistic, ...], list[Reason]]:
    trends, reasons = {RANK_SUM: 0.0, RANK_SUM_POLLS: 0.0}, []
    if _has_counted(history, DAMAGE):
        rows, whole, series = _daily_series(history, DAMAGE)
        trends[RANK_SUM] = float(flash.trend(series)[-1])
        trends[RANK_SUM_POLLS] = float(highest_note(rows, series, RISES_AMONG_POLLS))
        present = present_counts(history, DAMAGE)
        for column, level in enumerate(map(Level, flash.levels_by_counter(series)[-1])):
            if level:
                cause = Cause.DAMAGE if level is Level.WATCH else Cause.MEDIA_ERRORS
                text = counter_story(rows, whole, present, DAMAGE[column])
                reasons.append(Reason(cause, level, text, DAMAGE[column]))
        if max(trends.values()) > LEAST_THRESHOLD:  # no fleet gives ground for `critical`
            reasons.append(Reason(Cause.TREND, Level.WARNING, story(rows, whole, present)))
    return tuple(Statistic(test, value, LEAST_THRESHOLD, None) for test, value in trends.items()), reasons


def _level_of(statistic: Statistic) -> Level:
    if statistic.critical and statistic.value > statistic.critical:
        return Level.CRITICAL
    is_over = statistic.warning and statistic.value > statistic.warning
    return Level.WARNING if is_over or statistic.held else Level.OK


def _has_counted(history: History, counters: Sequence[str]) -> bool:
    return any(row.counters.get(name) for row in history.daily for name in counters)


def _daily_series(
    history: History, counters: Sequence[str]
) -> tuple[Sequence[Sample], DailySeries, DailySeries]:
    """The rows, their whole series to tell of, and the series to judge: that less the accepted damage."""
    rows = rows_with_first(history, counters)
    whole = series_of(np.array([row.day for row in rows]), counts_of(rows, counters))
    return rows, whole, whole.beyond(daily_cover(rows, history.accepted, counters))
