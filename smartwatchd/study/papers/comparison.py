"""Runs methods over a history in either layout, beside the shipped verdict where that can read it."""

import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, pstdev

import numpy as np
from tqdm import tqdm

from smartwatchd.model.verdict import Level
from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.study.histories.fleet import read_fleet
from smartwatchd.study.papers import methods
from smartwatchd.study.papers.cohort import Cohort, Flags
from smartwatchd.study.papers.source import Source
from smartwatchd.study.papers.trials import run_trials, splits
from smartwatchd.study.replay import replay
from smartwatchd.study.scoring import score

VERDICT = "shipped verdict"
# The budgets, in percent, at which each method's curve is measured.
_CURVE = (0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5)

Rates = tuple[float, float]  # caught, and false alarms


@dataclass(frozen=True)
class MethodResult:
    """Means over the trials, in percent, with their standard deviations."""

    method: str
    caught: float
    caught_spread: float
    false_alarms: float
    false_alarms_spread: float
    seconds: float  # a trial
    curve: list[Rates]


def compare(source: Source, names: Sequence[str], trials: int, seed: int) -> list[MethodResult]:
    """A method may raise as many false alarms on the training drives as the verdict does; on UCSD's, none."""
    trainings = splits(source.drives, seed, trials)
    results, budgets = [], [0.0] * trials
    if source.daily:
        verdict, budgets = _verdict(source.paths, source.drives, trainings)
        results.append(verdict)
    for name in tqdm(names, desc="methods", leave=False, disable=not sys.stderr.isatty()):
        measured, curves, seconds = [], [], []
        for trial, budget in zip(
            run_trials(methods.load(name), source.drives, trainings, seed), budgets, strict=True
        ):
            measured.append(trial.measure(budget))
            curves.append([trial.measure(step) for step in _CURVE])
            seconds.append(trial.seconds)
        curve = [(caught, false) for caught, false in np.mean(curves, axis=0).tolist()]
        results.append(_result(name, measured, fmean(seconds), curve))
    return results


def _verdict(
    paths: Sequence[str], drives: Cohort, trainings: Sequence[Flags]
) -> tuple[MethodResult, list[float]]:
    """Its warnings on each trial's unseen drives, and its false alarms on the training ones."""
    baseline = load_baseline(None)
    with read_fleet(paths, baseline.watched) as fleet:
        began = time.perf_counter()
        changes = replay(fleet, baseline)
        seconds = time.perf_counter() - began

    def rates(chosen: Flags) -> Rates:
        among = np.isin(np.arange(len(fleet.drives.failed)), drives.ids[chosen])
        found = score(changes, fleet.drives, Level.WARNING, among)
        return found.caught, found.false_per_year

    unseen = [rates(~training) for training in trainings]
    return _result(VERDICT, unseen, seconds, []), [rates(training)[1] for training in trainings]


def _result(name: str, measured: Sequence[Rates], seconds: float, curve: list[Rates]) -> MethodResult:
    caught, false = zip(*measured, strict=True)
    return MethodResult(name, fmean(caught), pstdev(caught), fmean(false), pstdev(false), seconds, curve)
