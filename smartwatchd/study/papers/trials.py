"""Trains a method on some drives and measures it on the others, several times over."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from smartwatchd.study.papers.cohort import Cohort, Flags, Floats
from smartwatchd.study.papers.limits import alarms, set_limits
from smartwatchd.study.papers.methods import Method, Scorer

TRAINING_SHARE = 0.6


@dataclass(frozen=True)
class Trial:
    drives: Cohort
    training: Flags
    scorer: Scorer
    peaks: Floats
    seconds: float

    def measure(
        self, budget: float, set_on: Flags | None = None, counted_on: Flags | None = None
    ) -> tuple[float, float]:
        """The percentages of unseen failed drives caught, and of false alarms.

        Unless told otherwise, limits are set on the training drives and false alarms counted on the others.
        """
        failed, exposure = self.drives.failed, self.drives.exposure
        set_on = self.training if set_on is None else set_on
        healthy = ~failed & (~self.training if counted_on is None else counted_on)
        alarmed = alarms(self.peaks, set_limits(failed[set_on], exposure[set_on], self.peaks[set_on], budget))
        return 100 * alarmed[failed & ~self.training].mean(), 100 * alarmed[healthy].sum() / exposure[
            healthy
        ].sum()


def splits(
    drives: Cohort, seed: int, number: int, shares: Sequence[float] = (TRAINING_SHARE,) * 2
) -> list[Flags]:
    """Which drives train in each trial. `shares` are those of the healthy and of the failed drives."""
    random = np.random.default_rng(seed)
    found = np.zeros((number, len(drives.ids)), dtype=bool)
    # Drives that failed on their first day have nothing to learn from, so they are dealt out apart.
    seen = np.isin(np.arange(len(drives.ids)), drives.owners[drives.last_counted])
    groups = (
        (~drives.failed, shares[0]),
        (drives.failed & seen, shares[1]),
        (drives.failed & ~seen, shares[1]),
    )
    for training in found:
        for group, share in groups:
            training[random.permutation(np.flatnonzero(group))[: round(share * group.sum())]] = True
    return list(found)


def run_trials(method: Method, drives: Cohort, trainings: Sequence[Flags], seed: int) -> Iterator[Trial]:
    for number, training in enumerate(trainings):
        began = time.perf_counter()
        # On problems this small, threads gain little, and on a busy host they wait on each other for long.
        with threadpool_limits(1):
            scorer = method(drives.select(training), np.random.default_rng([seed, number + 1]))
            peaks = drives.peaks(scorer)
        yield Trial(drives, training, scorer, peaks, time.perf_counter() - began)
