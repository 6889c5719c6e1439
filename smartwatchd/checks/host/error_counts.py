"""How long each kind of error counts against a drive, and at which level. The limits are judgement.

Time counts only while another such error would have been seen, so no clock and no silence ends a level.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from smartwatchd.model.host import ErrorCount, Fault
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level, Reason, step_of
from smartwatchd.present.summary import listed
from smartwatchd.present.text import count

ErrorCounts = Mapping[Fault, ErrorCount]


@dataclass(frozen=True, slots=True)
class _Rule:
    key: str  # the faults of one key make one reason
    warning_at: float  # errors in one burst
    burst: float  # it ends after this long without another error
    kept: float  # and until then it is `watch`
    advice: str = ""  # none: the drive itself is failing


_CHECK_LINK = "Check the cable, the power and the enclosure of {drive}: the fault may not be the drive's."
_CHECK_BOTH = "Back up {drive} now, then check its cable and power; replace it if they are sound."
_MEDIUM = _Rule("medium", 1, 30 * DAY, 180 * DAY)
_FAILED = _Rule("failed", 1, 7 * DAY, 30 * DAY, _CHECK_BOTH)
_RULES = {
    Fault.MEDIUM_READ: _MEDIUM,
    Fault.MEDIUM_WRITE: _MEDIUM,
    Fault.FAILED_READ: _FAILED,
    Fault.FAILED_WRITE: _FAILED,
    Fault.LINK_FAILURE: _Rule("link", 1, 7 * DAY, 30 * DAY, _CHECK_LINK),
    Fault.RESET: _Rule("link", float("inf"), 7 * DAY, 7 * DAY, _CHECK_LINK),
    Fault.TIMEOUT: _Rule("timeouts", 10, 7 * DAY, 7 * DAY, _CHECK_BOTH),
    Fault.OFFLINE: _Rule("offline", 1, 7 * DAY, 30 * DAY, _CHECK_BOTH),
    Fault.RETURN: _Rule("returns", 3, 7 * DAY, 7 * DAY, _CHECK_BOTH),
}
SHARED_EVENT = "shared_errors"
COUNTED_BY = {"kernel_log": "the kernel", "md": "md", "btrfs": "btrfs", "zfs": "ZFS"}


def _rule(fault: Fault) -> _Rule:
    # After this, an array's own count keeps the drive at `watch` for as long as it stands.
    return _RULES.get(fault) or _Rule(fault.source, 1, 30 * DAY, 30 * DAY)


def added(errors: ErrorCounts, new: ErrorCounts) -> ErrorCounts:
    merged = dict(errors)
    for fault, counted in new.items():
        old = merged.get(fault, ErrorCount(0, 0, 0, counted.quiet))
        recent, shared = (old.recent, old.shared) if old.quiet < _rule(fault).burst else (0, 0)
        total, quiet = old.total + counted.total, min(old.quiet, counted.quiet)
        merged[fault] = ErrorCount(
            total, recent + counted.recent, counted.last, quiet, shared + counted.shared
        )
    return merged


def aged(errors: ErrorCounts, watched: Mapping[str, float], sources: Collection[str]) -> ErrorCounts:
    """`watched` is each source's seconds of watching. One that is not in `sources` is switched off."""
    older = {
        fault: replace(counted, quiet=counted.quiet + watched.get(fault.source, 0))
        for fault, counted in errors.items()
        if fault.source in sources
    }
    return {fault: counted for fault, counted in older.items() if counted.quiet < _rule(fault).kept}


def error_reasons(errors: ErrorCounts) -> Iterator[Reason]:
    by_key: dict[str, dict[Fault, ErrorCount]] = {}
    for fault in Fault:
        if fault in errors:
            by_key.setdefault(_rule(fault).key, {})[fault] = errors[fault]
    for key, some in by_key.items():
        first = next(iter(some))
        urgent = any(_is_urgent(fault, counted.recent, counted.quiet) for fault, counted in some.items())
        words = in_words({fault: counted.total for fault, counted in some.items()})
        if first.source != "kernel_log":
            cause, text = Cause.ARRAY, f"{COUNTED_BY[first.source]} has newly counted {words}"
        elif first is Fault.OFFLINE:
            cause, text = Cause.IO_ERRORS, f"the kernel took it offline ({words})"
        elif first is Fault.RETURN:
            times = count(some[first].total, "time")
            cause, text = Cause.IO_ERRORS, f"it has dropped off and come back {times}"
        else:
            cause, text = Cause.IO_ERRORS, f"the kernel logged {words}"
        event = ""
        if not any(counted.recent for counted in some.values()):
            text += ", at the same time as other drives"
            event = SHARED_EVENT if urgent_shared(some) else ""
        # Each hundredfold is news again, even to someone who has acknowledged the first few.
        total = sum(counted.total for counted in some.values())
        level = Level.WARNING if urgent else Level.WATCH
        yield Reason(cause, level, text, key, _rule(first).advice, step_of(total, 100), event=event)


def urgent_shared(errors: ErrorCounts) -> dict[Fault, int]:
    """The shared errors that would be a warning if they were the drive's own."""
    return {fault: one.shared for fault, one in errors.items() if _is_urgent(fault, one.shared, one.quiet)}


def _is_urgent(fault: Fault, number: int, quiet: float) -> bool:
    return quiet < _rule(fault).burst and number >= _rule(fault).warning_at


def in_words(counts: Mapping[Fault, int]) -> str:
    return listed([count(number, fault.noun) for fault, number in counts.items()], 5)
