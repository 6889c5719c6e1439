"""A jump of damage that only the newest poll shows. It is shown at once, and alerts nobody."""

from collections.abc import Iterator, Sequence

from smartwatchd.detect import flash
from smartwatchd.detect.history import History, present_counts
from smartwatchd.model.counters import COUNT_RANGE, words
from smartwatchd.model.verdict import Cause, Level, Reason


def unconfirmed_reasons(history: History, counters: Sequence[str]) -> Iterator[Reason]:
    jumps = {}
    for name, now in present_counts(history, counters).items():
        known = history.daily[-1].counters.get(name, 0) % COUNT_RANGE
        least = flash.LEAST_WATCHED[name] if history.identity.flash else 1
        if now >= least and now > max(known, history.accepted.get(name, 0)):
            jumps[name] = f"{known:,} → {now:,}"
    # Many drives keep these two equal; once is enough.
    if jumps.get("pending") == jumps.get("offline_uncorrectable"):
        jumps.pop("offline_uncorrectable", None)
    if jumps:
        changes = ", ".join(f"{words(name)} {change}" for name, change in jumps.items())
        yield Reason(Cause.UNCONFIRMED, Level.WATCH, f"{changes} at the last poll, which awaits confirmation")
