"""Gathers one recipient's alerts into a message, with the gravest new thing first."""

from collections.abc import Sequence

from smartwatchd.model.alert import Alert, AlertKind
from smartwatchd.model.topic import Topic
from smartwatchd.model.verdict import CIRCUMSTANCES, SILENCES, Cause

_AFTER_NEWS = {AlertKind.RECOVERED: 1, AlertKind.REMINDER: 2}


def alert_groups(alerts: Sequence[Alert]) -> list[list[Alert]]:
    """Each topic's alerts, oldest first. News comes before recoveries, and those before reminders."""
    by_topic: dict[Topic, list[Alert]] = {}
    for alert in alerts:
        by_topic.setdefault(alert.topic, []).append(alert)
    return sorted(by_topic.values(), key=_place)


def _place(group: Sequence[Alert]) -> tuple[int, ...]:
    """Among equal levels a failing drive comes first, then a silent one, and then its surroundings."""
    last = group[-1]
    # A reminder does not make old what the recipient has yet to read.
    alert = next((one for one in reversed(group) if one.news is not AlertKind.REMINDER), last)
    reasons = alert.changes or alert.verdict.reasons
    is_news = alert.news not in _AFTER_NEWS or any(one.level == alert.verdict.level for one in alert.changes)
    level = max((reason.level for reason in reasons), default=0)
    causes = {reason.cause for reason in reasons if reason.level == level}
    is_failing = bool(causes - {*CIRCUMSTANCES, Cause.MONITOR})
    return 0 if is_news else _AFTER_NEWS[alert.news], -level, not is_failing, causes.isdisjoint(SILENCES)
