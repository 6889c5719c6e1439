"""When to tell people: pure functions from what they last heard and what is true now."""

from dataclasses import replace

from smartwatchd.model.alert import Alert, News
from smartwatchd.model.alert_history import AlertHistory, ReportedReason
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level, Reason, Verdict

REMIND_AFTER = {Level.WARNING: 7 * DAY, Level.CRITICAL: DAY}
FORGET_AFTER = 7 * DAY  # a reason gone this long is new when it returns
STEADY_AFTER = 2 * DAY  # longer than a daily cycle, such as the heat of a nightly backup


def review(told: AlertHistory, verdict: Verdict, now: float) -> tuple[AlertHistory, News | None]:
    """The news in a verdict, if any, and the record to keep, which can change even without news."""
    fresh = max((reason.level for reason in new_reasons(told, verdict)), default=Level.OK)
    relapse = verdict.level > max(told.level, fresh)
    told = _noting(told, verdict, now)
    if fresh and fresh >= min(verdict.level, Level.WARNING):
        told = replace(told, acknowledged=False)

    if verdict.level > told.level:
        start = told if told.level else replace(told, first=now, times=0)
        raised = replace(start, level=verdict.level, acknowledged=False, relapsed=relapse)
        return _said(raised, verdict, now), News.RAISED
    if verdict.level < told.level and _steady(told, verdict, now):
        lower = replace(told, level=verdict.level, damage=verdict.damage)
        return _said(lower if verdict.level else AlertHistory(heard=told.heard), verdict, now), News.RECOVERED
    if fresh and fresh == told.level:
        return _said(told, verdict, now), News.NEW_REASON
    if verdict.level and verdict.damage >= 2 * told.damage > 0:
        return _said(replace(told, acknowledged=False), verdict, now), News.DOUBLED
    if fresh:
        # Not every channel hears of a lesser reason, so it must not put off their reminder.
        return told, News.NEW_REASON
    if verdict.level == told.level and _reminder_due(told, now):
        return _said(told, verdict, now), News.REMINDER
    return told, None


def acknowledge(told: AlertHistory, verdict: Verdict) -> AlertHistory:
    """Someone has seen `verdict`: no reminders, and no news until it is worse than that."""
    if not (told.level or verdict.level):
        return told
    return replace(told, acknowledged=True, damage=max(told.damage, verdict.damage))


def new_reasons(told: AlertHistory, verdict: Verdict) -> list[Reason]:
    """The reasons that people have not heard of, or only at a lower level."""
    return [
        reason
        for reason in verdict.reasons
        if not any(heard.cause is reason.cause and heard.level >= reason.level for heard in told.heard)
    ]


def concerns(alert: Alert, level: Level) -> bool:
    """Whether a channel whose lowest level is `level` hears this alert."""
    if alert.news is News.RECOVERED:
        return alert.before.level >= level
    if alert.news is News.NEW_REASON:
        return any(reason.level >= level for reason in new_reasons(alert.before, alert.verdict))
    return alert.verdict.level >= level


def _noting(told: AlertHistory, verdict: Verdict, now: float) -> AlertHistory:
    """Brings up to date all that changes whether or not anything is said."""
    seen = {
        (heard.cause, heard.level): min(heard.seen, now)
        for heard in told.heard
        if now - heard.seen < FORGET_AFTER
    }
    seen |= {(reason.cause, reason.level): now for reason in verdict.reasons}
    rewound = None
    if now < told.last:
        rewound = now if told.rewound is None else min(told.rewound, now)
    return replace(
        told,
        heard=tuple(ReportedReason(cause, level, time) for (cause, level), time in seen.items()),
        damage=(told.damage or verdict.damage) if told.level else 0,
        rewound=rewound,
    )


def _said(told: AlertHistory, verdict: Verdict, now: float) -> AlertHistory:
    return replace(
        told, damage=max(told.damage, verdict.damage), last=now, rewound=None, times=told.times + 1
    )


def _steady(told: AlertHistory, verdict: Verdict, now: float) -> bool:
    """A first recovery is believed at once. After a relapse it has to last."""
    graver = [heard for heard in told.heard if heard.level > verdict.level]
    return not told.relapsed or all(now - heard.seen >= STEADY_AFTER for heard in graver)


def _reminder_due(told: AlertHistory, now: float) -> bool:
    # `last` stays put while the clock is behind it, so that a clock put right again causes no reminder.
    since = told.last if told.rewound is None else told.rewound
    return not told.acknowledged and told.level in REMIND_AFTER and now - since >= REMIND_AFTER[told.level]
