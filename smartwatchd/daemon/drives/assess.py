"""Brings a drive's new reading, its history and its memory together into one verdict."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from smartwatchd.checks.smart.accepted import still_covered, with_cover
from smartwatchd.checks.smart.judge import judge
from smartwatchd.collect.reports.last_thresholds import with_last_thresholds
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.config.schema import Drive
from smartwatchd.daemon.drives import memory as remembering
from smartwatchd.daemon.drives.former_hours import with_former_hours
from smartwatchd.daemon.drives.report_text import text_writes
from smartwatchd.detect import calendar
from smartwatchd.detect.baseline import Baseline
from smartwatchd.detect.history import DAYS_NEEDED, RECENT_AT_LEAST, RECENT_SECONDS, History, daily_row
from smartwatchd.detect.trend import with_rises_among_polls
from smartwatchd.detect.window import with_growth_within_hours
from smartwatchd.model.counters import DAMAGE, PAST_THRESHOLD
from smartwatchd.model.drive import Flag, Sample
from smartwatchd.model.memory import DriveMemory
from smartwatchd.model.report import ReportDetails, Section
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Cause, Level, Verdict
from smartwatchd.store.samples import Samples
from smartwatchd.store.schema import RING_SAMPLES
from smartwatchd.store.tables import Write

_SPARE_ROWS = 10  # a wrong clock adds rows that stand for no day
_PARTS = {Section.ATTRIBUTES: "table", Section.SELFTEST_LOG: "selftests", Section.ERROR_LOG: "errors"}


class AssessmentInput(NamedTuple):
    """Beside the stored rows, all that an assessment depends on."""

    drive_id: str
    memory: DriveMemory
    last: Sample | None
    verdict: Verdict  # the last one
    seconds_since: float | None  # since the last sample, if the steady clock vouches for them
    reading: Reading
    entry: Drive | None
    baseline: Baseline
    interval: float


class Assessment(NamedTuple):
    sample: Sample
    verdict: Verdict
    memory: DriveMemory
    today: Sample  # the daily row as the sample leaves it
    previous: Sample | None  # the newest stored one
    other_writes: list[Write]


def assess(given: AssessmentInput, samples: Samples) -> Assessment:
    """Changes nothing, so its result may be thrown away."""
    drive_id = given.drive_id
    reading = with_last_thresholds(given.reading, partial(samples.details, drive_id))
    memory = remembering.after_reading(given.memory, reading)
    flags = remembering.standing_flags(memory, reading.sample.counters.get("power_on_hours"))
    sample = replace(reading.sample, flags=flags)
    if Flag.ATTRIBUTE in flags.keys() - reading.sample.flags.keys():  # it is out of sight, and no better
        (sample,) = _without([sample], [PAST_THRESHOLD])

    polls = min(max(int(RECENT_SECONDS / given.interval) + 1, RECENT_AT_LEAST), RING_SAMPLES)
    earlier = samples.recent(drive_id, polls - 1)
    sample = with_former_hours(sample, earlier)
    recent = _without([*earlier, sample], memory.written_off)
    daily = _without(samples.daily(drive_id, DAYS_NEEDED + _SPARE_ROWS), memory.written_off)
    previous = daily[-1] if daily else None
    first = samples.first(drive_id)
    today = daily_row(recent, previous, given.interval)
    daily = [*(daily[:-1] if previous and previous.day == today.day else daily), today]

    memory = remembering.with_counters(memory, today.counters.keys() & sample.counters.keys())
    if given.last and given.seconds_since is not None and given.last.day != today.day:
        memory = _with_day_step(memory, daily, given.last, given.seconds_since)

    steady = calendar.steadied(daily, memory.day_steps)
    if first:
        (first,) = _without([calendar.moved_with(first, daily, memory.day_steps)], memory.written_off)
    ring = cache(partial(_ring, samples, drive_id, sample, memory.written_off))
    keys = {declaration.flag: declaration.keys for declaration in memory.declarations}
    rows = steady[-DAYS_NEEDED:]
    history = History(reading.identity, recent, rows, given.interval, first, ring, memory.accepted, keys)
    memory = _with_accepted_damage(memory, given.entry, history)
    history = with_rises_among_polls(with_cover(history, memory.accepted))
    history = with_growth_within_hours(history, given.baseline)
    verdict = judge(history, given.baseline, given.entry)
    reasons = (
        replace(one, count=memory.tests_failed) if one.cause is Cause.SELFTEST else one
        for one in verdict.reasons
    )
    # A counter that is out of sight has not healed, and will not have grown when it is back.
    damage = (
        verdict.damage
        if memory.missed.keys().isdisjoint(DAMAGE)
        else max(verdict.damage, given.verdict.damage)
    )
    verdict = replace(verdict, reasons=tuple(reasons), damage=damage)
    writes = samples.add_first(drive_id, sample) if len(recent) == 1 else []
    if is_after_loss := samples.may_have_lost_rows(drive_id):
        writes.append(samples.mark_reviewed(drive_id))
    before, after = map(remembering.level_from_history, (given.verdict, verdict))
    if before >= Level.WARNING and (previous is None or (is_after_loss and after < before)):
        memory = remembering.without_history(memory)
    writes.append(samples.put_details(drive_id, _details(samples, drive_id, reading, memory)))
    writes += text_writes(drive_id, reading.text, sample, given.last)
    return Assessment(sample, verdict, memory, history.daily[-1], previous, writes)


def _details(samples: Samples, drive_id: str, reading: Reading, memory: DriveMemory) -> ReportDetails:
    """A table or a log that the drive did not give is shown as it last was."""
    lost = [part for section, part in _PARTS.items() if section in memory.missed]
    if not lost:
        return reading.details
    last = samples.details(drive_id)
    return replace(reading.details, **{part: getattr(last, part) for part in lost})


def _ring(samples: Samples, drive_id: str, newest: Sample, written_off: Collection[str]) -> list[Sample]:
    return _without([*samples.recent(drive_id, RING_SAMPLES - 1), newest], written_off)


def _without(rows: list[Sample], counters: Collection[str]) -> list[Sample]:
    if not counters:
        return rows
    return [
        replace(row, counters={name: value for name, value in row.counters.items() if name not in counters})
        for row in rows
    ]


def acceptance(entry: Drive | None) -> str:
    """Names one grant of `accept_damage`: a change of the entry's drive or value is another."""
    return f"{entry.accept_damage} {entry.serial or entry.device}" if entry and entry.accept_damage else ""


def _with_accepted_damage(memory: DriveMemory, entry: Drive | None, history: History) -> DriveMemory:
    """The highest counter may reach `accept_damage`, and the others may stay where they are."""
    today = history.daily[-1]
    if acceptance(entry) == memory.accepted_under or not today.counters.keys() & DAMAGE:
        return replace(memory, accepted=still_covered(history)) if memory.accepted else memory
    limit = entry.accept_damage if entry else 0
    damage: Mapping[str, int] = {name: today.counters[name] for name in DAMAGE if today.counters.get(name)}
    highest = max(damage.values(), default=0)
    accepted = {name: limit if value == highest else min(value, limit) for name, value in damage.items()}
    return replace(memory, accepted=accepted if limit else {}, accepted_under=acceptance(entry))


def _with_day_step(
    memory: DriveMemory, daily: Sequence[Sample], before: Sample, seconds: float
) -> DriveMemory:
    """Notes how many days really lay between two rows, where their dates would not be believed, or lie."""
    today = daily[-1]
    stepped = abs(today.time - before.time - seconds) > HOUR
    if not stepped and today.day - before.day <= calendar.BELIEVED_GAP_DAYS:
        return memory
    in_use: Iterable[str] = map(calendar.step_name, daily, daily[1:])
    steps = {name: memory.day_steps[name] for name in in_use if name in memory.day_steps}
    steps[calendar.step_name(before, today)] = int((before.time + seconds) // DAY) - before.day
    return replace(memory, day_steps=steps)
