"""Keeps each piece of a drive's evidence until its own source says otherwise."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from smartwatchd.collect.reports.health import selftest_flag
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.daemon.drives import failed_tests
from smartwatchd.daemon.drives.paths import JointReading
from smartwatchd.model.counters import DAMAGE, raw_name, words
from smartwatchd.model.drive import Flag, Identity, Protocol
from smartwatchd.model.memory import Declaration, DriveMemory
from smartwatchd.model.report import Section
from smartwatchd.model.verdict import Cause, Level, Reason

LOST_AFTER_READS = 3
_HELD = " (when last read; ack --lost drops it)"
_OTHER_PATH, _HISTORY = "other_path", "history"
_ESSENTIAL = (Section.HEALTH, Section.ATTRIBUTES)
_BY_DAMAGE = (Cause.DAMAGE, Cause.TREND, Cause.OUTLIER, Cause.MEDIA_ERRORS)
_BY_HISTORY = (
    *_BY_DAMAGE,
    *(Cause.ATTRIBUTE, Cause.WEAR, Cause.SPARE, Cause.HELIUM, Cause.SPIN_UP, Cause.ERROR_LOG),
)
# A SCSI drive makes one statement at a time, and any new one ends these.
_PASSING = {Flag.HOT, Flag.ENVIRONMENT, Flag.SMART_OFF}
_SECTION_WORDS: dict[str, str] = {
    Section.HEALTH: "its own verdict",
    Section.ATTRIBUTES: "its attributes",
    Section.SELFTEST_LOG: "its self-test log",
    Section.ERROR_LOG: "its error log",
    Section.STATISTICS: "its device statistics",
    _OTHER_PATH: "an answer on its other path, which disagreed",
}
# What a cause's rules read. The drive's own declarations name their sources themselves.
_SOURCES_OF: dict[Cause, tuple[str, ...]] = {
    **dict.fromkeys(_BY_DAMAGE, DAMAGE),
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
_NOT_WORTH_A_REASON = ("temperature", "link_errors", "power_on_hours", _HISTORY)
_ADVICE = (
    "Find out why {drive} answers only in part: check its cable and the kernel's log, and back it up. "
    "If that is meant to be, run smartwatchctl ack --lost for it."
)


def after_reading(memory: DriveMemory, reading: Reading) -> DriveMemory:
    given, known = _given(reading), {*memory.sources, *reading.sections}
    if isinstance(reading, JointReading):
        known = known | {_OTHER_PATH} if reading.disputed else known - {_OTHER_PATH}
    # The path that has fallen silent may be the one that told the truth.
    declarations = _declarations(memory.declarations, reading, () if _OTHER_PATH in known - given else given)
    known |= {name for one in declarations for name in one.sources}
    missed = {name: memory.missed.get(name, 0) + (name not in reading.left_out) for name in known - given}
    hours = reading.sample.counters.get("power_on_hours")
    memory = replace(
        memory,
        declarations=declarations,
        failed_tests=failed_tests.standing(memory.failed_tests, reading.details.selftests, hours),
        sources=tuple(sorted(known)),
        missed=dict(sorted(missed.items())),
        written_off=tuple(name for name in memory.written_off if name not in given),
    )
    return _with_firmware(memory, reading)


def without_history(memory: DriveMemory) -> DriveMemory:
    """The database has lost the rows that showed the growth, which is no sign that it has stopped."""
    if not any(one.level >= Level.WARNING and one.cause in _BY_HISTORY for one in memory.reasons):
        return memory
    sources = tuple(sorted({*memory.sources, _HISTORY}))
    return replace(memory, sources=sources, missed={_HISTORY: 1, **memory.missed})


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
        sources = _sources_of(old)
        unchecked = sources and memory.missed.keys() & {*sources, Section.ATTRIBUTES, _OTHER_PATH}
        alike = [new for new in fresh if (new.cause, new.key) == (old.cause, old.key)]
        if unchecked and all(new.level < old.level for new in alike):
            reasons = [new for new in reasons if new not in alike]
            reasons.append(replace(old, text=old.text.removesuffix(_HELD) + _HELD))
    return replace(memory, reasons=tuple(reasons))


def is_answering_in_part(memory: DriveMemory) -> bool:
    """True until the loss of an essential section has lasted long enough to be told."""
    return any(0 < memory.missed.get(section, 0) < LOST_AFTER_READS for section in _ESSENTIAL)


def lost_reasons(memory: DriveMemory, identity: Identity | None) -> Iterator[Reason]:
    never_given = memory.sources and Section.ATTRIBUTES not in (*memory.sources, *memory.written_off)
    if never_given and identity and identity.protocol is Protocol.ATA:
        yield Reason(
            Cause.UNWATCHED,
            Level.WATCH,
            "it gives no attributes, so its damage cannot be seen",
            Section.ATTRIBUTES,
        )
    lost = [name for name, reads in memory.missed.items() if reads >= LOST_AFTER_READS]
    for name in lost:
        # The counters went with the attributes, and need no reasons of their own.
        if name in _SECTION_WORDS or not (Section.ATTRIBUTES in lost or name in _NOT_WORTH_A_REASON):
            level = Level.WARNING if name in _ESSENTIAL else Level.WATCH
            text = f"it no longer gives {_SECTION_WORDS.get(name) or 'its figure for ' + words(name)}"
            advice = "" if name in _ESSENTIAL else "; if that is meant to be, run smartwatchctl ack --lost"
            yield Reason(Cause.INCOMPLETE, level, text + advice, name, _ADVICE)


def _sources_of(reason: Reason) -> list[str]:
    sources = [*_SOURCES_OF.get(reason.cause, ())]
    if reason.cause is Cause.ATTRIBUTE:
        sources += [raw_name(int(id)) for id in reason.key.removeprefix("attribute:").split("|") if id]
    return [*sources, _HISTORY] if reason.cause in _BY_HISTORY else sources


def _given(reading: Reading) -> set[str]:
    """Thresholds come by a command of their own. Without its own, an attribute cannot be judged."""
    rows = reading.details.table
    unjudged = {raw_name(row.id) for row in rows if row.id and row.threshold is None and not row.failing}
    paths = [_OTHER_PATH] if isinstance(reading, JointReading) else []
    return {*reading.sections, *reading.sample.counters, *paths} - unjudged


def _with_firmware(memory: DriveMemory, reading: Reading) -> DriveMemory:
    """New firmware may keep other counters. Only a report with all its sections shows which."""
    firmware = reading.identity.firmware
    if firmware in ("", memory.firmware) or any(memory.missed.get(section) for section in Section):
        return memory
    dropped = memory.missed.keys() - reading.left_out - {*Section, _OTHER_PATH, _HISTORY}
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
