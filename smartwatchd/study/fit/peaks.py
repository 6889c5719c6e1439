"""Each drive at its worst. The tests are monotone, so a few days decide whether it ever alarms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smartwatchd.detect import evidence
from smartwatchd.detect.makes import Make, make_of
from smartwatchd.detect.series import HOLD_DAYS
from smartwatchd.detect.trend import rank_sums
from smartwatchd.study.fit.healthy import Healthy, Part
from smartwatchd.study.histories.records import Floats, Ints
from smartwatchd.study.replay import daily_series, eventful_rows
from smartwatchd.study.rivals import SMARTD, makers, smartd_alarms
from smartwatchd.study.scoring import HORIZON_DAYS, YEAR_DAYS, Changes, Mask, healthy_days, is_healthy, score

LEAST_FAILURES_OF_A_MAKER = 60


@dataclass(frozen=True)
class Rival:
    """What smartd does for one maker in one fleet."""

    failures: Ints  # the failed drives
    caught: int


@dataclass(frozen=True)
class Peaks:
    """Drives are numbered through all the fleets. Only days count on which an alarm is false, or in time."""

    make: Ints  # its place in Make
    failed: Mask
    years: Floats  # of healthy running
    rank_sum: Floats  # its highest
    offsets: Floats  # the features, less their mean, of each day that no other of the drive's exceeds in all
    owner: Ints  # the drive of each such day
    rivals: list[Rival]


def gather_peaks(parts: Sequence[Part], counters: Sequence[str], healthy: Healthy) -> Peaks:
    starts = np.cumsum([0, *(len(among) for _, among in parts)])
    rank_sum, rivals = np.zeros(starts[-1]), []
    points, owners = [np.zeros((0, len(healthy.mean)))], [np.zeros(0, dtype=np.int64)]
    for (fleet, among), start in zip(parts, starts, strict=False):
        drives, smartd = fleet.drives, []
        for rows in eventful_rows(fleet, "finding each drive's worst days", among):
            smartd.append(Changes.of(rows, smartd_alarms(rows, fleet.counters)[SMARTD]))
            left = drives.last[rows.drive] - rows.day
            in_time = drives.failed[rows.drive] & (left > 0) & (left < HORIZON_DAYS + HOLD_DAYS)
            counted = in_time | is_healthy(rows, drives)
            for span, series in daily_series(rows, counted):
                days, drive = series.seen[counted[span]], start + rows.drive[span.start]
                rank_sum[drive] = rank_sums(series.rise, counters, healthy.reference)[days].max()
                points.append(_worst(evidence.features(series, len(counters))[days]))
                owners.append(np.full(len(points[-1]), drive))
        for own in makers(drives, LEAST_FAILURES_OF_A_MAKER, among).values():
            caught = len(score(Changes.join(smartd), drives, among=own).leads)
            rivals.append(Rival(start + np.flatnonzero(own & drives.failed), caught))
    models = [model for fleet, _ in parts for model in fleet.drives.model]
    places = {model: list(Make).index(make_of(model)) for model in set(models)}
    return Peaks(
        make=np.array([places[model] for model in models]),
        failed=np.concatenate([fleet.drives.failed & among for fleet, among in parts]),
        years=np.concatenate([healthy_days(fleet.drives) * among for fleet, among in parts]) / YEAR_DAYS,
        rank_sum=rank_sum,
        offsets=np.concatenate(points) - healthy.mean,
        owner=np.concatenate(owners),
        rivals=rivals,
    )


def _worst(points: Floats) -> Floats:
    """The rows that no other row equals or exceeds in every column."""
    worst = []
    while len(points):
        worst.append(points[points.sum(axis=1).argmax()].copy())
        points = points[(points > worst[-1]).any(axis=1)]
    return np.array(worst)
