"""What each protocol's reader finds in a report, and the self-test rule that they share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from smartwatchd.model.drive import Flag
from smartwatchd.model.report import LONG, ReportDetails, Section, SelftestResult
from smartwatchd.model.units import HOUR
from smartwatchd.present.text import span

OWN_VERDICT = "the drive reports that it is failing"
RUNNING = 15  # ATA's and SCSI's result for a test that has not ended
_KINDS = {1: "short ", LONG: "long "}
_LOG_HOURS_WRAP = 65536


@dataclass(frozen=True, slots=True)
class Statement:
    """The detail of a flag, and the sections and counters that it was read from."""

    text: str
    sources: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Health:
    counters: Mapping[str, int | None]  # None: not reported
    flags: Mapping[Flag, Statement]
    flash: bool
    testing: bool
    sections: set[Section]  # but for the drive's own verdict, which every protocol gives alike
    details: ReportDetails
    printed: Mapping[str, int] = field(default_factory=dict)  # as in Reading


def selftest_flag(
    newest_first: Iterable[SelftestResult], hours: int | None, source: Section = Section.SELFTEST_LOG
) -> dict[Flag, Statement]:
    """A failure stands until a long test, or one of its own kind, passes: short ones skip most sectors."""
    passed_since: set[int] = set()
    for test in newest_first:
        if test.passed:
            passed_since.add(test.kind)
        elif test.passed is False and not passed_since & {test.kind, LONG}:
            result = f" ({test.result})" if test.result else ""
            kind = _KINDS.get(test.kind, "")
            return {
                Flag.SELFTEST_FAILED: Statement(
                    f"a {kind}self-test failed{_ago(test, hours)}{result}", (source,)
                )
            }
    return {}


def _ago(test: SelftestResult, hours: int | None) -> str:
    if hours is None or test.hours is None or hours <= test.hours:
        return ""
    age = hours - test.hours
    return f" {span((age % _LOG_HOURS_WRAP if test.hours < _LOG_HOURS_WRAP else age) * HOUR)} of use ago"
