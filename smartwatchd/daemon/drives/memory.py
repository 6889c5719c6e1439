"""Remembers what a drive has declared, and which parts of its report it has stopped giving."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from smartwatchd.checks.reports import SOURCES_OF
from smartwatchd.collect.reports.health import selftest_flag
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.daemon.drives import failed_tests
from smartwatchd.daemon.drives.paths import JointReading
from smartwatchd.model.counters import raw_name
from smartwatchd.model.drive import Flag, Protocol
from smartwatchd.model.memory import (
    ESSENTIAL,
    HISTORY,
    LOST_AFTER_READS,
    OTHER_PATH,
    Declaration,
    DriveMemory,
)
from smartwatchd.model.report import Section
from smartwatchd.model.verdict import Level, Verdict

# A SCSI drive makes one statement at a time, and any new one ends these.
_PASSING = {Flag.HOT, Flag.ENVIRONMENT, Flag.NOTICE, Flag.SMART_OFF}
_COUNTERS = {name for names in SOURCES_OF.values() for name in names} - {*Section, HISTORY}


def after_reading(memory: DriveMemory, reading: Reading) -> DriveMemory:
    given, known = _given(reading), {*memory.sources, *reading.sections}
    if isinstance(reading, JointReading):
        known = known | {OTHER_PATH} if reading.disputed else known - {OTHER_PATH}
    # The path that has fallen silent may be the one that told the truth.
    declarations = _declarations(memory.declarations, reading, () if OTHER_PATH in known - given else given)
    known |= {name for one in declarations for name in one.sources}
    missed = {name: memory.missed.get(name, 0) + (name not in reading.left_out) for name in known - given}
    hours = reading.sample.counters.get("power_on_hours")
    failed = failed_tests.standing(memory.failed_tests, reading.details.selftests, hours)
    memory = replace(
        memory,
        declarations=declarations,
        failed_tests=failed,
        tests_failed=failed_tests.counted(memory.tests_failed, memory.failed_tests, failed),
        sources=tuple(sorted(known)),
        missed=dict(sorted(missed.items())),
        attributes_read=reading.sample.time if Section.ATTRIBUTES in given else memory.attributes_read,
        written_off=tuple(name for name in memory.written_off if name not in given),
    )
    return _with_firmware(memory, reading)


def without_history(memory: DriveMemory) -> DriveMemory:
    """The database has lost the rows that showed the growth, which is no sign that it has stopped."""
    sources = tuple(sorted({*memory.sources, HISTORY}))
    return replace(memory, sources=sources, missed={HISTORY: 1, **memory.missed})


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


def level_from_history(verdict: Verdict) -> Level:
    """That of the gravest reason which rests on stored rows."""
    levels = (one.level for one in verdict.reasons if HISTORY in SOURCES_OF.get(one.cause, ()))
    return max(levels, default=Level.OK)


def is_answering_in_part(memory: DriveMemory) -> bool:
    """True until the loss of an essential section has lasted long enough to be told."""
    return any(0 < memory.missed.get(section, 0) < LOST_AFTER_READS for section in ESSENTIAL)


def _given(reading: Reading) -> set[str]:
    """Thresholds come by a command of their own. Without its own, an attribute cannot be judged."""
    rows = reading.details.table
    unjudged = {raw_name(row.id) for row in rows if row.id and row.threshold is None and not row.failing}
    paths = [OTHER_PATH] if isinstance(reading, JointReading) else []
    return {*reading.sections, *reading.sample.counters, *paths} - unjudged


def _with_firmware(memory: DriveMemory, reading: Reading) -> DriveMemory:
    """New firmware may keep other counters. Only a report with all its sections shows which."""
    firmware = reading.identity.firmware
    if firmware in ("", memory.firmware) or any(memory.missed.get(section) for section in Section):
        return memory
    dropped = memory.missed.keys() - reading.left_out - {*Section, OTHER_PATH, HISTORY}
    return replace(write_off(memory, dropped) if memory.firmware else memory, firmware=firmware)


def _declarations(
    standing: Iterable[Declaration], reading: Reading, given: Collection[str]
) -> tuple[Declaration, ...]:
    kept = {
        one.flag: one
        for one in standing
        # A running test takes the place of the last one's status.
        if any(name not in given for name in one.sources)
        or (one.flag is Flag.SELFTEST_FAILED and reading.testing)
    }
    if reading.identity.protocol is Protocol.SCSI and Section.HEALTH in reading.left_out:
        kept = {flag: one for flag, one in kept.items() if flag not in _PASSING}
    for flag, text in reading.sample.flags.items():
        sources = reading.flag_sources.get(flag, (Section.HEALTH,))
        if flag is Flag.SELFTEST_FAILED and any(failed_tests.uncleared(reading.details.selftests)):
            continue  # `failed_tests` has it, and keeps it when it scrolls out of the log
        silent = [name for name in kept[flag].sources if name not in given] if flag in kept else []
        kept[flag] = Declaration(
            flag, text, tuple(dict.fromkeys((*sources, *silent))), reading.flag_keys.get(flag, ())
        )
    return tuple(kept.values())
