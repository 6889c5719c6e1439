"""The plain rules: what a drive declares, its wear, its heat, its link, and damage on flash."""

from collections.abc import Iterator
from itertools import pairwise

from smartwatchd.config.schema import Drive
from smartwatchd.detect.history import History
from smartwatchd.model.counters import DAMAGE, words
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
_DAMAGE_SECONDS = 30 * DAY
# Flash finds and retires bad blocks as it ages; an error is data that it was asked for and could not return.
MANY_ERRORS, GROWING_ERRORS = 50, 5
MANY_BLOCKS, GROWING_BLOCKS = 500, 20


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
    if history.identity.flash:
        reasons += _flash_damage(history, entry.accept_damage if entry else 0)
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
    before, now, seconds = _change(history, "link_errors", _LINK_SECONDS)
    if now > before:
        text = f"link errors {before:,} → {now:,} in {span(seconds)}: check the cable, not the drive"
        yield Reason(Cause.LINK, Level.WATCH, text)


def _flash_damage(history: History, accepted: int) -> Iterator[Reason]:
    changes = {name: _change(history, name, _DAMAGE_SECONDS) for name in DAMAGE}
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


def _change(history: History, counter: str, window: float) -> tuple[int, int, float]:
    """The counter at the window's start and now, and the time since it last stood at the former."""
    rows = list(history.daily)
    if history.first and history.first.day == rows[0].day:
        rows.insert(0, history.first)
    # Faulty NVMe firmware fills the top half of its 128-bit counters.
    seen = [(row.time, row.counters[counter] % 2**64) for row in rows if counter in row.counters]
    if not seen:
        return 0, 0, 0
    ages = [0.0]
    for (later, _), (earlier, _) in pairwise(reversed(seen)):
        ages.append(ages[-1] + (later - earlier if later >= earlier else DAY))  # or the clock stepped back
    values = [value for _, value in reversed(seen)]
    start = sum(age <= window for age in ages) - 1
    before = max(values[start : start + 2])  # a day's dip to zero is no place to count from
    since = next((age for age, value in zip(ages, values, strict=True) if value <= before), ages[start])
    return before, values[0], since
