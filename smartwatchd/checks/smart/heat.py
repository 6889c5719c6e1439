"""The rules for heat, and for what a drive says of its surroundings."""

from collections.abc import Callable, Iterator

from smartwatchd.checks.smart.change import change_within
from smartwatchd.config.schema import Drive
from smartwatchd.detect.history import History
from smartwatchd.model.drive import Flag, Protocol, Sample
from smartwatchd.model.units import DAY, HOUR, MINUTE
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import count, span

DISK_LIMIT, FLASH_LIMIT, NVME_LIMIT = 60, 70, 80  # °C, where the drive names none
_LASTING_SECONDS = 0.95 * HOUR  # an hour, less the jitter of the polls
_LASTING_POLLS = 240  # polled every few seconds, the ring holds less than an hour
_COOLED_BY = 3
_MOMENT = 5 * MINUTE
_COUNTED_SECONDS = 2 * DAY  # so that a nightly load is in view all day
_MANY_MINUTES, _MANY_CRITICAL_MINUTES = 60, 10
_SURROUNDINGS = "Check the enclosure, the power and the air around {drive}."


def heat_reasons(history: History, entry: Drive | None) -> Iterator[Reason]:
    newest = history.recent[-1]
    if said := newest.flags.get(Flag.ENVIRONMENT):
        yield Reason(
            Cause.ENVIRONMENT, _declared_level(history, Flag.ENVIRONMENT), said, advice=_SURROUNDINGS
        )
    found = [*_measured(history, entry), *_counted(history)]
    if said := newest.flags.get(Flag.HOT):
        level = _declared_level(history, Flag.HOT)
        # Some hard drives' attributes trip at 55°C, below a limit that their owner may choose.
        allowed = _chosen_limit(entry) if history.identity.protocol is Protocol.ATA else None
        if allowed and newest.counters.get("temperature", allowed + 1) <= allowed:
            level = Level.WATCH
        found.insert(0, Reason(Cause.HEAT, level, said))
    if found:
        yield max(found, key=lambda reason: reason.level)


def _declared_level(history: History, flag: Flag) -> Level:
    """Drives raise these for a moment, so a later poll must confirm it. A saved report can have none."""
    if history.ring is None and len(history.recent) == 1:
        return Level.WARNING
    seconds, polls = _runs(history, list(history.recent), lambda poll: flag in poll.flags)[-1]
    lasting = polls > 1 and seconds >= min(_MOMENT, 0.9 * history.interval)
    return Level.WARNING if lasting else Level.WATCH


def _chosen_limit(entry: Drive | None) -> int | None:
    return entry.max_temperature if entry and isinstance(entry.max_temperature, int) else None


def _limit(history: History, entry: Drive | None) -> int:
    if chosen := _chosen_limit(entry):
        return chosen
    own = history.daily[-1].counters.get("temperature_limit")
    if not history.identity.flash:
        return min(own or DISK_LIMIT, DISK_LIMIT)  # a SAS disk's trip point lies far above its rating
    return own or (NVME_LIMIT if history.identity.protocol is Protocol.NVME else FLASH_LIMIT)


def _measured(history: History, entry: Drive | None) -> Iterator[Reason]:
    """Lasting heat warns until the drive has cooled well below its limit, so that the level does not flap."""
    limit = _limit(history, entry)
    polls = [sample for sample in history.recent if "temperature" in sample.counters]
    if not polls:
        return
    runs = _runs(history, polls, lambda poll: poll.counters["temperature"] > limit)
    lasting = False
    for poll, (seconds, length) in zip(polls, runs, strict=True):
        lasting &= poll.counters["temperature"] > limit - _COOLED_BY
        lasting |= seconds >= _LASTING_SECONDS or length >= _LASTING_POLLS
    now, length = f"{polls[-1].counters['temperature']}°C", runs[-1][1]
    if lasting:
        yield Reason(Cause.HEAT, Level.WARNING, f"too hot: above {limit}°C for an hour, now {now}")
    elif length > 1 or length == len(history.recent):
        yield Reason(Cause.HEAT, Level.WATCH, f"{now}, above its limit of {limit}°C")


def _counted(history: History) -> Iterator[Reason]:
    """An NVMe drive counts its minutes above each of its two limits, and so sees the heat between polls."""
    changes = [
        change_within(history, f"nvme_{name}_time", _COUNTED_SECONDS)
        for name in ("warning_temp", "critical_comp")
    ]
    warm, critical = (max(now - before, 0) for before, now, _ in changes)
    if warm or critical:
        seconds = max(seconds for before, now, seconds in changes if now > before)
        text = f"too hot for {count(warm + critical, 'minute')} in {span(seconds)}, by its own count"
        text += f", {critical:,} of them above its critical limit" if critical else ""
        lasting = warm + critical >= _MANY_MINUTES or critical >= _MANY_CRITICAL_MINUTES
        yield Reason(Cause.HEAT, Level.WARNING if lasting else Level.WATCH, text)


def _runs(history: History, polls: list[Sample], holds: Callable[[Sample], bool]) -> list[tuple[float, int]]:
    """At each poll, for how many seconds and how many polls it has held without a break."""
    runs = []
    seconds, length = 0.0, 0
    for earlier, poll in zip([polls[0], *polls], polls, strict=False):
        if not holds(poll):
            seconds, length = 0, 0
        else:  # a gap, or a step of the clock, counts as one interval at most
            seconds += min(abs(poll.time - earlier.time), history.interval) if length else 0
            length += 1
        runs.append((seconds, length))
    return runs
