"""What the tests are given: a drive's latest polls, and one settled row for each day."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median_low

from smartwatchd.model.counters import COUNT_RANGE, DAMAGE, LAST_READ_ERROR, RECENT_BAD_SECTORS, without_notes
from smartwatchd.model.drive import Flag, Identity, Sample
from smartwatchd.model.units import DAY, HOUR

RECENT_SECONDS = 6 * HOUR
RECENT_AT_LEAST = 5
DAYS_NEEDED = 70  # a level is held 30 days, for growth over 30 days, above the peak of the 10 before

# A reading waits for the next poll to confirm it only where polls come this close together.
_CONFIRM_SECONDS = 6 * HOUR
_VOTES = 3
_PEAKS = (*DAMAGE, LAST_READ_ERROR, RECENT_BAD_SECTORS)
_OF_THE_MOMENT = ("temperature", "power_on_hours", "critical_warning")


@dataclass(frozen=True, slots=True)
class History:
    """Samples are in the order taken, newest last. Polls' times follow the clock's steps."""

    identity: Identity
    recent: Sequence[Sample]  # as many polls as fit into RECENT_SECONDS, and at least RECENT_AT_LEAST
    daily: Sequence[Sample]  # the last DAYS_NEEDED results of daily_row, one a UTC day, today's included
    interval: float  # seconds between polls
    first: Sample | None = None  # the drive's first poll ever: its first daily row hides that day's growth
    ring: Callable[[], Sequence[Sample]] | None = (
        None  # fetches all the kept polls, of which `recent` is the end
    )
    accepted: Mapping[str, int] = field(default_factory=dict)  # how far `accept_damage` covers each counter
    flag_keys: Mapping[Flag, tuple[str, ...]] = field(default_factory=dict)  # what each flag names as failing


def first_sight(identity: Identity, sample: Sample) -> History:
    """The history of a drive of which there is one report."""
    return History(identity, (sample,), (sample,), DAY)


def present_counts(history: History, counters: Collection[str]) -> dict[str, int]:
    """As the newest poll gives them, confirmed or not. One that it lacks is as it last was."""
    newest, today = history.recent[-1].counters, history.daily[-1].counters
    return {name: newest.get(name, today.get(name, 0)) % COUNT_RANGE for name in counters}


def rows_with_first(history: History, counters: Collection[str]) -> Sequence[Sample]:
    """The daily rows, and the first poll of all where a counter that no earlier row has grew on its day."""
    first, rows = history.first, history.daily
    place = next((place for place, row in enumerate(rows) if first and row.day == first.day), None)
    if first is None or place is None:
        return rows
    own = rows[place].counters
    # No poll had confirmed the first, so it may show growth but never damage.
    lower = {
        name: first.counters[name]
        for name in first.counters.keys() & own.keys() & set(counters)
        if first.counters[name] < own[name] and not any(name in row.counters for row in rows[:place])
    }
    return [*rows[:place], Sample(first.time, {**own, **lower}), *rows[place:]] if lower else rows


def daily_row(recent: Sequence[Sample], previous: Sample | None, interval: float) -> Sample:
    """Today's row after the newest poll, given the newest stored row (today's, or an older one).

    Each counter is the median of three polls, so that a blip never enters the history. Damage rises
    only as far as two polls in a row show, and keeps its peak of the day. A counter that the drive stops
    reporting keeps its value: silence is not repair.
    """
    newest = recent[-1]
    if previous is None:
        return newest
    counters = {name: value for name, value in previous.counters.items() if name not in _OF_THE_MOMENT}
    if previous.day != newest.day:
        counters = without_notes(counters)
    peaks = {name: previous.counters[name] for name in previous.counters.keys() & _PEAKS}
    if not is_confirmable(recent, interval):
        counters.update(newest.counters)
        if len(recent) > 1 and previous.day == newest.day:
            counters.update({name: max(counters[name], peak) for name, peak in peaks.items()})
        return Sample(newest.time, counters, newest.flags)
    counters.update(_medians(recent[-_VOTES:], previous))
    for name in previous.counters.keys() & DAMAGE:
        stored = previous.counters[name]
        in_a_row = min(poll.counters.get(name, stored) for poll in recent[-2:])
        counters[name] = min(counters[name], max(stored, in_a_row))
    # The stored row counts towards the peak only if it is today's, and not the word of one unconfirmed poll.
    if len(recent) > _VOTES and recent[-_VOTES].day == previous.day == newest.day:
        settled = is_confirmable(recent[-_VOTES:-1], interval)
        for name, peak in peaks.items():
            if settled or peak > recent[-2].counters.get(name, peak):
                counters[name] = max(counters[name], peak)
    return Sample(newest.time, counters, newest.flags)


def is_confirmable(polls: Sequence[Sample], interval: float) -> bool:
    """False for a drive seen rarely, such as one that mostly sleeps: its next poll may be days away."""
    return len(polls) > 1 and max(interval, polls[-1].time - polls[-2].time) <= _CONFIRM_SECONDS


def _medians(polls: Sequence[Sample], previous: Sample) -> dict[str, int]:
    """The stored row votes in place of a poll that lacks the counter, or that has not happened yet."""
    voters = [*polls, previous][:_VOTES]
    medians = {}
    for name in dict.fromkeys(name for poll in polls for name in poll.counters):
        stored = previous.counters.get(name)
        votes = [vote for voter in voters if (vote := voter.counters.get(name, stored)) is not None]
        if len(votes) > 1:
            medians[name] = median_low(votes)
    return medians
