"""Reproduces the papers' results: python -m smartwatchd.study.papers.reproduce ucsd-2005.csv.gz"""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from smartwatchd.model.errors import UserError
from smartwatchd.study.papers.cohort import Cohort, Flags, Floats
from smartwatchd.study.papers.methods import Method, load, ranksum_or
from smartwatchd.study.papers.trials import Trial, run_trials, splits
from smartwatchd.study.papers.ucsd import read_ucsd

TRIALS = 10
SEED = 0

# Murray's 25, less FlyHeight5.
CHOSEN_BY_HAND = (
    "GList1 GList2 GList3 PList Servo1 Servo2 Servo3 Servo5 Servo7 Servo8 Servo10 ReadError1 ReadError2 "
    "ReadError3 ReadError18 ReadError19 ReadError20 FlyHeight6 FlyHeight7 FlyHeight8 FlyHeight9 FlyHeight10 "
    "FlyHeight11 FlyHeight12"
)
FOUR = "ReadError1 ReadError3 ReadError18 ReadError19"
# The false alarms, in percent, of the column that shows how much hangs on a few healthy drives.
LENIENT = 3


@dataclass(frozen=True)
class Procedure:
    shares: tuple[float, float]  # of the healthy and of the failed drives that train
    set_on: Callable[[Flags], Flags]  # from the training drives, those on which false alarms are held down


# Murray reports the parameter that did best over all the trials' test drives, which are all the drives.
MURRAY = Procedure((0.4, 0.4), np.ones_like)
# Wang defines false alarms on the drives that built the baseline, but may have read his curve off the others.
WANG = Procedure((0.6, 1 / 3), np.copy)
WANG_ON_TEST = Procedure((0.6, 1 / 3), np.logical_not)


@dataclass(frozen=True)
class PublishedResult:
    """A paper's result, in percent."""

    caught: float
    false_alarms: float
    protocol: Procedure
    note: str = ""
    hours_ahead: int = 0


@dataclass(frozen=True)
class Experiment:
    title: str
    method: Method
    attributes: str  # "" for all that a method may use
    points: Sequence[PublishedResult]
    without: str = ""


@dataclass(frozen=True)
class Reproduction:
    """One row a trial: the percentages caught and of false alarms."""

    as_paper: Floats
    lenient: Floats
    unseen: Floats  # with limits from the training drives, and both counted on the others


EXPERIMENTS = (
    Experiment(
        "rank-sum 15, OR of four",
        ranksum_or.fit,
        FOUR,
        [PublishedResult(28.1, 0, MURRAY), PublishedResult(52.8, 0.7, MURRAY)],
    ),
    Experiment(
        "rank-sum 15, ReadError18", ranksum_or.fit, "ReadError18", [PublishedResult(27.6, 0.06, MURRAY)]
    ),
    Experiment(
        "rank-sum 5, ReadError18",
        partial(ranksum_or.fit, window=5),
        "ReadError18",
        [PublishedResult(24.3, 0, MURRAY), PublishedResult(33.2, 0.5, MURRAY)],
    ),
    Experiment("SVM", load("svm"), CHOSEN_BY_HAND, [PublishedResult(50.6, 0, MURRAY)]),
    Experiment("naive Bayes", load("naive-bayes"), CHOSEN_BY_HAND, [PublishedResult(34.5, 1.0, MURRAY)]),
    Experiment(
        "Mahalanobis OR",
        load("mahalanobis"),
        "",
        [
            PublishedResult(67, 0, WANG),
            PublishedResult(56, 0, WANG, ", 20 h ahead", hours_ahead=20),
            PublishedResult(67, 0, WANG_ON_TEST, ", test's limits"),
        ],
    ),
    Experiment(
        "Mahalanobis OR, no Servo5, 6",
        load("mahalanobis"),
        "",
        [PublishedResult(67, 0, WANG)],
        "Servo5 Servo6",
    ),
    Experiment("Mahalanobis location", load("mahalanobis-location"), "", [PublishedResult(52, 0, WANG)]),
    Experiment("Mahalanobis scale", load("mahalanobis-scale"), "", [PublishedResult(53, 0, WANG)]),
    Experiment(
        "boosting",
        load("boosting"),
        "",
        [PublishedResult(67, 0, WANG, ", as Wang"), PublishedResult(67, 0, WANG_ON_TEST, ", test's limits")],
    ),
)


def reproduce(experiment: Experiment, drives: Cohort) -> Iterator[tuple[PublishedResult, Reproduction]]:
    others = [name for name in drives.attributes if name not in experiment.without.split()]
    needed = experiment.attributes.split() or others
    if absent := sorted(set(needed) - set(drives.attributes)):
        raise UserError(f"this is not the UCSD set: it has no {absent[0]} column")
    trainings = splits(drives, SEED, TRIALS, experiment.points[0].protocol.shares)
    trials = list(run_trials(experiment.method, drives.only(needed), trainings, SEED))
    healthy = int((~drives.failed).sum())
    for point in experiment.points:
        budget = 100 * round(point.false_alarms / 100 * healthy) / healthy  # in whole drives
        rates = []
        for trial in trials:
            early = _ahead(trial, point.hours_ahead) if point.hours_ahead else trial
            set_on = point.protocol.set_on(trial.training)
            as_paper = early.measure(budget, set_on, counted_on=set_on)
            rates.append([as_paper, early.measure(LENIENT, set_on, counted_on=set_on), early.measure(budget)])
        yield point, Reproduction(*np.transpose(rates, (1, 0, 2)))


def _ahead(trial: Trial, hours: int) -> Trial:
    drives = trial.drives
    too_late = drives.failing_rows & drives.last_rows(hours // 2)  # samples are two hours apart
    return replace(trial, peaks=replace(drives, counted=~too_late).peaks(trial.scorer))


def main(paths: Sequence[str]) -> None:
    drives = read_ucsd(paths)
    print(f"Caught % at false alarms %: mean ± standard deviation (range) of {TRIALS} trials")
    print(f"{'':31}{'paper':14}{'under its protocol':28}{f'allowed {LENIENT}%':13}on unseen drives")
    for experiment in EXPERIMENTS:
        for point, outcome in reproduce(experiment, drives):
            paper = f"{point.caught} at {point.false_alarms}"
            lenient = "{:.1f} at {:.1f}".format(*outcome.lenient.mean(axis=0))
            ours = f"{_cell(outcome.as_paper):28}{lenient:13}{_cell(outcome.unseen)}"
            print(f"{experiment.title + point.note:31}{paper:14}{ours}", flush=True)


def _cell(rates: Floats) -> str:
    caught, false = rates.T
    spread = f"{caught.std():.1f} ({caught.min():.0f}–{caught.max():.0f})"
    return f"{caught.mean():.1f} ± {spread} at {false.mean():.1f}"


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    try:
        main(sys.argv[1:])
    except UserError as error:
        sys.exit(str(error))
