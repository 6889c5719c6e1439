"""Checks the outlook on drives that were left out of its fit, by cross-validation over drives."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smartwatchd.detect.outlook import COUNTERS, HORIZON_DAYS, Floats, band_of, is_damaged, one_in, stage_of
from smartwatchd.detect.outlook_model import OutlookModel
from smartwatchd.model.errors import UserError
from smartwatchd.study.fit.outlook_days import FOLDS, Days, gather_days
from smartwatchd.study.fit.outlook_fit import LEAST_FAILURES, fit_days, rmse
from smartwatchd.study.fit.outlook_types import true_stages
from smartwatchd.study.histories.fleet import Fleet, periods, read_fleet

_GOOD_FOR_EACH_DEGRADING = 10  # the mix of days in which Huang measures


@dataclass(frozen=True)
class BandCheck:
    fleet: int
    band: str
    days: int
    stated: float
    observed: float


@dataclass(frozen=True)
class StageCheck:
    fleet: int
    days: str
    tree: float  # RMSE
    constant: float  # RMSE of the best constant for those very days


@dataclass(frozen=True)
class OutlookCheck:
    model: OutlookModel  # fitted on all the drives
    fleets: list[list[str]]  # the paths of each
    bands: list[BandCheck]
    stages: list[StageCheck]

    def lines(self) -> Iterator[str]:
        yield f"{'failure type':26}{'share':>6}{'clusters':>10}{'window':>10}{'order':>7}"
        for one in self.model.types:
            yield f"{one.type:26}{one.share:6.0%}{len(one.centres):10}{one.window:8} d{one.order:7}"
        for fleet in sorted({band.fleet for band in self.bands}):
            first, *others = self.fleets[fleet]
            name = f"{first} and {len(others)} more" if others else first
            yield f"\n{name}: failed within {HORIZON_DAYS} days, on drives left out of the fit"
            yield f"{'band':16}{'drive-days':>12}{'stated':>13}{'observed':>13}{'ratio':>7}"
            for band in (band for band in self.bands if band.fleet == fleet):
                observed = one_in(band.observed) if band.observed else "none"
                rates = f"{one_in(band.stated):>13}{observed:>13}{band.observed / band.stated:7.2f}"
                yield f"{band.band:16}{band.days:12,}{rates}"
            for stage in (stage for stage in self.stages if stage.fleet == fleet):
                yield f"stage RMSE on {stage.days}: {stage.tree:.3f}; a constant's: {stage.constant:.3f}"
        yield "\nHuang et al. report a stage RMSE of 0.11 to 0.22, on hourly data with 12 attributes."


def check_outlook(paths: Sequence[str | Path]) -> OutlookCheck:
    fleets = periods(paths)
    days = gather_days(_read_each(fleets))
    model = _fit(days)
    tallies: dict[tuple[int, str], Floats] = defaultdict(lambda: np.zeros(3))
    guess, truth = np.ones(len(days.left)), np.ones(len(days.left))
    for fold in range(FOLDS):
        held = days.fold == fold
        trial, left_out = _fit(days[~held]), days[held]
        for name, rate, inside in _bands(left_out, trial):
            for fleet in np.unique(left_out.fleet[inside]).tolist():
                count = left_out.count * (inside & (left_out.fleet == fleet))
                tallies[fleet, name] += (count.sum(), rate * count.sum(), count[left_out.doomed].sum())
        truth[held] = true_stages(left_out, trial.types)
        if trial.stage:
            guess[held] = np.where(is_damaged(left_out.features), stage_of(left_out.features, trial.stage), 1)
    bands = [
        BandCheck(fleet, name, int(count), float(expected / count), float(doomed / count))
        for (fleet, name), (count, expected, doomed) in sorted(tallies.items())
    ]
    names = [[str(path) for path in fleet] for fleet in fleets]
    return OutlookCheck(model, names, bands, list(_stages(days, guess, truth)))


def _read_each(fleets: Sequence[Sequence[str | Path]]) -> Iterator[Fleet]:
    for paths in fleets:
        with read_fleet(paths, COUNTERS) as fleet:
            yield fleet


def _fit(days: Days) -> OutlookModel:
    model = fit_days(days)
    if model is None:
        raise UserError(
            f"too few failures to check an outlook: it needs over {LEAST_FAILURES} failed hard drives, "
            "with and without bad sectors, and drives that survived"
        )
    return model


def _bands(days: Days, model: OutlookModel) -> Iterator[tuple[str, float, NDArray[np.bool_]]]:
    """Each band's name, its stated rate, and the days that fall in it."""
    damaged = is_damaged(days.features)
    yield "no damage", model.healthy_rate, ~damaged
    for name, bands, among in (
        ("watched", model.watched, damaged & days.watched),
        ("first sight", model.first_sight, damaged),
    ):
        band = band_of(days.features, bands)
        for number, rate in enumerate(bands.rates):
            yield f"{name} {number + 1}", rate, among & (band == number)


def _stages(days: Days, guess: Floats, truth: Floats) -> Iterator[StageCheck]:
    for fleet in np.unique(days.fleet).tolist():
        count = days.count * (days.fleet == fleet)
        degrading, good = count * (truth < 1), count * (days.failure < 0)
        mixes: dict[str, Any] = {
            "damaged drives' days": count * (is_damaged(days.features) & days.watched),
            "the paper's mix": degrading
            + good * (_GOOD_FOR_EACH_DEGRADING * degrading.sum() / max(good.sum(), 1)),
        }
        for name, weights in mixes.items():
            if weights.any():
                constant = float(np.average(truth, weights=weights))
                yield StageCheck(fleet, name, rmse(guess, truth, weights), rmse(constant, truth, weights))
