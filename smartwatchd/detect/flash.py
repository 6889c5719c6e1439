"""The rules for damage on flash."""

from collections.abc import Iterator

from smartwatchd.detect.change import change_within
from smartwatchd.detect.history import History
from smartwatchd.model.counters import DAMAGE, words
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import span

_DAMAGE_SECONDS = 30 * DAY
# Flash finds and retires bad blocks as it ages; an error is data that it was asked for and could not return.
MANY_ERRORS, GROWING_ERRORS = 50, 5
MANY_BLOCKS, GROWING_BLOCKS = 500, 20


def flash_reasons(history: History, accepted: int) -> Iterator[Reason]:
    changes = {name: change_within(history, name, _DAMAGE_SECONDS) for name in DAMAGE}
    if all(now <= accepted for _, now, _ in changes.values()):
        return
    for name, (before, now, seconds) in changes.items():
        if now == 0 or (name == "pending" and now == 1):  # some healthy drives flip it between 0 and 1
            continue
        blocks = name in ("reallocated", "offline_uncorrectable")
        many, growing = (MANY_BLOCKS, GROWING_BLOCKS) if blocks else (MANY_ERRORS, GROWING_ERRORS)
        text = (
            f"{words(name)} {before:,} → {now:,} in {span(seconds)}"
            if now > before
            else f"{words(name)}: {now:,}"
        )
        if now >= many or now - before >= growing:
            yield Reason(Cause.MEDIA_ERRORS, Level.WARNING, text)
        else:
            yield Reason(Cause.DAMAGE, Level.WATCH, text)
