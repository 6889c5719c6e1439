"""Turns a fleet's daily rows into a cohort of bounded size. Counters become logarithms and daily growth."""

from dataclasses import fields

import numpy as np

from smartwatchd.study.histories.fleet import Drives, Fleet
from smartwatchd.study.histories.records import Rows
from smartwatchd.study.papers.cohort import LONGEST_WINDOW, Cohort, Flags
from smartwatchd.study.scoring import HORIZON_DAYS, YEAR_DAYS, healthy_days, is_healthy

# For each class: rows times attributes.
MOST_VALUES = 8_000_000


def cohort_of(fleet: Fleet, seed: int, most_values: int = MOST_VALUES) -> Cohort:
    """The fleet's hard drives; a random part of the healthy or of the failed ones if they would not fit."""
    drives = fleet.drives
    lots = np.random.default_rng(seed).random(len(drives.failed))
    lots[~eligible(drives)] = np.inf
    shares = np.ones(2)  # of the healthy drives, and of the failed
    parts: list[Cohort] = []
    for rows in fleet.batches("gathering"):
        parts.append(_fold(rows[(lots < shares[drives.failed.astype(int)])[rows.drive]], fleet))
        for failed in (False, True):
            while (
                sum(part.lengths[part.failed == failed].sum() for part in parts) * len(fleet.counters)
                > most_values
            ):
                shares[int(failed)] *= 0.8
                parts = [part.select(lots[part.ids] < shares[part.failed.astype(int)]) for part in parts]
    columns = (np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Cohort)[1:])
    return Cohort(fleet.counters, *columns)


def eligible(drives: Drives) -> Flags:
    """Flash drives' attributes mean other things; a drive seen for under a month is not known to be well."""
    return ~drives.flash & (drives.failed | (healthy_days(drives) > 0))


def _fold(rows: Rows, fleet: Fleet) -> Cohort:
    """Drops the days on which an alarm is too late, and those whose windows repeat the day before's."""
    drives = fleet.drives
    in_time = is_healthy(rows, drives) | (drives.failed[rows.drive] & (rows.day < drives.last[rows.drive]))
    # A drive that failed on its first day keeps that row, so that it counts as missed.
    kept = in_time | (np.diff(rows.drive, prepend=-1) != 0)
    rows, in_time = rows[kept].filled(), in_time[kept]
    first = np.diff(rows.drive, prepend=-1) != 0
    holds_until = np.where(np.roll(first, -1), drives.last[rows.drive], np.roll(rows.day, -1))
    counted = in_time & (~drives.failed[rows.drive] | (holds_until > drives.last[rows.drive] - HORIZON_DAYS))

    levels = np.nan_to_num(rows.values)
    changed = (levels != np.roll(levels, 1, axis=0)).any(axis=1)
    owner, place = np.cumsum(first) - 1, np.arange(len(rows))
    since_change = place - np.maximum.accumulate(place * (first | changed))
    ever_counted_anything = np.bincount(owner, levels.any(axis=1))[owner] > 0
    at = np.flatnonzero(
        first | (counted != np.roll(counted, 1)) | (ever_counted_anything & (since_change <= LONGEST_WINDOW))
    )
    # A counter that first appears has not grown: NaN less anything is NaN.
    growth = np.where(first[at, None], 0, np.fmax(rows.values[at] - rows.values[at - 1], 0))
    ids = rows.drive[first]
    return Cohort(
        attributes=fleet.counters,
        ids=ids,
        failed=drives.failed[ids],
        lengths=np.bincount(owner[at]),
        exposure=healthy_days(drives)[ids] / YEAR_DAYS,
        values=np.log1p(levels[at]),
        events=growth,
        repeats=np.diff(at, append=len(rows)),
        counted=counted[at],
    )
