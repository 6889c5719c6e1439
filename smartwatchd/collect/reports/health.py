"""What each protocol's reader finds in a report, and the self-test rules that they share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from smartwatchd.collect.reports.belief import LONGEST_LIFE
from smartwatchd.model.drive import Flag
from smartwatchd.model.report import LONG, SHORT, STAMP_SLACK, ReportDetails, Section, SelftestResult, age_of
from smartwatchd.model.units import HOUR
from smartwatchd.present.text import span

OWN_VERDICT = "the drive reports that it is failing"
RUNNING = 15  # ATA's and SCSI's result for a test that has not ended
_KINDS = {SHORT: "short ", LONG: "long "}


@dataclass(frozen=True, slots=True)
class Statement:
    """The detail of a flag, and the sections and counters that it was read from."""

    text: str
    sources: tuple[str, ...] = (Section.HEALTH,)
    keys: tuple[str, ...] = ()  # each thing that it names as failing, so that one more is news


@dataclass(frozen=True, slots=True)
class Health:
    counters: Mapping[str, int | None]  # None: not reported
    flags: Mapping[Flag, Statement]
    flash: bool
    testing: bool
    sections: set[Section]  # but for the drive's own verdict, which every protocol gives alike
    details: ReportDetails
    temperatures: tuple[int | None, ...]  # each reading of it, the most trusted first
    disbelieved: Mapping[str, str]  # why, by the counter or the field that cannot be true
    printed: Mapping[str, int] = field(default_factory=dict)  # as in Reading
    verdict_hidden: bool = False  # what stands in its place does not say whether the drive has failed


def believed_tests(
    logged: Sequence[SelftestResult], hours: int | None, last_failed: bool = False
) -> tuple[tuple[SelftestResult, ...], dict[str, str]]:
    """The tests that can be true, and why the others cannot.

    It is the drive's hours that are wrong if several tests lie ahead of them, or its status (`last_failed`)
    confirms the newest.
    """
    reached = LONGEST_LIFE if hours is None else hours + STAMP_SLACK
    ahead = sum(reached < (test.hours or 0) <= LONGEST_LIFE for test in logged)
    tests, disbelieved = [], {}
    for place, test in enumerate(logged):
        stamp = test.hours or 0
        fails = test.passed is False and not (last_failed and place == 0)
        clears = test.passed and any(older.passed is False for older in logged[place:])
        unconfirmed = ahead < 2 and (fails or clears)
        if stamp > reached and (unconfirmed or stamp > LONGEST_LIFE):
            disbelieved["selftest"] = f"a self-test at hour {stamp:,}, which the drive has not reached"
        else:
            tests.append(test if 0 < stamp <= reached else replace(test, hours=None))
    return tuple(tests), disbelieved


def selftest_flag(
    newest_first: Iterable[SelftestResult], hours: int | None, source: Section = Section.SELFTEST_LOG
) -> dict[Flag, Statement]:
    """A failure stands until a long test, or one of its own kind, passes: short ones skip most sectors."""
    passed_since: set[int] = set()
    for test in newest_first:
        if test.passed:
            passed_since.add(test.kind)
        elif test.passed is False and not passed_since & {test.kind, LONG}:
            age = age_of(test.hours, hours)
            ago = f" {span(age * HOUR)} of use ago" if age else ""
            result = f" ({test.result})" if test.result else ""
            text = f"a {_KINDS.get(test.kind, '')}self-test failed{ago}{result}"
            return {Flag.SELFTEST_FAILED: Statement(text, (source,))}
    return {}
