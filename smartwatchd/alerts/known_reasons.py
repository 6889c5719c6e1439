"""Which reasons are new to people, and how long they remember those that have ended."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from smartwatchd.model.alert_state import ANY_KEY, KnownReason
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Reason

FORGET_AFTER = 7 * DAY  # a reason that has been gone this long is new when it returns
LASTING_RETURN = 12 * HOUR  # one that returns sooner is news once it has stood this long


def stands(known: KnownReason, reasons: Iterable[Reason]) -> bool:
    """Whether it is still true, or has become worse."""
    return any(
        _is_same(known, one) and one.level >= known.level and one.step >= known.step for one in reasons
    )


def is_new(reason: Reason, known: Sequence[KnownReason], now: float) -> bool:
    """Whether people know of nothing as bad, or it has come back and lasted."""
    covering = _covering(reason, known, now)
    returned = _returned(covering, now)
    return not covering or (returned is not None and now - returned >= LASTING_RETURN)


def follow_reasons(
    known: Sequence[KnownReason], reasons: Sequence[Reason], now: float
) -> tuple[KnownReason, ...]:
    """Enters the present reasons, and notes which of the known ones have ended or come back."""
    has_keys = all(reason.key != ANY_KEY for reason in reasons)
    after = {}
    for one in _remembered(known, now):
        if one.key == ANY_KEY and has_keys:
            continue
        if not stands(one, reasons):
            one = replace(one, ended=one.ended or now, returned=None)
        elif one.ended is not None:
            one = replace(one, ended=None, returned=now)
        after[one.cause, one.key, one.level, one.step] = one
    for reason in reasons:
        identity = reason.cause, reason.key, reason.level, reason.step
        returned = _returned(_covering(reason, known, now), now)
        after[identity] = KnownReason(*identity, reason.text, reason.event, returned=returned)
    return tuple(after.values())


def _is_same(known: KnownReason, reason: Reason) -> bool:
    return known.cause is reason.cause and known.key in (reason.key, ANY_KEY)


def _remembered(known: Iterable[KnownReason], now: float) -> list[KnownReason]:
    return [one for one in known if one.ended is None or now - one.ended < FORGET_AFTER]


def _covering(reason: Reason, known: Iterable[KnownReason], now: float) -> list[KnownReason]:
    """What people remember of this reason that is at least as bad."""
    return [
        one
        for one in _remembered(known, now)
        if _is_same(one, reason)
        and one.level >= reason.level
        and (one.step >= reason.step or one.key == ANY_KEY)
    ]


def _returned(covering: Sequence[KnownReason], now: float) -> float | None:
    """When a present reason came back, if it did and nobody has been notified since."""
    standing = [one for one in covering if one.ended is None]
    if not covering or any(one.returned is None for one in standing):
        return None
    return min((one.returned or now for one in standing), default=now)
