"""The plain rules: what a drive declares, its wear, its heat and its link."""

from collections.abc import Iterator

from smartwatchd.config.schema import Drive
from smartwatchd.detect.change import change_within
from smartwatchd.detect.history import History
from smartwatchd.model.drive import Flag, Protocol, Sample
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import span

_DECLARED = {
    Flag.FAILED: (Cause.FAILED, Level.CRITICAL),
    Flag.PREFAIL: (Cause.PREFAIL, Level.CRITICAL),
    Flag.SELFTEST_FAILED: (Cause.SELFTEST, Level.WARNING),
    Flag.WORN_OUT: (Cause.WEAR, Level.WARNING),
    Flag.HOT: (Cause.HEAT, Level.WARNING),
}
WEAR_WATCH = 90

DISK_LIMIT, FLASH_LIMIT, NVME_LIMIT = 60, 70, 80  # °C, where the drive names none
_LASTING_SECONDS = 0.95 * HOUR  # an hour, less the jitter of the polls
_LASTING_POLLS = 240  # polled every few seconds, the ring holds less than an hour
_COOLED_BY = 3

_LINK_SECONDS = 14 * DAY


def plain_reasons(history: History, entry: Drive | None) -> list[Reason]:
    newest = history.recent[-1]
    # A dying drive answers only some commands. What it declared before is not withdrawn by that.
    fullest = max(reversed(history.recent), key=lambda sample: len(sample.counters))
    flags = {**fullest.flags, **newest.flags}
    reasons = [Reason(*_DECLARED[flag], flags[flag]) for flag in _DECLARED if flag in flags]
    if Flag.WORN_OUT not in flags:
        reasons += _wear(history)
    if Flag.HOT not in flags:
        reasons += _heat(history, entry)
    reasons += _link(history)
    return reasons


def _wear(history: History) -> Iterator[Reason]:
    wear = history.daily[-1].counters.get("wear", 0)
    if wear >= 100:
        yield Reason(Cause.WEAR, Level.WARNING, f"worn out: {wear}% of its rated life is used")
    elif wear >= WEAR_WATCH:
        yield Reason(Cause.WEAR, Level.WATCH, f"{wear}% of its rated life is used")


def _temperature_limit(history: History, entry: Drive | None) -> int:
    if entry and entry.max_temperature:
        return entry.max_temperature
    own = history.daily[-1].counters.get("temperature_limit")
    if not history.identity.flash:
        return min(own or DISK_LIMIT, DISK_LIMIT)  # a SAS disk's trip point lies far above its rating
    return own or (NVME_LIMIT if history.identity.protocol is Protocol.NVME else FLASH_LIMIT)


def _heat(history: History, entry: Drive | None) -> Iterator[Reason]:
    """Lasting heat warns until the drive has cooled well below its limit, so that the level does not flap."""
    limit = _temperature_limit(history, entry)
    polls = [sample for sample in history.recent if "temperature" in sample.counters]
    run: list[Sample] = []
    seconds, lasting = 0.0, False
    for poll in polls:
        temperature = poll.counters["temperature"]
        if temperature <= limit:
            run, seconds = [], 0
            lasting &= temperature > limit - _COOLED_BY
            continue
        if run:  # a gap, or a step of the clock, counts as one interval at most
            seconds += min(abs(poll.time - run[-1].time), history.interval)
        run.append(poll)
        lasting |= seconds >= _LASTING_SECONDS or len(run) >= _LASTING_POLLS
    if not polls:
        return
    now = f"{polls[-1].counters['temperature']}°C"
    if lasting:
        yield Reason(Cause.HEAT, Level.WARNING, f"too hot: above {limit}°C for an hour, now {now}")
    elif len(run) > 1 or len(run) == len(history.recent):
        yield Reason(Cause.HEAT, Level.WATCH, f"{now}, above its limit of {limit}°C")


def _link(history: History) -> Iterator[Reason]:
    before, now, seconds = change_within(history, "link_errors", _LINK_SECONDS)
    if now > before:
        text = f"link errors {before:,} → {now:,} in {span(seconds)}: check the cable, not the drive"
        yield Reason(Cause.LINK, Level.WATCH, text)
