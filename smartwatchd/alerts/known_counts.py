"""When the growth of a count is news. Each count is given by its name, as the reason that holds it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from smartwatchd.model.alert_state import KnownCount
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Reason

ANY_GROWTH_AFTER = 30 * DAY  # until then, a count is news only when it has grown by its factor
DAMAGE = "damage"  # the name of the sum of a drive's bad sectors and errors

Counts = Mapping[str, Reason]
KnownCounts = Mapping[str, KnownCount]


def grown(counts: Counts, known: KnownCounts, now: float) -> Iterator[Reason]:
    """The counts whose growth is news."""
    for name, reason in counts.items():
        before = known.get(name)
        if (
            before
            and reason.count > before.count
            and (has_multiplied(reason, before) or _is_old(before, now))
        ):
            text = f"bad sectors and errors {before.count:,} → {reason.count:,} in all"
            yield replace(reason, text=text) if name == DAMAGE else reason


def has_multiplied(reason: Reason, before: KnownCount) -> bool:
    return reason.count >= reason.factor * before.count > 0


def follow_counts(known: KnownCounts, counts: Counts, now: float) -> dict[str, KnownCount]:
    """Enters new counts. Once any growth of one is news, what is known of it falls as it heals."""
    after = {}
    for name, reason in counts.items():
        if before := known.get(name):
            has_healed = reason.count < before.count and _is_old(before, now)
            after[name] = replace(before, count=reason.count) if has_healed else before
        elif reason.count:
            after[name] = KnownCount(reason.count, now)
    return after


def with_growth_known(known: KnownCounts, counts: Counts, now: float) -> dict[str, KnownCount]:
    """For the counts that people have just been told, or have acknowledged."""
    return {
        name: KnownCount(counts[name].count, now)
        if name in counts and counts[name].count > one.count
        else one
        for name, one in known.items()
    }


def _is_old(known: KnownCount, now: float) -> bool:
    return now - known.since >= ANY_GROWTH_AFTER
