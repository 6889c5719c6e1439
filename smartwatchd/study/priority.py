"""Measures the order of `priority`: how many of the next month's failures each week's first drives hold.

python -m smartwatchd.study.priority HISTORY…
"""

import sys
from collections.abc import Iterator, Sequence

import numpy as np

from smartwatchd.detect.baseline import Baseline
from smartwatchd.detect.makes import Make, make_of
from smartwatchd.detect.outlook import COUNTERS, band_of, describe
from smartwatchd.detect.outlook_model import OutlookModel
from smartwatchd.detect.risk import risks
from smartwatchd.model.errors import UserError
from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.study.histories.fleet import Fleet, periods, read_fleet
from smartwatchd.study.histories.records import Floats
from smartwatchd.study.replay import replay
from smartwatchd.study.scoring import HORIZON_DAYS

TOP_SHARE = 0.005
ORDERS = ("level", "level and outlook", "priority")
_WEEK = 7


def failures_held(fleet: Fleet, baseline: Baseline, model: OutlookModel) -> dict[str, float]:
    """For each of ORDERS, in percent. A drive counts in each week in which its next 30 days are known."""
    drives = fleet.drives
    days, doomed, *keys = np.concatenate(list(_raised_drives(fleet, baseline, model))).T
    known_until = drives.last - np.where(drives.failed, 1, HORIZON_DAYS)
    held, failures = np.zeros(len(ORDERS)), 0
    for day in range(int(drives.first.min()) // _WEEK * _WEEK, int(known_until.max()) + 1, _WEEK):
        in_use = ~drives.flash & (drives.first <= day) & (day <= known_until)
        failures += int((in_use & drives.failed & (drives.last - day <= HORIZON_DAYS)).sum())
        week = days == day
        held += [_held_by_first(key[week], doomed[week], TOP_SHARE * in_use.sum()) for key in keys]
    if not failures:
        raise UserError("the history has no failure of a hard drive to measure by")
    return dict(zip(ORDERS, (100 * held / failures).tolist(), strict=True))


def _raised_drives(fleet: Fleet, baseline: Baseline, model: OutlookModel) -> Iterator[Floats]:
    """For each week's drives above `ok`: the day, whether the drive fails in time, and each order's key."""
    drives, changes = fleet.drives, replay(fleet, baseline)
    seagate = np.array([make_of(name) is Make.SEAGATE for name in drives.model])
    columns = [fleet.counters.index(name) for name in COUNTERS]
    for rows in fleet.batches("ranking", drives.counted & ~drives.flash):
        features, watched = describe(rows.drive, rows.day, rows.values[:, columns], seagate[rows.drive])
        change = np.searchsorted(changes.drive << 32 | changes.day, rows.drive << 32 | rows.day, side="right")
        level = np.append(0, changes.level)[change] * (np.append(-1, changes.drive)[change] == rows.drive)
        failed, left = drives.failed[rows.drive], drives.last[rows.drive] - rows.day
        kept = (rows.day % _WEEK == 0) & (level > 0) & (left >= np.where(failed, 1, HORIZON_DAYS))
        features, watched, level = features[kept], watched[kept], level[kept]
        rates = [
            np.take(bands.rates, band_of(features, bands)) for bands in (model.watched, model.first_sight)
        ]
        keys = level, level + np.where(watched, *rates), level + risks(features, watched, model)
        yield np.column_stack([rows.day[kept], (failed & (left <= HORIZON_DAYS))[kept], *keys])


def _held_by_first(keys: Floats, doomed: Floats, places: float) -> float:
    """Drives that tie share the places that are left."""
    _, group, sizes = np.unique(-keys, return_inverse=True, return_counts=True)
    shares = ((places - (sizes.cumsum() - sizes)) / sizes).clip(0, 1)
    return float(shares[group] @ doomed)


def main(paths: Sequence[str]) -> None:
    baseline = load_baseline(None)
    assert baseline.outlook is not None
    for period in periods(paths):
        with read_fleet(period, baseline.watched) as fleet:
            held = failures_held(fleet, baseline, baseline.outlook)
        print(f"{period[0]}: of the next {HORIZON_DAYS} days' failures, each week's top {TOP_SHARE:.1%} hold")
        print(*(f"{share:6.1f}% by {order}" for order, share in held.items()), sep="\n")


if __name__ == "__main__":
    try:
        main(sys.argv[1:] or sys.exit(__doc__))
    except UserError as error:
        sys.exit(str(error))
