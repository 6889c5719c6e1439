"""Measures the verdicts on a fleet's history, beside smartd's rules."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from smartwatchd.detect import evidence
from smartwatchd.detect.baseline import TESTS, Baseline
from smartwatchd.detect.makes import make_of
from smartwatchd.detect.window import OF_SCALE
from smartwatchd.model.statistics import WINDOW_TESTS
from smartwatchd.model.verdict import Level
from smartwatchd.study.fit.bounds import warns_of_fresh_damage
from smartwatchd.study.fit.calibrate import calibrate
from smartwatchd.study.histories.fleet import Fleet
from smartwatchd.study.histories.records import Ints, Rows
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
    makes = np.array([make_of(model) for model in fleet.drives.model])
    makes[fleet.drives.flash] = ""
    for baseline, among in judges:
        for batch in judged(fleet, baseline, among):
            for rule, alarmed in _alarms(batch, baseline, makes):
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
        tests={test: scores[test] for test in (*TESTS, *WINDOW_TESTS)},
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


def _alarms(batch: Judged, baseline: Baseline, makes: NDArray[np.str_]) -> Iterator[tuple[str | float, Mask]]:
    yield from smartd_alarms(batch.rows, baseline.watched).items()
    yield from ((level.label, batch.levels >= level) for level in Level if level)
    yield from zip(TESTS, (batch.multiples > 1).T, strict=True)
    persists = _persists(batch.rows, baseline, makes[batch.rows.drive])
    yield from zip(WINDOW_TESTS, persists & ~OF_SCALE[:, None], strict=True)
    highest = batch.multiples.max(axis=1)
    yield from ((scale, highest > scale) for scale in _SCALES)


def _persists(rows: Rows, baseline: Baseline, makes: NDArray[np.str_]) -> Mask:
    """Where the estimators of location alarm. A day fills their window, so those of scale never do."""
    counts = np.nan_to_num(rows.filled().values[:, : len(baseline.counters)])
    changed = (counts != np.roll(counts, 1, axis=0)).any(axis=1)
    changed[rows.starts] = True
    offsets = np.log1p(np.hstack([counts, 0 * counts])[changed]) - baseline.mean
    over = np.zeros(len(offsets), dtype=bool)
    for make, limits in baseline.limits.items():
        own = makes[changed] == make
        over[own] = (
            evidence.distance(offsets[own], limits.scales[-1], baseline.correlation) > limits.warning[-1]
        )
    return np.asarray(over[changed.cumsum() - 1])


def _draw(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])
