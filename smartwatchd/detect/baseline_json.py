"""A baseline as JSON: written in format 2, and read from format 1 too."""

import re
from math import comb, log10
from typing import Any

import numpy as np

from smartwatchd.detect.baseline import DISTANCES, MOST_COUNTERS, REFERENCE_SIZE, TESTS, Baseline, Limits
from smartwatchd.detect.mahalanobis import Floats, correlation_of
from smartwatchd.detect.makes import Make
from smartwatchd.detect.outlook_model import OutlookModel
from smartwatchd.detect.series import GROWTH_DAYS
from smartwatchd.model.counters import DAMAGE

FORMAT_VERSION = 2
_LARGEST = 1e12


def to_json(baseline: Baseline) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "fitted_on": dict(baseline.fitted_on),
        "counters": list(baseline.counters),
        "makes": {make.value: _stored_limits(limits) for make, limits in baseline.limits.items()},
        "mean": baseline.mean.tolist(),
        "correlation": baseline.correlation.tolist(),
        "reference": baseline.reference.tolist(),
        "outlook": baseline.outlook.to_json() if baseline.outlook else None,
    }


def from_json(stored: Any) -> Baseline:
    """Raises ValueError, with the cause, for anything that the tests could not run on."""
    if not isinstance(stored, dict) or type(version := stored.get("format_version")) is not int:
        raise ValueError("it has no format_version")
    if not 1 <= version <= FORMAT_VERSION:
        raise ValueError(
            f"it is in format {version}, of {'a newer' if version > 0 else 'another'} smartwatchd"
        )
    try:
        counters = _counters(stored["counters"])
        size = 2 * len(counters)
        if version == 1:
            matrix = _matrix("covariance", stored, size)
            limits = dict.fromkeys(Make, _limits_of_format_1(stored["thresholds"], matrix))
        else:
            matrix = _matrix("correlation", stored, size)
            limits = {make: _limits(stored["makes"][make.value], size) for make in Make}
        return Baseline(
            counters,
            _numbers("mean", stored["mean"], size),
            correlation_of(matrix),
            np.sort(_numbers("reference", stored["reference"], len(counters), REFERENCE_SIZE)),
            limits,
            _facts(stored["fitted_on"]),
            None if stored["outlook"] is None else OutlookModel.from_json(stored["outlook"]),
        )
    except KeyError as error:
        raise ValueError(f"it lacks {error}") from error
    except TypeError as error:
        raise ValueError(f"it is malformed: {error}") from error


def _stored_limits(limits: Limits) -> dict[str, Any]:
    tests: dict[str, Any] = {
        test: {"warning": warning, "critical": critical}
        for test, warning, critical in zip(
            TESTS, limits.warning.tolist(), limits.critical.tolist(), strict=True
        )
    }
    for test, scale in zip(DISTANCES, limits.scales, strict=True):
        tests[test]["scale"] = scale.tolist()
    return tests


def _limits(tests: Any, size: int) -> Limits:
    scales = tuple(_numbers("scale", tests[test]["scale"], size) for test in DISTANCES)
    if min(scale.min() for scale in scales) < 1 / _LARGEST:
        raise ValueError("each scale must be above 0")
    return Limits(scales, *_thresholds(tests))


def _limits_of_format_1(tests: Any, covariance: Floats) -> Limits:
    """It took the mean of a distance over the features, and its rank-sum thresholds were chances."""
    warning, critical = _thresholds(tests)
    for thresholds in (warning, critical):
        thresholds[0] = _most_rises(thresholds[0])
    variance = covariance.diagonal()
    counts = variance[: len(variance) // 2]
    return Limits((np.sqrt(counts * len(counts)), np.sqrt(variance * len(variance))), warning, critical)


def _most_rises(exponent: float) -> float:
    """Just over the most rises in a month whose chance, against a reference with none, is 10^−exponent."""
    chances = (
        comb(GROWTH_DAYS, n) / comb(GROWTH_DAYS + REFERENCE_SIZE, n) for n in range(1, GROWTH_DAYS + 1)
    )
    return sum(-log10(chance) <= exponent for chance in chances) + 0.5


def _thresholds(tests: Any) -> tuple[Floats, Floats]:
    levels = [[tests[test][level] for test in TESTS] for level in ("warning", "critical")]
    warning, critical = _numbers("thresholds", levels, 2, len(TESTS))
    if not ((warning > 0) & (critical >= warning)).all():
        raise ValueError("each warning threshold must be above 0, and no higher than the critical one")
    return warning, critical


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


def _matrix(key: str, stored: Any, size: int) -> Floats:
    matrix = _numbers(key, stored[key], size, size)
    if (matrix != matrix.T).any() or np.diag(matrix).min() <= 0 or np.linalg.eigvalsh(matrix)[0] < -1e-4:
        raise ValueError(f"{key} must be symmetric and positive")
    return matrix
