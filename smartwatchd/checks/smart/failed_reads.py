"""The rule for the failed reads in an ATA drive's error log and statistics. Its limits are judgement."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from smartwatchd.checks.smart.change import (
    MONTH,
    aged_rows,
    change_text,
    change_within,
    is_always_zero,
    present,
)
from smartwatchd.config.schema import Drive
from smartwatchd.detect.history import History
from smartwatchd.model.counters import (
    LAST_OTHER_ERROR,
    LAST_READ_ERROR,
    OTHER_UNCORRECTED,
    READ_ERROR_STAMP,
    RECENT_BAD_SECTORS,
    UNCORRECTED_STATISTIC,
    words,
)
from smartwatchd.model.drive import Sample
from smartwatchd.model.report import RECENT_HOURS, age_of
from smartwatchd.model.verdict import Cause, Level, Reason, step_of
from smartwatchd.present.text import count

# The kernel tries a bad sector several times, and each try is logged.
MANY_READS, MANY_SECTORS = 5, 3


@dataclass(slots=True)
class _Month:
    """What the log gained in the last 30 days."""

    reads: int = 0
    others: int = 0
    sectors: int = 0  # the most that it showed at one time


def failed_read_reasons(history: History, entry: Drive | None) -> Iterator[Reason]:
    """One reason, from the log or from the statistic, whichever tells of more."""
    accepted = entry.accept_damage if entry else 0
    month = _month(history, accepted)
    many = month.reads >= MANY_READS or month.sectors >= MANY_SECTORS
    reads = 0 if not month.reads or _is_counted(history, month.reads, many) else month.reads
    level = Level.WARNING if many and reads else Level.WATCH

    before, now, seconds = change_within(history, UNCORRECTED_STATISTIC, MONTH)
    counted_before, counted, _ = change_within(history, "reported_uncorrectable", MONTH)
    # On many drives the statistic counts every entry of the log, cable errors too.
    unlogged = now - before - month.others - max(counted - counted_before, 0)
    if unlogged > reads:
        # Some flash counts corrected errors there.
        if unlogged >= MANY_READS and not history.identity.flash:
            level = Level.WARNING
        change = change_text(history, UNCORRECTED_STATISTIC, before, now, seconds)
        text = f"uncorrected errors in its statistics {change}"
        yield Reason(Cause.ERROR_LOG, level, text, step=step_of(unlogged // MANY_READS))
    elif reads:
        text = f"{count(reads, 'failed read')} in its error log within 30 days"
        yield Reason(Cause.ERROR_LOG, level, text, step=step_of(reads // MANY_READS))
    elif now > accepted and _has_only_the_statistic(history):
        text = f"uncorrected errors in its statistics: {present(history, UNCORRECTED_STATISTIC):,}"
        yield Reason(Cause.ERROR_LOG, Level.WATCH, text)


def second_count_reasons(history: History, entry: Drive | None) -> Iterator[Reason]:
    """Some flash counts lost data in two attributes. As in the first, any growth in the second warns."""
    before, now, seconds = change_within(history, OTHER_UNCORRECTED, MONTH)
    counted_before, counted, _ = change_within(history, "reported_uncorrectable", MONTH)
    name, accepted = words(OTHER_UNCORRECTED), entry.accept_damage if entry else 0
    if now - before > max(counted - counted_before, 0):
        text = f"{name} {change_text(history, OTHER_UNCORRECTED, before, now, seconds)}"
        yield Reason(Cause.MEDIA_ERRORS, Level.WARNING, text, OTHER_UNCORRECTED, step=step_of(now - before))
    elif now > max(counted, accepted):
        yield Reason(
            Cause.DAMAGE, Level.WATCH, f"{name}: {present(history, OTHER_UNCORRECTED):,}", OTHER_UNCORRECTED
        )


def _month(history: History, accepted: int) -> _Month:
    if is_always_zero(history, "logged_errors") and is_always_zero(history, RECENT_BAD_SECTORS):
        return _Month()
    month, rows = _Month(), _without_dips(aged_rows(history, "logged_errors"))
    for (age, later), (_, earlier) in pairwise(rows):
        if age > MONTH:
            break
        reads = _new_reads(earlier.counters, later.counters)
        month.reads += reads
        month.others += max(later.counters["logged_errors"] - earlier.counters["logged_errors"] - reads, 0)
        month.sectors = max(month.sectors, later.counters.get(RECENT_BAD_SECTORS, 0) if reads else 0)
    # Only what was logged before we watched goes by its stamp: after the wrap, an old one looks new again.
    if rows and rows[-1][0] <= MONTH:
        oldest = rows[-1][1].counters
        sectors = oldest.get(RECENT_BAD_SECTORS, 0)
        if sectors > accepted and not _is_old(oldest, history.daily[-1].counters):
            month.reads += sectors
            month.sectors = max(month.sectors, sectors)
    return month


def _without_dips(rows: list[tuple[float, Sample]]) -> list[tuple[float, Sample]]:
    """Where the log that a drive fills was not given for a while, its other log's count stood in."""
    kept: list[tuple[float, Sample]] = []
    for age, row in rows:  # newest first
        total = row.counters["logged_errors"]
        places = reversed(range(len(kept)))
        regained = next(
            (place for place in places if kept[place][1].counters["logged_errors"] >= total), None
        )
        if regained is not None:
            del kept[regained + 1 :]
        kept.append((age, row))
    return kept


def _new_reads(earlier: Mapping[str, int], later: Mapping[str, int]) -> int:
    """Entries that have already left the log are taken for failed reads if all the new ones in it are."""
    seen, sectors = earlier["logged_errors"], later.get(RECENT_BAD_SECTORS, 0)
    new = later.get(LAST_READ_ERROR, 0) - seen
    if not later["logged_errors"]:
        return 0
    if new <= 0:  # the count stops at 65,535, and an update of the firmware can clear it
        return 0 if later.get(READ_ERROR_STAMP, 0) in (0, earlier.get(READ_ERROR_STAMP)) else sectors
    if not seen and _is_old(later, later):  # an old log may have come to light
        return 1
    return new if later.get(LAST_OTHER_ERROR, 0) <= seen else min(new, max(sectors, 1))


def _is_old(log: Mapping[str, int], now: Mapping[str, int]) -> bool:
    return (age_of(log.get(READ_ERROR_STAMP), now.get("power_on_hours")) or 0) > RECENT_HOURS


def _is_counted(history: History, reads: int, many: bool) -> bool:
    """Whether attribute 187 tells of the same errors, so that its own tests judge them."""
    before, now, _ = change_within(history, "reported_uncorrectable", MONTH)
    rows = aged_rows(history, "reported_uncorrectable")
    # Of errors from before we watched it has the count, but only the log can say that many are recent.
    found_there = not many and bool(rows) and rows[-1][0] <= MONTH
    return (now if found_there else now - before) >= reads


def _has_only_the_statistic(history: History) -> bool:
    """Whether a hard drive's old count there is neither attribute 187's nor that of harmless entries."""
    today = history.daily[-1].counters
    harmless = today.get("logged_errors") and not today.get(LAST_READ_ERROR)
    return not (history.identity.flash or harmless or "reported_uncorrectable" in today)
