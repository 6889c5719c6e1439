"""How long each kind of error counts against a drive, and at which level. The limits are judgement.

Time counts only while another such error would have been seen, so no clock and no silence ends a level.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from smartwatchd.model.host import ErrorCount, Fault
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import count

ErrorCounts = Mapping[Fault, ErrorCount]


@dataclass(frozen=True, slots=True)
class _Rule:
    subject: str  # the faults of one subject make one reason
    warning_at: float  # errors in one spell
    spell: float  # it ends after this long without another error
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
}
_COUNTERS = {"md": "md", "btrfs": "btrfs", "zfs": "ZFS"}


def _rule(fault: Fault) -> _Rule:
    # After this, an array's own count keeps the drive at `watch` for as long as it stands.
    return _RULES.get(fault) or _Rule(fault.source, 1, 30 * DAY, 30 * DAY)


def added(tallies: ErrorCounts, new: ErrorCounts) -> ErrorCounts:
    merged = dict(tallies)
    for fault, tally in new.items():
        if old := merged.get(fault):
            recent = tally.recent + (old.recent if old.quiet < _rule(fault).spell else 0)
            tally = ErrorCount(old.total + tally.total, recent, tally.last, min(old.quiet, tally.quiet))
        merged[fault] = tally
    return merged


def aged(tallies: ErrorCounts, watched: Mapping[str, float], sources: Collection[str]) -> ErrorCounts:
    """`watched` is each source's seconds of watching. One that is not in `sources` is switched off."""
    older = {
        fault: replace(tally, quiet=tally.quiet + watched.get(fault.source, 0))
        for fault, tally in tallies.items()
        if fault.source in sources
    }
    return {fault: tally for fault, tally in older.items() if tally.quiet < _rule(fault).kept}


def tally_reasons(tallies: ErrorCounts, failing_advice: str) -> Iterator[Reason]:
    subjects: dict[str, dict[Fault, ErrorCount]] = {}
    for fault in Fault:
        if fault in tallies:
            subjects.setdefault(_rule(fault).subject, {})[fault] = tallies[fault]
    for subject, some in subjects.items():
        first = next(iter(some))
        urgent = any(
            tally.quiet < _rule(fault).spell and tally.recent >= _rule(fault).warning_at
            for fault, tally in some.items()
        )
        errors = in_words({fault: tally.total for fault, tally in some.items()})
        if first.source in _COUNTERS:
            cause, text = Cause.ARRAY, f"{_COUNTERS[first.source]} has newly counted {errors}"
        elif first is Fault.OFFLINE:
            cause, text = Cause.IO_ERRORS, f"the kernel took it offline ({errors})"
        else:
            cause, text = Cause.IO_ERRORS, f"the kernel logged {errors}"
        # Each hundredfold is news again, even to someone who has acknowledged the first few.
        hundredfolds = (len(str(sum(tally.total for tally in some.values()))) - 1) // 2
        level = Level.WARNING if urgent else Level.WATCH
        yield Reason(cause, level, text, subject + "+" * hundredfolds, _rule(first).advice or failing_advice)


def in_words(counts: Mapping[Fault, int]) -> str:
    return listed([count(number, fault.noun) for fault, number in counts.items()])


def listed(words: Collection[str], most: int = 5) -> str:
    """For example "a, b and c"."""
    shown = list(words) if len(words) <= most else [*list(words)[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))
