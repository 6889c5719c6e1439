"""When to tell whom: pure functions from what people last heard and what is true now.

The numbered rules are those of docs/alerts.md.
"""

from collections.abc import Iterable
from dataclasses import replace

from smartwatchd.model.alert import AlertKind, Recipient
from smartwatchd.model.alert_history import AlertHistory, ReportedReason
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level, Reason, Verdict

REMIND_AFTER = {Level.WARNING: 7 * DAY, Level.CRITICAL: DAY}
FORGET_AFTER = 7 * DAY  # a reason gone this long is new when it returns
STEADY_AFTER = 2 * DAY  # longer than a daily cycle, such as the heat of a nightly backup
LONGEST_GAP = 5 * 365 * DAY  # more than this between two polls is a wrong clock, not time that passed
DAMAGE_CAUSES = (Cause.DAMAGE, Cause.TREND, Cause.OUTLIER)
_SILENCES = (Cause.MISSING, Cause.UNREADABLE)


def review(
    told: AlertHistory, verdict: Verdict, now: float, *, may_recover: bool = True
) -> tuple[AlertHistory, AlertKind | None]:
    """The record to keep, which changes even without news, and the news in a verdict, if any."""
    new_level = _gravest_new(told, verdict)
    doubled = verdict.damage >= 2 * told.damage > 0
    told = _update_seen(_pass_time(told, now), verdict, now)
    if doubled or (new_level and new_level >= min(verdict.level, Level.WARNING)):  # rule 7
        told = replace(told, acknowledged=False)

    if verdict.level > told.level:  # rule 1
        raised = replace(told, level=verdict.level, acknowledged=False, relapsed=new_level < verdict.level)
        return _record_alert(raised, verdict, now), AlertKind.RAISED
    if verdict.level < told.level and may_recover and _is_steady(told, verdict, now):  # rule 2
        return _record_recovery(told, verdict, now), AlertKind.RECOVERED
    if new_level and new_level == verdict.level:  # rule 3
        return _record_alert(told, verdict, now), AlertKind.NEW_REASON
    if doubled and verdict.level:  # rule 4
        return _record_alert(told, verdict, now), AlertKind.DOUBLED
    if new_level:  # rule 3, for a lesser reason: not all hear of it, so it puts off no reminder
        return told, AlertKind.NEW_REASON
    if not told.acknowledged and told.waited >= REMIND_AFTER.get(verdict.level, float("inf")):  # rule 5
        return _record_alert(told, verdict, now), AlertKind.REMINDER
    return told, None


def address(
    news: AlertKind | None,
    before: AlertHistory,
    after: AlertHistory,
    verdict: Verdict,
    listeners: Iterable[Recipient],
) -> tuple[AlertHistory, dict[Recipient, AlertKind]]:
    """Who hears what of a review that led from `before` to `after`, and `after` with that noted."""
    news_level = _gravest_new(before, verdict) if news is AlertKind.NEW_REASON else verdict.level
    hearers, audience = {}, {}
    for listener in listeners:
        heard = before.audience.get(listener.id, Level.OK)
        behind = heard < verdict.level and listener.level <= verdict.level
        if behind and not after.acknowledged:  # rules 1 and 6
            hearers[listener] = AlertKind.RAISED
        elif news and (heard if news is AlertKind.RECOVERED else listener.level <= news_level):
            hearers[listener] = news
        heard = verdict.level if listener in hearers else heard
        if heard and listener.level <= after.level:
            audience[listener.id] = heard
    return replace(after, audience=audience), hearers


def acknowledge(told: AlertHistory, verdict: Verdict) -> AlertHistory:
    """Rule 7. Reasons that do not stand now are forgotten, so that each is news if it returns."""
    if not verdict.level:
        return told
    parts = _parts(verdict.reasons)
    standing = {(one.cause, subject, one.level) for one in parts for subject in (one.key, None)}
    heard = tuple(one for one in told.heard if (one.cause, one.subject, one.level) in standing)
    return replace(told, heard=heard, acknowledged=True, damage=max(told.damage, verdict.damage))


def withdraw(told: AlertHistory, verdict: Verdict) -> AlertHistory:
    """For a level that fell because we stopped looking. That is no recovery, so rule 2 must not see it."""
    if verdict.level >= told.level:
        return told
    if not verdict.level:
        return AlertHistory()
    heard = tuple(one for one in told.heard if one.level <= verdict.level)
    audience = {who: min(level, verdict.level) for who, level in told.audience.items()}
    damage = min(told.damage, verdict.damage)
    return replace(told, level=verdict.level, heard=heard, audience=audience, damage=damage)


def new_reasons(told: AlertHistory, verdict: Verdict) -> list[Reason]:
    """The reasons that people have not heard of, or only at a lower level."""

    def is_known(part: Reason) -> bool:
        return any(_is_same(heard, part) and heard.level >= part.level for heard in told.heard)

    return [reason for reason in verdict.reasons if not all(map(is_known, _parts([reason])))]


def is_elapsed_time(seconds: float) -> bool:
    """Whether the difference of two readings of the clock can be time that passed."""
    return 0 <= seconds < LONGEST_GAP


def _gravest_new(told: AlertHistory, verdict: Verdict) -> Level:
    return max((reason.level for reason in new_reasons(told, verdict)), default=Level.OK)


def _parts(reasons: Iterable[Reason]) -> list[Reason]:
    """A reason may name several subjects, such as failing attributes. One more is news; one less is not."""
    return [
        replace(reason, key=part + "+" * step, step=0)
        for reason in reasons
        for part in reason.key.split("|")
        for step in range(reason.step + 1)
    ]


def _is_same(heard: ReportedReason, reason: Reason) -> bool:
    if heard.subject is None:  # from format 1, whose tests may have had another name for the same damage
        damage = {*DAMAGE_CAUSES, Cause.MEDIA_ERRORS}
        return heard.cause is reason.cause or {heard.cause, reason.cause} <= damage
    return (heard.cause, heard.subject) == (reason.cause, reason.key)


def _is_steady(told: AlertHistory, verdict: Verdict, now: float) -> bool:
    """A first recovery is believed at once. After a relapse it has to last."""
    graver = [heard for heard in told.heard if heard.level > verdict.level]
    return not told.relapsed or all(now - heard.seen >= STEADY_AFTER for heard in graver)


def _pass_time(told: AlertHistory, now: float) -> AlertHistory:
    """Rule 8. While the clock disagrees with the time of the last alert, time is added up poll by poll."""
    step = 0 if told.reviewed is None else now - told.reviewed
    passed = step if is_elapsed_time(step) else 0
    waited = now - told.last if told.waited <= now - told.last < LONGEST_GAP else told.waited + passed
    heard = tuple(replace(one, seen=one.seen + step - passed) for one in told.heard)
    return replace(told, heard=heard, waited=waited if told.level else 0)


def _update_seen(told: AlertHistory, verdict: Verdict, now: float) -> AlertHistory:
    seen, parts = {}, _parts(verdict.reasons)
    memory = STEADY_AFTER if told.acknowledged else FORGET_AFTER  # no reminder would tell of its return
    for one in told.heard:
        same = [reason for reason in parts if one.subject is None and _is_same(one, reason)]
        if any(reason.key for reason in same):
            continue  # a reason from format 1 gives way to those that have subjects
        answered = told.acknowledged and one.cause in _SILENCES  # its next silence may well be its last
        if same or (now - one.seen < memory and not answered):
            holds = any(reason.level == one.level for reason in same)
            seen[one.cause, one.subject, one.level] = now if holds else one.seen
    seen |= {(reason.cause, reason.key, reason.level): now for reason in parts}
    heard = tuple(
        ReportedReason(cause, level, time, subject) for (cause, subject, level), time in seen.items()
    )
    damage = (told.damage or verdict.damage) if told.level else 0
    return replace(told, heard=heard, damage=damage, reviewed=now if heard or told.level else None)


def _record_alert(told: AlertHistory, verdict: Verdict, now: float) -> AlertHistory:
    first, damage = told.first if told.times else now, max(told.damage, verdict.damage)
    return replace(told, damage=damage, first=first, last=now, waited=0, times=told.times + 1)


def _record_recovery(told: AlertHistory, verdict: Verdict, now: float) -> AlertHistory:
    if not verdict.level:
        return AlertHistory(heard=told.heard, reviewed=now)
    damage = min(told.damage, verdict.damage)  # a recovery does not tell of more damage
    return replace(_record_alert(told, verdict, now), level=verdict.level, damage=damage)
