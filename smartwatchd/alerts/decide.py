"""What is news about one topic: pure functions from what people know, and what is true now.

docs/alerts.md states these rules for users. Times are by the daemon's steady clock.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from smartwatchd.alerts.known_counts import DAMAGE, follow_counts, grown, has_multiplied, with_growth_known
from smartwatchd.alerts.known_reasons import follow_reasons, is_new, stands
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.alert_state import AlertState, KnownReason
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import SILENCES, Cause, Level, Reason, Verdict

STEADY_AFTER = 2 * DAY  # longer than a daily cycle, such as the heat of a nightly backup


@dataclass(frozen=True, slots=True)
class News:
    kind: AlertKind
    level: Level  # it is for the channels that take this level
    changes: tuple[Reason, ...] = ()  # what is new or worse
    ended: tuple[KnownReason, ...] = ()

    @property
    def is_part_of_event(self) -> bool:
        """Whether an event's alert says all of it."""
        events = [one.event for one in self.changes] + [
            one.event for one in self.ended if one.level == self.level
        ]
        return bool(events) and all(events)


def decide(state: AlertState, verdict: Verdict, now: float) -> tuple[AlertState, News | None]:
    """The state to keep, which can change without news, and the news in the verdict, if there is any."""
    reasons, counts = _alerting(verdict), _counts(verdict)
    fresh = [reason for reason in reasons if is_new(reason, state.reasons, now)]
    changes = _gravest_first(*fresh, *grown(counts, state.counts, now))
    after = replace(
        state,
        reasons=follow_reasons(state.reasons, reasons, now),
        # While a recovery is held back, people still know the counts.
        counts=state.counts if state.level and not reasons else follow_counts(state.counts, counts, now),
    )
    if changes and changes[0].level >= min(level_of(verdict), Level.WARNING):
        after = unacknowledge(after)
    news = _news(state, verdict, fresh, changes, now)
    return (_notified(after, news, verdict, fresh, now) if news else after), news


def acknowledge(state: AlertState, verdict: Verdict, now: float, seconds: float | None = None) -> AlertState:
    """It covers only what stands now, so that each past reason is news if it returns."""
    if not level_of(verdict):
        return state
    standing = (one for one in state.reasons if one.ended is None)
    return replace(
        state,
        reasons=tuple(replace(one, returned=None) for one in standing),
        counts=with_growth_known(state.counts, _counts(verdict), now),
        relapsed=state.relapsed and not state.silent,  # or its next silence would hide behind this one
        acknowledged=True,
        acknowledged_until=None if seconds is None else now + seconds,
    )


def unacknowledge(state: AlertState) -> AlertState:
    return replace(state, acknowledged=False, acknowledged_until=None)


def withdraw(state: AlertState, verdict: Verdict) -> AlertState:
    """For reasons that ended because we stopped looking. That is no recovery, and their return is news."""
    reasons, level = _alerting(verdict), level_of(verdict)
    if not level:
        return AlertState()
    return replace(
        state,
        level=min(state.level, level),
        reasons=tuple(one for one in state.reasons if stands(one, reasons)),
        recipients={who: min(sent, level) for who, sent in state.recipients.items()},
    )


def level_of(verdict: Verdict) -> Level:
    return max((reason.level for reason in _alerting(verdict)), default=Level.OK)


def _alerting(verdict: Verdict) -> list[Reason]:
    """A problem of the monitor at level ok is only shown, and so is a jump that awaits confirmation."""
    return [reason for reason in verdict.reasons if reason.level and reason.cause is not Cause.UNCONFIRMED]


def _counts(verdict: Verdict) -> dict[str, Reason]:
    """The reasons that count something, by name. A drive's damage is counted at the drive's own level."""
    reasons = _alerting(verdict)
    if not reasons:
        return {}
    damage = Reason(Cause.DAMAGE, reasons[0].level, "", count=verdict.damage)
    return {DAMAGE: damage, **{f"{one.cause} {one.key}": one for one in reasons if one.count}}


def _gravest_first(*reasons: Reason) -> tuple[Reason, ...]:
    return tuple(sorted(dict.fromkeys(reasons), key=lambda reason: -reason.level))


def _news(
    state: AlertState, verdict: Verdict, fresh: Sequence[Reason], changes: tuple[Reason, ...], now: float
) -> News | None:
    """The first of these rules that applies. `changes` are the `fresh` reasons and the counts that grew."""
    reasons, level = _alerting(verdict), level_of(verdict)
    silences = [reason for reason in reasons if reason.cause in SILENCES]
    answers_again = state.silent and not silences
    ended = tuple(
        one
        for one in state.reasons
        if not stands(one, reasons) and (one.level > level or (answers_again and one.cause in SILENCES))
    )
    # A first recovery is believed at once. After a relapse it has to last.
    is_believed = not state.relapsed or all(now - (one.ended or now) >= STEADY_AFTER for one in ended)
    also_ended = ended if answers_again and is_believed else ()

    if level > state.level:
        return News(
            AlertKind.RAISED, level, tuple(one for one in reasons if one.level > state.level), also_ended
        )
    if silences and not state.silent:
        changes = _gravest_first(*silences, *changes)
        return News(AlertKind.NEW_REASON, changes[0].level, changes)
    if level < state.level and is_believed:
        return News(AlertKind.RECOVERED, state.level, tuple(fresh), ended)
    if changes and changes[0].level == level:
        is_damage = changes[0] not in reasons  # the sum of damage is no reason of the verdict's
        doubled = is_damage and has_multiplied(changes[0], state.counts[DAMAGE])
        return News(AlertKind.DOUBLED if doubled else AlertKind.NEW_REASON, level, changes, also_ended)
    if answers_again and is_believed:
        return News(AlertKind.RECOVERED, Level.WARNING, tuple(fresh), ended)
    return News(AlertKind.NEW_REASON, changes[0].level, changes) if changes else None


def _notified(
    state: AlertState, news: News, verdict: Verdict, fresh: Sequence[Reason], now: float
) -> AlertState:
    """What people know once they have had the news."""
    level = level_of(verdict)
    reasons = tuple(replace(one, returned=None) if one.level <= news.level else one for one in state.reasons)
    if not level:
        return AlertState(reasons=reasons)
    is_silent = any(reason.cause in SILENCES for reason in verdict.reasons)
    after = replace(state, reasons=reasons, silent=is_silent or (state.silent and not news.ended))
    if news.kind is AlertKind.RECOVERED:
        return replace(after, level=level, last_alert=now)
    if level > state.level or (is_silent and not state.silent):
        relapsed = not any(one.level == news.level for one in fresh)
        after = replace(unacknowledge(after), level=max(level, state.level), relapsed=relapsed)
    told = {name: one for name, one in _counts(verdict).items() if one.level <= news.level}
    after = replace(after, counts=with_growth_known(state.counts, told, now))
    if news.level < level:  # not every channel gets it, so it puts off no reminder
        return after
    return replace(after, last_news=now, last_alert=now)
