"""The outlook's part of a baseline: plain data, and its JSON form."""

import math
from dataclasses import asdict, dataclass
from enum import StrEnum
from itertools import pairwise
from typing import Any

# What describes a drive on one day. The first six are its shape: which damage it has, and how fresh.
FEATURES = (
    "reallocated",
    "unreadable",
    "reallocated_in_30_days",
    "unreadable_in_30_days",
    "reallocated_in_7_days",
    "unreadable_in_7_days",
    "damage",
    "growth",
    "grew",
    "errors_grew",
    "seagate",  # which counts 8 for each sector
)
SHAPE = slice(0, 6)
RISK = slice(6, 11)
_RISKS_IN_FORMAT_1 = 3


class FailureType(StrEnum):
    """The values are public: they appear in JSON and in metrics."""

    BAD_SECTORS = "bad sectors"
    HEADS = "heads and reallocation"
    NO_SIGN = "no sign in the counters"


@dataclass(frozen=True, slots=True)
class Degradation:
    """One type of failure. Its stage, t days before the end, is (t / window) ** order - 1."""

    type: FailureType
    share: float  # of all failures
    centres: tuple[tuple[float, ...], ...]  # of its clusters, as shapes
    window: int  # days
    order: int


@dataclass(frozen=True, slots=True)
class Bands:
    """A weighted sum of the RISK features, cut at `edges`, and the rate of failure in each band."""

    weights: tuple[float, ...]
    edges: tuple[float, ...]
    rates: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Split:
    """A node of the regression tree; a leaf is a plain number."""

    feature: str
    limit: float
    low: "Split | float"
    high: "Split | float"


@dataclass(frozen=True, slots=True)
class OutlookModel:
    types: tuple[Degradation, ...]
    healthy_rate: float  # of drives with no damage
    watched: Bands
    first_sight: Bands  # for a drive whose growth is not known yet
    stage: Split | None  # None if the tree did no better than a constant

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Any) -> "OutlookModel":
        """Raises ValueError, with the cause, for anything that could not be evaluated."""
        try:
            return cls(
                types=tuple(_degradation(one) for one in stored["types"]),
                healthy_rate=_rate(stored["healthy_rate"]),
                watched=_bands(stored["watched"]),
                first_sight=_bands(stored["first_sight"]),
                stage=None if stored["stage"] is None else _split(stored["stage"]),
            )
        except KeyError as error:
            raise ValueError(f"the outlook lacks {error}") from error
        except (ValueError, TypeError, OverflowError, RecursionError) as error:
            raise ValueError(f"the outlook is malformed: {error}") from error


def _degradation(stored: Any) -> Degradation:
    return Degradation(
        FailureType(stored["type"]),
        _number(stored["share"], 0, 1),
        tuple(_numbers(centre, len(FEATURES[SHAPE])) for centre in stored["centres"]),
        int(_number(stored["window"], 1)),
        int(_number(stored["order"], 1, 3)),
    )


def _bands(stored: Any) -> Bands:
    rates = tuple(map(_rate, stored["rates"]))
    edges = _numbers(stored["edges"], len(rates) - 1)
    if any(low > high for low, high in pairwise(edges)):
        raise ValueError("the bands' edges must rise")
    weights, risks = list(stored["weights"]), len(FEATURES[RISK])
    if len(weights) == _RISKS_IN_FORMAT_1:
        weights += [0] * (risks - len(weights))
    return Bands(_numbers(weights, risks), edges, rates)


def _split(stored: Any) -> Split:
    if stored["feature"] not in FEATURES:
        raise ValueError(f"there is no feature {stored['feature']!r}")
    low, high = (
        _split(side) if isinstance(side, dict) else _number(side, -1, 1)
        for side in (stored["low"], stored["high"])
    )
    return Split(stored["feature"], _number(stored["limit"]), low, high)


def _numbers(stored: Any, length: int) -> tuple[float, ...]:
    if len(stored) != length:
        raise ValueError(f"a list has {len(stored)} numbers where {length} belong")
    return tuple(map(_number, stored))


def _rate(stored: Any) -> float:
    return _number(stored, 1e-9, 1)


def _number(stored: Any, least: float = -1e6, most: float = 1e6) -> float:
    if type(stored) not in (int, float) or math.isnan(stored) or not least <= stored <= most:
        raise ValueError(f"{stored!r} is not a number from {least:g} to {most:g}")
    return float(stored)
