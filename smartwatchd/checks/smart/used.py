"""Whether a drive was used before its power-on hours began. A recertified drive looks like a resold one."""

from collections.abc import Iterator

from smartwatchd.detect.history import History
from smartwatchd.model import hours as clocks
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import count

# The most telling first.
_SAYS = {
    clocks.FARM_HOURS: "its FARM log says {:,}",
    clocks.FORMER_HOURS: "earlier it said {:,}",
    clocks.FLYING_HOURS: "its heads have flown for {:,}",
    clocks.WRITING_HOURS: "one of its heads has written for {:,}",
    clocks.SELFTEST_HOURS: "it logged a self-test at hour {:,}",
}
_ADVICE = "If {drive} was sold as new, return it while you can. A recertified drive looks the same."


def used_reasons(history: History) -> Iterator[Reason]:
    """The daily row keeps a figure that the drive no longer gives, such as one that has left its log."""
    counters = {**history.daily[-1].counters, **history.recent[-1].counters}
    if (hours := counters.get("power_on_hours")) is None:
        return
    for clock, says in _SAYS.items():
        if clock in counters and clocks.contradicts(clock, counters[clock], hours):
            text = f"used before: it says {count(hours, 'power-on hour')}, but {says.format(counters[clock])}"
            yield Reason(Cause.USED, Level.WATCH, text, advice=_ADVICE)
            return
