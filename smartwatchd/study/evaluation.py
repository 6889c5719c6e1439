"""Measures the verdicts on a fleet's history, beside smartd's rules."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from smartwatchd.detect.baseline import TESTS, Baseline
from smartwatchd.model.statistics import SUCCESSORS
from smartwatchd.model.verdict import Level
from smartwatchd.study.fit.bounds import warns_of_fresh_damage
from smartwatchd.study.fit.calibrate import calibrate
from smartwatchd.study.histories.fleet import Fleet
from smartwatchd.study.histories.records import Ints
from smartwatchd.study.replay import Judged, judged
from smartwatchd.study.rivals import SMARTD, SMARTD_SECTORS, makers, smartd_alarms
from smartwatchd.study.scoring import Changes, Mask, Score, score

_LEAST_FAILURES = 20  # for a maker to get a table
_SCALES = np.geomspace(1 / 4, 16, 37).tolist()  # of the `warning` thresholds, for the curve

Judges = Sequence[tuple[Baseline, Mask]]  # baselines, each with the drives that it judges


@dataclass(frozen=True)
class Evaluation:
    drives: int
    period: tuple[str, str]
    rules: dict[str, Score]  # smartd's, and each level
    tests: dict[str, Score]  # each alone, at its `warning` threshold
    makers: dict[str, dict[str, Score]]  # the rules again, on each maker's drives
    curve: list[Score]


def evaluate(fleet: Fleet, judges: Judges) -> Evaluation:
    parts: dict[str | float, list[Changes]] = defaultdict(list)
    for baseline, among in judges:
        for batch in judged(fleet, baseline, among):
            for rule, alarmed in _alarms(batch, baseline):
                parts[rule].append(Changes.of(batch.rows, alarmed))
    drives = fleet.drives
    changes = {rule: Changes.join(part) for rule, part in parts.items()}
    scores = {rule: score(changed, drives) for rule, changed in changes.items()}
    rules = (SMARTD, SMARTD_SECTORS, *(level.label for level in Level if level))
    first, last = (str(np.datetime64(int(day), "D")) for day in (drives.first.min(), drives.last.max()))
    return Evaluation(
        drives=len(drives.serial),
        period=(first, last),
        rules={rule: scores[rule] for rule in rules},
        tests={test: scores[SUCCESSORS.get(test, test)] for test in (*TESTS, *SUCCESSORS)},
        makers={
            maker: {rule: score(changes[rule], drives, among=own) for rule in rules}
            for maker, own in makers(drives, _LEAST_FAILURES).items()
            if not own.all()
        },
        curve=[scores[scale] for scale in _SCALES],
    )


def held_out(fleets: Sequence[Fleet], like: Baseline, count: int, seed: int) -> list[Judges]:
    """For each fleet, judges that never saw their drives. A serial is in the same fold in every fleet."""
    terms = like.counters, like.fitted_on["false_alarms"], not warns_of_fresh_damage(like)
    folds = [folds_by_serial(fleet, count, seed) for fleet in fleets]
    baselines = [
        calibrate([(fleet, fold != out) for fleet, fold in zip(fleets, folds, strict=True)], *terms)
        for out in range(count)
    ]
    return [[(baseline, fold == out) for out, baseline in enumerate(baselines)] for fold in folds]


def folds_by_serial(fleet: Fleet, count: int, seed: int) -> Ints:
    return np.array([_draw(f"{seed} {serial}") % count for serial in fleet.drives.serial])


def _alarms(batch: Judged, baseline: Baseline) -> Iterator[tuple[str | float, Mask]]:
    yield from smartd_alarms(batch.rows, baseline.watched).items()
    yield from ((level.label, batch.levels >= level) for level in Level if level)
    yield from zip(TESTS, (batch.multiples > 1).T, strict=True)
    highest = batch.multiples.max(axis=1)
    yield from ((scale, highest > scale) for scale in _SCALES)


def _draw(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])
