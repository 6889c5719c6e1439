"""Measures the verdicts on a fleet's history, beside smartd's default rule."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from smartwatchd.detect.baseline import TESTS, Baseline
from smartwatchd.model.verdict import Level
from smartwatchd.study.fit.calibrate import calibrate
from smartwatchd.study.histories.fleet import Fleet
from smartwatchd.study.histories.records import Ints, Rows
from smartwatchd.study.replay import Judged, judged
from smartwatchd.study.scoring import Changes, Mask, Score, score

SMARTD = "smartd default"
_SMARTD_COUNTERS = ("pending", "offline_uncorrectable")
_SCALES = np.geomspace(1 / 8, 8, 25).tolist()  # of the `warning` thresholds, for the curve

Judges = Sequence[tuple[Baseline, Mask]]  # baselines, each with the drives that it judges


@dataclass(frozen=True)
class Evaluation:
    drives: int
    period: tuple[str, str]
    rules: dict[str, Score]  # smartd's, and each level
    tests: dict[str, Score]  # each alone, at its `warning` threshold
    curve: list[Score]


def evaluate(fleet: Fleet, judges: Judges) -> Evaluation:
    parts: dict[str | float, list[Changes]] = defaultdict(list)
    for baseline, among in judges:
        for batch in judged(fleet, baseline, among):
            for rule, alarmed in _alarms(batch, baseline):
                parts[rule].append(Changes.of(batch.rows, alarmed))
    drives = fleet.drives
    scores = {rule: score(Changes.join(changes), drives) for rule, changes in parts.items()}
    first, last = (str(np.datetime64(int(day), "D")) for day in (drives.first.min(), drives.last.max()))
    return Evaluation(
        drives=len(drives.serial),
        period=(first, last),
        rules={rule: scores[rule] for rule in (SMARTD, *(level.label for level in Level if level))},
        tests={test: scores[test] for test in TESTS},
        curve=[scores[scale] for scale in _SCALES],
    )


def held_out(fleets: Sequence[Fleet], like: Baseline, count: int, seed: int) -> list[Judges]:
    """For each fleet, judges that never saw their drives. A serial is in the same fold in every fleet."""
    false_alarms = like.fitted_on["false_alarms"]
    folds = [folds_by_serial(fleet, count, seed) for fleet in fleets]
    baselines = [
        calibrate(
            [(f, fold != out) for f, fold in zip(fleets, folds, strict=True)], like.counters, false_alarms
        )
        for out in range(count)
    ]
    return [[(baseline, fold == out) for out, baseline in enumerate(baselines)] for fold in folds]


def folds_by_serial(fleet: Fleet, count: int, seed: int) -> Ints:
    return np.array([_draw(f"{seed} {serial}") % count for serial in fleet.drives.serial])


def smartd_alarms(rows: Rows, counters: Sequence[str]) -> Mask:
    columns = [counters.index(name) for name in _SMARTD_COUNTERS]
    return np.asarray(np.nan_to_num(rows.filled().values[:, columns]).max(axis=1) > 0)


def _alarms(batch: Judged, baseline: Baseline) -> Iterator[tuple[str | float, Mask]]:
    yield SMARTD, smartd_alarms(batch.rows, baseline.watched)
    yield from ((level.label, batch.levels >= level) for level in Level if level)
    multiples = batch.statistics / baseline.warning
    yield from zip(TESTS, (multiples > 1).T, strict=True)
    highest = multiples.max(axis=1)
    yield from ((scale, highest > scale) for scale in _SCALES)


def _draw(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])
