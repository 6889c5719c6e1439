"""Scores alarms against what became of the drives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from smartwatchd.study.histories.fleet import Drives
from smartwatchd.study.histories.records import Ints, Rows

HORIZON_DAYS = 30
YEAR_DAYS = 365.25

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Changes:
    """Levels that hold until the same drive's next entry. Sorted by drive and day; all start at 0."""

    drive: Ints
    day: Ints
    level: Ints

    @staticmethod
    def of(rows: Rows, levels: NDArray[np.integer] | Mask) -> "Changes":
        """From a level, or an alarm, for each row."""
        before = np.roll(levels, 1)
        before[rows.starts] = 0
        changed = levels != before
        return Changes(rows.drive[changed], rows.day[changed], levels[changed].astype(np.int64))

    @staticmethod
    def join(parts: "list[Changes]") -> "Changes":
        return Changes(*map(np.concatenate, zip(*((p.drive, p.day, p.level) for p in parts), strict=True)))


@dataclass(frozen=True)
class Score:
    """A rate is NaN where there is nothing to count it on."""

    failed: int
    leads: Ints  # for each failure caught, the days from the start of the alarm to the failure
    false_alarms: int  # drives that never failed, but alarmed
    healthy_days: int
    standing_days: int
    entries: int
    alarmed: int

    @property
    def caught(self) -> float:
        """The percentage of failed drives in alarm on one of the 30 days before the day of failure."""
        return 100 * _ratio(len(self.leads), self.failed)

    @property
    def false_per_year(self) -> float:
        return 100 * _ratio(self.false_alarms, self.healthy_days / YEAR_DAYS)

    @property
    def standing(self) -> float:
        return 100 * _ratio(self.standing_days, self.healthy_days)

    @property
    def lead_days(self) -> float:
        return float(np.median(self.leads)) if len(self.leads) else np.nan

    @property
    def raised(self) -> float:
        """Times the alarm was entered, for each drive that entered it."""
        return _ratio(self.entries, self.alarmed)


def healthy_days(drives: Drives) -> Ints:
    """A drive's last 30 days are left out, since it may have been about to fail."""
    return np.where(drives.failed, 0, np.maximum(drives.last - drives.first + 1 - HORIZON_DAYS, 0))


def is_healthy(rows: Rows, drives: Drives) -> Mask:
    """Which rows fall on those days."""
    return ~drives.failed[rows.drive] & (rows.day <= drives.last[rows.drive] - HORIZON_DAYS)


def score(changes: Changes, drives: Drives, level: int = 1, among: Mask | None = None) -> Score:
    """Scores `level` and above, on all the drives or `among` some."""
    among = np.ones(len(drives.failed), dtype=bool) if among is None else among
    counted = among[changes.drive] & (changes.day <= drives.last[changes.drive])
    drive, start, alarmed = changes.drive[counted], changes.day[counted], changes.level[counted] >= level
    turns = (np.diff(drive, prepend=-1) != 0) | (alarmed != np.roll(alarmed, 1))
    drive, start, alarmed = drive[turns], start[turns], alarmed[turns]
    stop = np.where(np.diff(drive, append=-1) == 0, np.roll(start, -1), drives.last[drive] + 1)
    drive, start, stop = drive[alarmed], start[alarmed], stop[alarmed]
    last, failed = drives.last[drive], drives.failed[drive]

    catches = failed & (start < last) & (stop > last - HORIZON_DAYS)
    _, earliest = np.unique(drive[catches], return_index=True)
    false_days = np.maximum(np.minimum(stop, last + 1 - HORIZON_DAYS) - start, 0) * ~failed
    return Score(
        failed=int(drives.failed[among].sum()),
        leads=(last - start)[catches][earliest],
        false_alarms=len(np.unique(drive[false_days > 0])),
        healthy_days=int(healthy_days(drives)[among].sum()),
        standing_days=int(false_days.sum()),
        entries=len(drive),
        alarmed=len(np.unique(drive)),
    )


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan
