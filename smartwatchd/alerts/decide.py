"""What is news about one topic: pure functions from what people know, and what is true now.

docs/alerts.md states these rules for users. Times are by the daemon's steady clock.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from smartwatchd.model.alert import AlertKind
from smartwatchd.model.alert_state import ANY_KEY, AlertState, KnownCount, KnownReason
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import SILENCES, Cause, Level, Reason, Verdict

FORGET_AFTER = 7 * DAY  # a reason that has been gone this long is new when it returns
LASTING_RETURN = 12 * HOUR  # one that returns sooner is news once it has stood this long
STEADY_AFTER = 2 * DAY  # longer than a daily cycle, such as the heat of a nightly backup
ANY_GROWTH_AFTER = 30 * DAY  # until then, a count is news only when it has doubled
_DAMAGE = "damage"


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
    reasons = _alerting(verdict)
    fresh = tuple(reason for reason in reasons if _is_new(reason, state, now))
    growth = tuple(_growth(state, verdict, now))
    after = replace(
        state, reasons=_known_reasons(state, reasons, now), counts=_known_counts(state, verdict, now)
    )
    news = _news(state, reasons, fresh, growth, now)
    if any(
        reason.level >= min(level_of(verdict), Level.WARNING) for reason in (*fresh, *(r for _, r in growth))
    ):
        after = unacknowledge(after)
    return (_notified(after, news, verdict, fresh, now) if news else after), news


def acknowledge(state: AlertState, verdict: Verdict, now: float, seconds: float | None = None) -> AlertState:
    """It covers only what stands now, so that each past reason is news if it returns."""
    if not level_of(verdict):
        return state
    standing = (one for one in state.reasons if one.ended is None)
    return replace(
        state,
        reasons=tuple(replace(one, returned=None) for one in standing),
        counts=_with_growth_known(state, verdict, now),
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
        reasons=tuple(one for one in state.reasons if _stands(one, reasons)),
        recipients={who: min(sent, level) for who, sent in state.recipients.items()},
    )


def level_of(verdict: Verdict) -> Level:
    return max((reason.level for reason in _alerting(verdict)), default=Level.OK)


def _alerting(verdict: Verdict) -> list[Reason]:
    """A problem of the monitor at level ok is only shown, and so is a jump that awaits confirmation."""
    return [reason for reason in verdict.reasons if reason.level and reason.cause is not Cause.UNCONFIRMED]


def _news(
    state: AlertState,
    reasons: Sequence[Reason],
    fresh: tuple[Reason, ...],
    growth: Sequence[tuple[AlertKind, Reason]],
    now: float,
) -> News | None:
    level = reasons[0].level if reasons else Level.OK
    silences = tuple(reason for reason in reasons if reason.cause in SILENCES)
    answers = state.silent and not silences
    ended = tuple(
        one
        for one in state.reasons
        if not _stands(one, reasons) and (one.level > level or (answers and one.cause in SILENCES))
    )
    # A first recovery is believed at once. After a relapse it has to last.
    is_steady = not state.relapsed or all(now - (one.ended or now) >= STEADY_AFTER for one in ended)
    returned = ended if answers and is_steady else ()
    if level > state.level:
        return News(
            AlertKind.RAISED, level, tuple(one for one in reasons if one.level > state.level), returned
        )
    if silences and not state.silent:
        changes = tuple(one for one in reasons if one in fresh or one in silences)
        return News(AlertKind.NEW_REASON, changes[0].level, changes)
    if level < state.level and is_steady:
        return News(AlertKind.RECOVERED, state.level, fresh, ended)
    if fresh and fresh[0].level == level:
        return News(AlertKind.NEW_REASON, level, fresh, returned)
    if growth:
        return News(growth[0][0], level, (*(reason for _, reason in growth), *fresh))
    if answers and is_steady:
        return News(AlertKind.RECOVERED, Level.WARNING, fresh, ended)
    return News(AlertKind.NEW_REASON, fresh[0].level, fresh) if fresh else None


def _notified(
    state: AlertState, news: News, verdict: Verdict, fresh: Sequence[Reason], now: float
) -> AlertState:
    level = level_of(verdict)
    reasons = tuple(replace(one, returned=None) if one.level <= news.level else one for one in state.reasons)
    if not level:
        return AlertState(reasons=reasons)
    is_silent = any(reason.cause in SILENCES for reason in verdict.reasons)
    after = replace(state, reasons=reasons, silent=is_silent or (state.silent and not news.ended))
    if news.kind is AlertKind.RECOVERED:
        return replace(after, level=level, last_alert=now)
    if level > state.level or is_silent > state.silent:
        relapsed = not any(one.level == news.level for one in fresh)
        after = replace(unacknowledge(after), level=max(level, state.level), relapsed=relapsed)
    if news.level < level:  # not every channel gets it, so it puts off no reminder
        return after
    return replace(after, counts=_with_growth_known(state, verdict, now), last_news=now, last_alert=now)


def _is_same(known: KnownReason, reason: Reason) -> bool:
    return known.cause is reason.cause and known.key in (reason.key, ANY_KEY)


def _stands(known: KnownReason, reasons: Sequence[Reason]) -> bool:
    return any(
        _is_same(known, one) and one.level >= known.level and one.step >= known.step for one in reasons
    )


def _is_new(reason: Reason, state: AlertState, now: float) -> bool:
    covering = [
        one
        for one in _remembered(state, now)
        if _is_same(one, reason)
        and one.level >= reason.level
        and (one.step >= reason.step or one.key == ANY_KEY)
    ]
    return all(one.returned is not None and now - one.returned >= LASTING_RETURN for one in covering)


def _remembered(state: AlertState, now: float) -> list[KnownReason]:
    return [one for one in state.reasons if one.ended is None or now - one.ended < FORGET_AFTER]


def _known_reasons(state: AlertState, reasons: Sequence[Reason], now: float) -> tuple[KnownReason, ...]:
    has_keys = all(reason.key != ANY_KEY for reason in reasons)
    known = {}
    for one in _remembered(state, now):
        if one.key == ANY_KEY and has_keys:
            continue
        if not _stands(one, reasons):
            one = replace(one, ended=one.ended or now, returned=None)
        elif one.ended is not None:
            one = replace(one, ended=None, returned=now)
        known[one.cause, one.key, one.level, one.step] = one
    for reason in reasons:
        identity = reason.cause, reason.key, reason.level, reason.step
        known[identity] = replace(
            known.get(identity, KnownReason(*identity)), text=reason.text, event=reason.event
        )
    return tuple(known.values())


def _counts(verdict: Verdict) -> Mapping[str, tuple[int, Reason]]:
    """Each count by its name, with the reason that its growth would be."""
    reasons = _alerting(verdict)
    if not reasons:
        return {}
    counts = {f"{one.cause} {one.key}": (one.count, one) for one in reasons if one.count}
    return {_DAMAGE: (verdict.damage, Reason(Cause.DAMAGE, reasons[0].level, "")), **counts}


def _growth(state: AlertState, verdict: Verdict, now: float) -> Iterator[tuple[AlertKind, Reason]]:
    for name, (count, reason) in _counts(verdict).items():
        known = state.counts.get(name)
        if known is None or count <= known.count or reason.level < level_of(verdict):
            continue
        doubled = count >= 2 * known.count > 0
        if name == _DAMAGE:
            reason = replace(reason, text=f"bad sectors and errors {known.count:,} → {count:,} in all")
        if doubled or now - known.since >= ANY_GROWTH_AFTER:
            yield AlertKind.DOUBLED if doubled and name == _DAMAGE else AlertKind.NEW_REASON, reason


def _known_counts(state: AlertState, verdict: Verdict, now: float) -> dict[str, KnownCount]:
    """Once any growth of a count is news, what is known of it falls as it heals."""
    counts = {}
    for name, (count, _) in _counts(verdict).items():
        if known := state.counts.get(name):
            healed = count < known.count and now - known.since >= ANY_GROWTH_AFTER
            counts[name] = replace(known, count=count) if healed else known
        elif count:
            counts[name] = KnownCount(count, now)
    return counts if counts or not state.level else dict(state.counts)


def _with_growth_known(state: AlertState, verdict: Verdict, now: float) -> dict[str, KnownCount]:
    known = state.counts
    counts = _counts(verdict).items()
    return {
        **known,
        **{name: KnownCount(n, now) for name, (n, _) in counts if name in known and n > known[name].count},
    }
