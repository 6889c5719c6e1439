"""Chooses the variance floors and the shares afresh, and measures them beside the shipped ones."""

from argparse import ArgumentParser
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from smartwatchd.detect import evidence
from smartwatchd.detect.baseline import TESTS, Baseline
from smartwatchd.model.errors import UserError
from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.study.evaluation import SMARTD, folds_by_serial, smartd_alarms
from smartwatchd.study.fit.calibrate import (
    CRITICAL_PART,
    SHARES,
    describe,
    floored,
    floors_of,
    level_thresholds,
)
from smartwatchd.study.fit.search import choose_floors, choose_shares, telling_days
from smartwatchd.study.histories.fleet import Fleet, read_fleet
from smartwatchd.study.histories.records import Floats
from smartwatchd.study.replay import courses
from smartwatchd.study.scoring import HORIZON_DAYS, YEAR_DAYS, Changes, healthy_days, is_healthy, score

_FOLDS, _SEED = 3, 0
_PARTS = {"warning": 1, "critical": CRITICAL_PART}  # of the false alarms allowed

Figures = dict[str, list[tuple[float, float]]]  # each rule's caught and false alarms, in each fleet


def tune(fleets: Sequence[Fleet], like: Baseline) -> tuple[Floats, Floats, Figures]:
    """The floors and shares chosen on all drives, and the nested figures, at the rate of `like`."""
    folds = [folds_by_serial(fleet, _FOLDS, _SEED) for fleet in fleets]
    fold, ends = np.concatenate(folds), np.cumsum([len(part) for part in folds])[:-1]
    failed = np.concatenate([fleet.drives.failed for fleet in fleets])
    disks = ~np.concatenate([fleet.drives.flash for fleet in fleets])
    years = np.concatenate([healthy_days(fleet.drives) for fleet in fleets]) / YEAR_DAYS
    if not all(fleet.drives.failed.any() and healthy_days(fleet.drives).any() for fleet in fleets):
        raise UserError("each fleet needs both failed and healthy drives")
    allowance = years * like.fitted_on["false_alarms"] / 100
    days = telling_days(fleets, len(like.counters))

    trainings = [disks & (fold != out) for out in range(_FOLDS)] + [disks]
    searched, shipped = [], []
    for among in trainings:
        space, reference = describe(list(zip(fleets, np.split(among, ends), strict=True)), like.counters)
        floors = choose_floors(days, space, failed, among, allowance[among].sum())
        searched.append(replace(like, space=floored(space, floors), reference=reference))
        shipped.append(replace(like, space=floored(space, floors_of(like.counters)), reference=reference))
    peaks = np.hstack([_peaks(fleet, searched + shipped[:_FOLDS]) for fleet in fleets])
    shares = [
        np.array(
            [
                choose_shares(highest[among], failed[among], part * allowance[among].sum())
                for part in _PARTS.values()
            ]
        )
        for highest, among in zip(peaks, trainings, strict=False)
    ]

    def held_out(level: int, fold_peaks: Floats, fold_shares: Sequence[Floats]) -> list[tuple[float, float]]:
        alarmed = np.zeros(len(fold), dtype=bool)
        for out in range(_FOLDS):
            highest, healthy = fold_peaks[out], trainings[out] & ~failed
            limits = level_thresholds(highest[healthy], fold_shares[out], allowance[healthy].sum())[level]
            alarmed |= (fold == out) & (highest > limits).any(axis=1)
        by_fleet = (np.split(column, ends) for column in (alarmed, failed, years))
        return [
            (100 * alarm[lost].mean(), 100 * alarm[~lost].sum() / run.sum())
            for alarm, lost, run in zip(*by_fleet, strict=True)
        ]

    figures = {SMARTD: [_smartd(fleet) for fleet in fleets]}
    for level, name in enumerate(_PARTS):
        figures[f"{name}, searched values"] = held_out(level, peaks, shares)
        figures[f"{name}, shipped values"] = held_out(level, peaks[len(searched) :], [SHARES] * _FOLDS)
    return floors, shares[-1], figures


def _peaks(fleet: Fleet, baselines: Sequence[Baseline]) -> Floats:
    """By baseline, drive and test: the highest statistic on the days that `score` counts."""
    drives = fleet.drives
    peaks = np.zeros((len(baselines), len(drives.serial), len(TESTS)))
    for rows in fleet.batches("judging"):
        last = drives.last[rows.drive]
        # A level holds until the drive is next seen.
        until = np.where(np.diff(rows.drive, append=-1) == 0, np.roll(rows.day, -1), last + 1)
        near = drives.failed[rows.drive] & (rows.day < last) & (until > last - HORIZON_DAYS)
        counted = (near | is_healthy(rows, drives)) & ~drives.flash[rows.drive]
        for span, course in courses(rows, counted):
            peaks[:, rows.drive[span.start]] = [
                evidence.statistics(course, baseline)[counted[span]].max(axis=0) for baseline in baselines
            ]
    return peaks


def _smartd(fleet: Fleet) -> tuple[float, float]:
    changes = [Changes.of(rows, smartd_alarms(rows, fleet.counters)) for rows in fleet.batches("smartd")]
    scored = score(Changes.join(changes), fleet.drives)
    return scored.caught, scored.false_per_year


def main(arguments: Sequence[str] | None = None) -> None:
    parser = ArgumentParser(prog="python -m smartwatchd.study.fit.tuning", description=__doc__)
    parser.add_argument("fleets", nargs="+", metavar="FLEET", help="a history with failures")
    paths = parser.parse_args(arguments).fleets
    like = load_baseline(None)
    try:
        with ExitStack() as stack:
            fleets = [stack.enter_context(read_fleet([path], like.watched)) for path in paths]
            floors, shares, figures = tune(fleets, like)
    except UserError as error:
        parser.exit(3, f"{error}\n")
    print("Floors of the count and of its growth, chosen on all drives (and as shipped):")
    columns = np.vstack([*np.split(floors, 2), *np.split(floors_of(like.counters), 2)])
    for counter, row in zip(like.counters, columns.T, strict=True):
        print("  {:34}{:.3f} {:.3f}  ({:.3f} {:.3f})".format(counter, *row))
    print("Shares of the false alarms of `warning` and of `critical`:")
    for test, row in zip(TESTS, np.vstack([shares, SHARES]).T, strict=True):
        print("  {:34}{:.2f} {:.2f}  ({:.2f} {:.2f})".format(test, *row))
    print(f"On held-out drives, in {_FOLDS} folds: caught (%) at false alarms (% a year):")
    for rule, cells in figures.items():
        print(f"  {rule:34}" + "   ".join(f"{caught:.1f} at {false:.2f}" for caught, false in cells))


if __name__ == "__main__":
    main()
