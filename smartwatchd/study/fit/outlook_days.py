"""A fleet's drive-days as the outlook sees them, with alike days counted together."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smartwatchd.detect.makes import Make, make_of
from smartwatchd.detect.outlook import COUNTERS, HORIZON_DAYS, Floats, Ints, Mask, describe
from smartwatchd.detect.outlook_model import FEATURES
from smartwatchd.study.histories.fleet import Drives, Fleet
from smartwatchd.study.histories.records import Rows

FOLDS = 5
LONGEST_WINDOW = 60  # a failed drive's last days, which are kept apart
_TENTHS = 10


@dataclass(frozen=True)
class Days:
    features: Floats
    watched: NDArray[np.bool_]
    fleet: Ints
    fold: Ints
    failure: Ints  # the failed drive whose last days this is among; else -1
    left: Ints  # days until that failure; else 0
    count: Ints

    def __getitem__(self, chosen: Any) -> "Days":
        return Days(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @property
    def doomed(self) -> NDArray[np.bool_]:
        return (self.left > 0) & (self.left <= HORIZON_DAYS)

    @property
    def last_days(self) -> NDArray[np.intp]:
        """The row of each failed drive's last day before its failure: its failure record."""
        return np.flatnonzero((self.failure >= 0) & (np.diff(self.failure, prepend=-1) != 0))


def gather_days(fleets: Iterable[Fleet]) -> Days:
    """Hard drives' days whose next HORIZON_DAYS are known, sorted by `failure` and then by `left`."""
    table = np.empty((0, 4 + len(FEATURES)), dtype=np.int32)
    count = np.empty(0, dtype=np.int64)
    earlier_drives = 0
    for number, fleet in enumerate(fleets):
        columns = [fleet.counters.index(name) for name in COUNTERS]
        # By serial, so that a drive which is in two fleets is left out of both at once.
        folds = np.array([zlib.crc32(serial.encode()) % FOLDS for serial in fleet.drives.serial])
        seagate = np.array([make_of(model) is Make.SEAGATE for model in fleet.drives.model])
        for batch in fleet.batches("outlook"):
            rows = Rows(batch.drive, batch.day, batch.values[:, columns])
            new, repeats = _runs(rows, fleet.drives, number * FOLDS + folds, seagate)
            new[new[:, 0] >= 0, 0] += earlier_drives
            table, count = _merged(np.vstack([table, new]), np.r_[count, repeats])
        earlier_drives += len(folds)
    failure, left, group, watched = table[:, :4].T.astype(np.int64)
    return Days(table[:, 4:] / _TENTHS, watched > 0, group // FOLDS, group % FOLDS, failure, left, count)


def _runs(rows: Rows, drives: Drives, groups: Ints, seagate: Mask) -> tuple[NDArray[np.int32], Ints]:
    """Runs of alike days, as rows of (failure, left, group, watched, features), and their lengths."""
    failed, left = drives.failed[rows.drive], drives.last[rows.drive] - rows.day
    reporting = np.bincount(rows.drive, ~np.isnan(rows.values).all(axis=1)) > 0
    usable = np.where(failed, left > 0, left >= HORIZON_DAYS) & (reporting[rows.drive])
    usable &= ~drives.flash[rows.drive]
    rows, ending, left = rows[usable], (failed & (left <= LONGEST_WINDOW))[usable], left[usable]

    table = np.zeros((len(rows), 4 + len(FEATURES)), dtype=np.int32)
    table[:, 0] = np.where(ending, rows.drive, -1)
    table[:, 1] = left * ending
    table[:, 2] = groups[rows.drive]
    # Most drives never have any damage, and all their features are 0.
    harmed = np.isin(rows.drive, np.unique(rows.drive[(rows.values > 0).any(axis=1)]))
    features, watched = describe(
        rows.drive[harmed], rows.day[harmed], rows.values[harmed], seagate[rows.drive[harmed]]
    )
    table[harmed, 3] = watched
    table[harmed, 4:] = np.rint(features * _TENTHS)
    starts = _changes(table)
    return table[starts], np.diff(starts, append=len(table))


def _merged(table: NDArray[np.int32], count: Ints) -> tuple[NDArray[np.int32], Ints]:
    # As big-endian bytes, the rows sort by their columns in one pass. No value is below -1.
    keys = (table + 1).astype(">u4", order="C").view(f"S{4 * table.shape[1]}").ravel()
    order = np.argsort(keys, kind="stable")
    starts = _changes(table[order])
    return table[order[starts]], np.add.reduceat(count[order], starts)


def _changes(table: NDArray[np.int32]) -> NDArray[np.intp]:
    return np.flatnonzero(np.r_[True, (table[1:] != table[:-1]).any(axis=1)][: len(table)])
