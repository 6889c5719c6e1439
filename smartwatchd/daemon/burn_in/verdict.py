"""Whether to keep a drive. A new one should have no fault at all, so even a reason at `watch` counts."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from smartwatchd.collect.smartctl.farm import may_keep_farm
from smartwatchd.model.burn_in import BurnIn, Outcome
from smartwatchd.model.counters import DAMAGE, words
from smartwatchd.model.report import TEST_NAMES, ReportDetails
from smartwatchd.model.state import DriveState
from smartwatchd.model.verdict import CIRCUMSTANCES, Cause, Level, Reason
from smartwatchd.present.text import count

# A drive that no longer answers is at fault, whatever else may be.
_NOT_ITS_FAULT = {*CIRCUMSTANCES, Cause.FIRMWARE, Cause.ARRAY, Cause.SLOW} - {Cause.UNREADABLE}
_MUST_NOT_GROW = (*DAMAGE, "spin_retries")
_NEW_HOURS = 100  # makers test a drive for some hours, and a shop may too


def conclude(record: BurnIn, drive: DriveState, details: ReportDetails, now: float) -> BurnIn:
    """`drive` has been judged on a reading from after the last test."""
    after = drive.sample.counters if drive.sample else {}
    against = [reason for reason in drive.verdict.reasons if _counts_against(reason, drive)]
    faults = [*_failed_tests(record), *_growth(record.before, after)]
    # A failure of ours is among its reasons too, in other words.
    has_failed = any(not test.passed for test in record.results)
    faults += [one.text for one in against if not (has_failed and one.cause is Cause.SELFTEST)]
    if faults:
        outcome, findings = Outcome.RETURN, faults
    elif record.stopped:
        outcome, findings = Outcome.UNFINISHED, [record.stopped]
    elif doubts := [
        one for one in drive.verdict.reasons if _may_be_the_link(one) and one.level > Level.WATCH
    ]:
        outcome, findings = Outcome.UNFINISHED, [f"{doubts[0].text}; check its cable and power"]
    elif lost := [words(name) for name in DAMAGE if name in record.before and name not in after]:
        outcome, findings = Outcome.UNFINISHED, [f"it no longer gives its count of {lost[0]}"]
    else:
        outcome, findings = Outcome.KEEP, ["it passed every test, and counted no new damage"]
    remarks = [one.text for one in drive.verdict.reasons if one not in against]
    remarks += _remarks(record, drive, details)
    return replace(
        record,
        outcome=outcome,
        ended=now,
        log_before=None,
        findings=tuple(dict.fromkeys(findings)),
        remarks=tuple(dict.fromkeys(remarks)),
    )


def _counts_against(reason: Reason, drive: DriveState) -> bool:
    """Flash can leave the factory with a few retired blocks."""
    flash = drive.identity is not None and drive.identity.flash
    from_factory = flash and (reason.cause, reason.key) == (Cause.DAMAGE, "reallocated")
    return not (reason.cause in _NOT_ITS_FAULT or from_factory or _may_be_the_link(reason))


def _may_be_the_link(reason: Reason) -> bool:
    """Of the kernel's errors, only those of the medium are surely the drive's own."""
    return reason.cause is Cause.IO_ERRORS and reason.key != "medium"


def _failed_tests(record: BurnIn) -> Iterator[str]:
    for test in record.results:
        if not test.passed:
            sector = "" if test.lba is None else f" at LBA {test.lba}"
            yield f"its {TEST_NAMES[test.kind]} test failed{sector} ({test.result})"


def _growth(before: Mapping[str, int], after: Mapping[str, int]) -> Iterator[str]:
    for name in _MUST_NOT_GROW:
        if name in before and after.get(name, 0) > before[name]:
            yield f"{words(name)} {before[name]:,} → {after[name]:,} during the burn-in"


def _remarks(record: BurnIn, drive: DriveState, details: ReportDetails) -> Iterator[str]:
    if (hours := record.before.get("power_on_hours", 0)) > _NEW_HOURS:
        yield f"it had run for {count(hours, 'hour')} before the burn-in; if it was sold as new, return it"
    if any(reason.cause is Cause.USED for reason in drive.verdict.reasons):
        yield "a drive that was sold as used or recertified is expected to have been used before"
    if drive.identity and may_keep_farm(drive.identity) and details.farm_hours is None:
        yield "no FARM log was read, which could show earlier use; it needs smartctl 7.4 and a recent model"
