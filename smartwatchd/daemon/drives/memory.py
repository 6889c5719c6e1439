"""Keeps each piece of a drive's evidence until its own source says otherwise."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from smartwatchd.collect.reports.health import selftest_flag
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.model.counters import DAMAGE, words
from smartwatchd.model.drive import Flag, Identity
from smartwatchd.model.memory import Declaration, DriveMemory
from smartwatchd.model.report import HOURS_WRAP, LONG, SHORT, Section, SelftestResult
from smartwatchd.model.verdict import Cause, Level, Reason

LOST_AFTER_READS = 3
_HELD = " (when last read)"
_ESSENTIAL = (Section.HEALTH, Section.ATTRIBUTES)
_SECTION_WORDS: dict[str, str] = {
    Section.HEALTH: "its own verdict",
    Section.ATTRIBUTES: "its attributes",
    Section.SELFTEST_LOG: "its self-test log",
    Section.ERROR_LOG: "its error log",
    Section.STATISTICS: "its device statistics",
}
# What a cause's rules read. The drive's own declarations name their sources themselves.
_SOURCES_OF: dict[Cause, tuple[str, ...]] = {
    **dict.fromkeys((Cause.DAMAGE, Cause.TREND, Cause.OUTLIER, Cause.MEDIA_ERRORS), DAMAGE),
    Cause.ATTRIBUTE: (Section.ATTRIBUTES,),
    Cause.WEAR: ("wear",),
    Cause.SPARE: ("spare",),
    Cause.HELIUM: ("helium",),
    Cause.SPIN_UP: ("spin_retries",),
    Cause.HEAT: ("temperature",),
    Cause.LINK: ("link_errors",),
    Cause.FIRMWARE: ("power_on_hours",),
    Cause.ERROR_LOG: (Section.ERROR_LOG, Section.STATISTICS),
}
_COUNTERS = {name for names in _SOURCES_OF.values() for name in names} - set(Section)
_NOT_WORTH_A_REASON = ("temperature", "link_errors", "power_on_hours")
_ADVICE = (
    "Find out why {drive} answers only in part: check its cable and the kernel's log, and back it up. "
    "If that is meant to be, run smartwatchctl ack --lost for it."
)


def after_reading(memory: DriveMemory, reading: Reading, before: Identity | None) -> DriveMemory:
    given = {*reading.sections, *reading.sample.counters}
    declarations = tuple(_declarations(memory.declarations, reading, given))
    known = {*memory.sources, *reading.sections, *(name for one in declarations for name in one.sources)}
    missed = {name: memory.missed.get(name, 0) + (name not in reading.left_out) for name in known - given}
    memory = replace(
        memory,
        declarations=declarations,
        failed_tests=_failed_tests(memory.failed_tests, reading.details.selftests),
        sources=tuple(sorted(known)),
        missed=dict(sorted(missed.items())),
        written_off=tuple(name for name in memory.written_off if name not in given),
    )
    firmwares = {identity.firmware for identity in (before, reading.identity) if identity}
    if len(firmwares) > 1 and all(firmwares) and Section.ATTRIBUTES in given:
        # New firmware may keep other counters. It is no excuse for a lost section.
        return write_off(memory, missed.keys() - reading.left_out - set(Section))
    return memory


def with_counters(memory: DriveMemory, confirmed: Iterable[str]) -> DriveMemory:
    """A counter becomes a source once the daily row has it, so that one stray reading is never missed."""
    return replace(memory, sources=tuple(sorted({*memory.sources, *_COUNTERS.intersection(confirmed)})))


def write_off(memory: DriveMemory, sources: Collection[str]) -> DriveMemory:
    """These sources are gone for good, and what they last said with them."""
    gone = set(sources)
    return replace(
        memory,
        declarations=tuple(
            replace(one, sources=left)
            for one in memory.declarations
            if (left := tuple(name for name in one.sources if name not in gone))
        ),
        failed_tests=() if Section.SELFTEST_LOG in gone else memory.failed_tests,
        sources=tuple(name for name in memory.sources if name not in gone),
        missed={name: reads for name, reads in memory.missed.items() if name not in gone},
        written_off=tuple(sorted(gone.union(memory.written_off))),
    )


def standing_flags(memory: DriveMemory, hours: int | None) -> dict[Flag, str]:
    failed = selftest_flag(memory.failed_tests, hours)
    return {one.flag: one.text for one in memory.declarations} | {
        flag: statement.text for flag, statement in failed.items()
    }


def with_reasons(memory: DriveMemory, fresh: Sequence[Reason]) -> DriveMemory:
    """The rules' new reasons, and the old ones that no rule could check because a source was silent."""
    reasons = list(fresh)
    for old in memory.reasons:
        sources = _SOURCES_OF.get(old.cause, ())
        unchecked = sources and memory.missed.keys() & {*sources, Section.ATTRIBUTES}
        alike = [new for new in fresh if (new.cause, new.subject) == (old.cause, old.subject)]
        if unchecked and all(new.level < old.level for new in alike):
            reasons = [new for new in reasons if new not in alike]
            reasons.append(replace(old, text=old.text.removesuffix(_HELD) + _HELD))
    return replace(memory, reasons=tuple(reasons))


def is_answering_in_part(memory: DriveMemory) -> bool:
    """True until the loss of an essential section has lasted long enough to be told."""
    return any(0 < memory.missed.get(section, 0) < LOST_AFTER_READS for section in _ESSENTIAL)


def lost_reasons(memory: DriveMemory) -> Iterator[Reason]:
    lost = [name for name, reads in memory.missed.items() if reads >= LOST_AFTER_READS]
    for name in lost:
        # The counters went with the attributes, and need no reasons of their own.
        if name in _SECTION_WORDS or not (Section.ATTRIBUTES in lost or name in _NOT_WORTH_A_REASON):
            level = Level.WARNING if name in _ESSENTIAL else Level.WATCH
            text = f"it no longer gives {_SECTION_WORDS.get(name) or 'its figure for ' + words(name)}"
            yield Reason(Cause.INCOMPLETE, level, text, name, _ADVICE)


def _declarations(
    standing: Iterable[Declaration], reading: Reading, given: Collection[str]
) -> Iterable[Declaration]:
    kept = {one.flag: one for one in standing if any(name not in given for name in one.sources)}
    for flag, text in reading.sample.flags.items():
        sources = reading.flag_sources.get(flag, (Section.HEALTH,))
        if flag is Flag.SELFTEST_FAILED and any(_uncleared(reading.details.selftests)):
            continue  # `failed_tests` has it, and keeps it when it scrolls out of the log
        silent = [name for name in kept[flag].sources if name not in given] if flag in kept else []
        kept[flag] = Declaration(flag, text, tuple(dict.fromkeys((*sources, *silent))))
    return kept.values()


def _failed_tests(
    standing: Iterable[SelftestResult], log: Sequence[SelftestResult]
) -> tuple[SelftestResult, ...]:
    logged = {test.kind for test in log if test.passed is False}
    scrolled_out = [
        failure
        for failure in standing
        if failure.kind not in logged and not any(_clears(test, failure) for test in log)
    ]
    return (*_uncleared(log), *scrolled_out)


def _uncleared(newest_first: Iterable[SelftestResult]) -> Iterator[SelftestResult]:
    """The newest failure of each kind that no later long test, or test of that kind, has passed."""
    settled: set[int] = set()
    for test in newest_first:
        if test.passed and test.kind == LONG:
            return
        if test.passed is False and test.kind not in settled:
            yield test
        if test.passed is not None:
            settled.add(test.kind)


def _clears(test: SelftestResult, failure: SelftestResult) -> bool:
    """A log that has lost its newest entries still holds passes from before the failure."""
    # Kind 0 is a failure that was known only from the drive's last status, which any pass replaces.
    if not test.passed or (test.kind not in (LONG, failure.kind) and (test.kind, failure.kind) != (SHORT, 0)):
        return False
    return not (test.hours and failure.hours) or is_later(test.hours, failure.hours)


def is_later(hours: int, other: int) -> bool:
    """Or in the same hour. A log's hours wrap."""
    return (hours - other) % HOURS_WRAP < HOURS_WRAP // 2
