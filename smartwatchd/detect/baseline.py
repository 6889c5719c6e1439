"""What healthy hard drives look like, and how far from that each test lets a drive go."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from smartwatchd.detect.mahalanobis import ESTIMATORS, Floats, Space
from smartwatchd.detect.outlook_model import OutlookModel
from smartwatchd.model.counters import DAMAGE

FORMAT_VERSION = 1
MOST_COUNTERS = 16
REFERENCE_SIZE = 50

RANK_SUM = "rank_sum"
TESTS = (
    RANK_SUM,
    "mahalanobis_damage",
    "mahalanobis_growth",
    *(f"mahalanobis_{name}" for name in ESTIMATORS),
)


@dataclass(frozen=True, eq=False)
class Baseline:
    counters: tuple[str, ...]
    space: Space  # of log(1 + n): of each counter, and then of each one's growth in 30 days
    reference: Floats  # for each counter, REFERENCE_SIZE healthy rises of one day, in order
    warning: Floats  # the threshold of each of TESTS
    critical: Floats
    fitted_on: Mapping[str, float]  # how much history, and for what rate of false alarms
    outlook: OutlookModel | None = None

    @cached_property
    def subspace(self) -> Callable[[tuple[int, ...]], Space]:
        """The space of some of its columns. It is kept, and its inverse with it."""
        mean, covariance = self.space.mean, self.space.covariance
        return lru_cache(lambda columns: Space(mean[list(columns)], covariance[np.ix_(columns, columns)]))

    @cached_property
    def watched(self) -> tuple[str, ...]:
        """The tested counters, and then any other that measures damage."""
        return tuple(dict.fromkeys(self.counters + DAMAGE))

    def to_json(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "fitted_on": dict(self.fitted_on),
            "counters": list(self.counters),
            "thresholds": {
                test: {"warning": warning, "critical": critical}
                for test, warning, critical in zip(
                    TESTS, self.warning.tolist(), self.critical.tolist(), strict=True
                )
            },
            "mean": self.space.mean.tolist(),
            "covariance": self.space.covariance.tolist(),
            "reference": self.reference.tolist(),
            "outlook": self.outlook.to_json() if self.outlook else None,
        }

    @classmethod
    def from_json(cls, stored: Any) -> "Baseline":
        """Raises ValueError, with the cause, for anything that the tests could not run on."""
        if not isinstance(stored, dict) or type(stored.get("format_version")) is not int:
            raise ValueError("it has no format_version")
        if stored["format_version"] != FORMAT_VERSION:
            newer = "a newer" if stored["format_version"] > FORMAT_VERSION else "another"
            raise ValueError(f"it is in format {stored['format_version']}, of {newer} smartwatchd")
        try:
            counters = _counters(stored["counters"])
            size = len(counters)
            limits = [
                [stored["thresholds"][test][level] for test in TESTS] for level in ("warning", "critical")
            ]
            warning, critical = _numbers("thresholds", limits, 2, len(TESTS))
            if not ((warning > 0) & (critical >= warning)).all():
                raise ValueError(
                    "each warning threshold must be above 0, and no higher than the critical one"
                )
            return cls(
                counters,
                Space(
                    _numbers("mean", stored["mean"], 2 * size), _covariance(stored["covariance"], 2 * size)
                ),
                np.sort(_numbers("reference", stored["reference"], size, REFERENCE_SIZE)),
                warning,
                critical,
                _facts(stored["fitted_on"]),
                None if stored["outlook"] is None else OutlookModel.from_json(stored["outlook"]),
            )
        except KeyError as error:
            raise ValueError(f"it lacks {error}") from error
        except TypeError as error:
            raise ValueError(f"it is malformed: {error}") from error


def _counters(names: Any) -> tuple[str, ...]:
    if not 0 < len(set(names)) == len(names) <= MOST_COUNTERS:
        raise ValueError(f"counters must list 1 to {MOST_COUNTERS} different names")
    for name in names:
        if name not in DAMAGE and not re.fullmatch(r"smart_\d{1,3}_raw", name):
            raise ValueError(f"there is no counter {name!r}")
    return tuple(names)


def _facts(stored: Any) -> dict[str, float]:
    facts = dict(stored)
    if "false_alarms" not in facts or not all(type(n) in (int, float) and n > 0 for n in facts.values()):
        raise ValueError("fitted_on must hold false_alarms, and only numbers above 0")
    return facts


def _numbers(key: str, stored: Any, *shape: int) -> Floats:
    try:
        numbers = np.array(stored, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        numbers = np.zeros(0)
    if numbers.shape != shape or not np.isfinite(numbers).all():
        raise ValueError(f"{key} must be {' × '.join(map(str, shape))} finite numbers")
    return numbers


def _covariance(stored: Any, size: int) -> Floats:
    matrix = _numbers("covariance", stored, size, size)
    if (matrix != matrix.T).any() or np.diag(matrix).min() <= 0 or np.linalg.eigvalsh(matrix)[0] < -1e-4:
        raise ValueError("covariance must be symmetric and positive")
    return matrix
