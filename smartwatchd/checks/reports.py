"""What a drive's SMART reports say, and which of their parts it no longer gives."""

from collections.abc import Collection, Iterator

from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.counters import DAMAGE, words
from smartwatchd.model.drive import Flag, Protocol
from smartwatchd.model.memory import ESSENTIAL, HISTORY, LOST_AFTER_READS, OTHER_PATH
from smartwatchd.model.report import Section
from smartwatchd.model.state import DriveState
from smartwatchd.model.topic import NO_TROUBLE, CheckResult, CheckState
from smartwatchd.model.verdict import DAMAGE_CAUSES, Cause, Level, Reason

_HELD = " (when last read; ack --lost drops it)"
# What each cause's rules read. The drive's own declarations are kept with their sources in its memory.
SOURCES_OF: dict[Cause, tuple[str, ...]] = {
    **dict.fromkeys((*DAMAGE_CAUSES, Cause.MEDIA_ERRORS), (*DAMAGE, HISTORY)),
    Cause.UNCONFIRMED: (Section.ATTRIBUTES,),
    Cause.ATTRIBUTE: (Section.ATTRIBUTES, HISTORY),
    Cause.WEAR: ("wear", HISTORY),
    Cause.SPARE: ("spare", HISTORY),
    Cause.HELIUM: ("helium", HISTORY),
    Cause.SPIN_UP: ("spin_retries", HISTORY),
    Cause.HEAT: ("temperature",),
    Cause.LINK: ("link_errors",),
    Cause.FIRMWARE: ("power_on_hours",),
    Cause.USED: ("power_on_hours",),
    Cause.ERROR_LOG: (Section.ERROR_LOG, Section.STATISTICS, HISTORY),
}
_SECTION_WORDS: dict[str, str] = {
    Section.HEALTH: "its own verdict",
    Section.ATTRIBUTES: "its attributes",
    Section.SELFTEST_LOG: "its self-test log",
    Section.ERROR_LOG: "its error log",
    Section.STATISTICS: "its device statistics",
    Section.LOG_PAGES: "any of its logs",
    OTHER_PATH: "an answer on its other path, which disagreed",
}
_NOT_WORTH_A_REASON = ("temperature", "link_errors", "power_on_hours", HISTORY)
_ADVICE = (
    "Find out why {drive} answers only in part: check its cable and the kernel's log, and back it up. "
    "If that is meant to be, run smartwatchctl ack --lost for it."
)


def check(given: CheckInput) -> Iterator[CheckResult]:
    for key, fresh in given.smart.items():
        drive = given.drives[key]
        standing = given.topics.get(drive.topic, NO_TROUBLE).sources
        for cause in Cause if fresh or standing else ():
            source, reasons = f"smart:{cause}", tuple(one for one in fresh if one.cause is cause)
            if reasons or source in standing:
                state: CheckState = "unknown" if _lacks_a_source(cause, drive) else "checked"
                yield CheckResult(drive.topic, source, state, reasons, _HELD)
    yield from given.results("sections", {drive.topic: _lost(drive) for drive in given.drives.values()})


def _lacks_a_source(cause: Cause, drive: DriveState) -> bool:
    """Whether something that the drive did not give could account for the last result of that cause."""
    missed = drive.memory.missed
    if not missed or cause not in SOURCES_OF:
        return False
    declared: Collection[str] = ()
    if cause is Cause.ATTRIBUTE:
        declared = [
            name for one in drive.memory.declarations if one.flag is Flag.ATTRIBUTE for name in one.sources
        ]
    return not missed.keys().isdisjoint((*SOURCES_OF[cause], *declared, Section.ATTRIBUTES, OTHER_PATH))


def _lost(drive: DriveState) -> Iterator[Reason]:
    memory = drive.memory
    never_given = memory.sources and Section.ATTRIBUTES not in (*memory.sources, *memory.written_off)
    if never_given and drive.identity and drive.identity.protocol is Protocol.ATA:
        text = "it gives no attributes, so its damage cannot be seen"
        yield Reason(Cause.UNWATCHED, Level.WATCH, text, Section.ATTRIBUTES)
    lost = [name for name, reads in memory.missed.items() if reads >= LOST_AFTER_READS]
    # The counters went with the attributes or the logs, and need no reasons of their own.
    explained = Section.ATTRIBUTES in lost or Section.LOG_PAGES in lost
    for name in lost:
        if name in _SECTION_WORDS or not (explained or name in _NOT_WORTH_A_REASON):
            level = Level.WARNING if name in ESSENTIAL else Level.WATCH
            text = f"it no longer gives {_SECTION_WORDS.get(name) or 'its figure for ' + words(name)}"
            advice = "" if name in ESSENTIAL else "; if that is meant to be, run smartwatchctl ack --lost"
            yield Reason(Cause.INCOMPLETE, level, text + advice, name, _ADVICE)
