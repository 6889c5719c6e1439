"""What healthy hard drives look like, and how far from that each test lets a drive of each make go."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from smartwatchd.detect.mahalanobis import Floats
from smartwatchd.detect.makes import Make
from smartwatchd.detect.outlook_model import OutlookModel
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.statistics import DAMAGE_DISTANCE, GROWTH_DISTANCE, RANK_SUM

MOST_COUNTERS = 16
REFERENCE_SIZE = 50

DISTANCES = (DAMAGE_DISTANCE, GROWTH_DISTANCE)
TESTS = (RANK_SUM, *DISTANCES)


@dataclass(frozen=True, eq=False)
class Limits:
    """One make's."""

    # For each of DISTANCES, the unit of each feature. One that is short leaves the last features out.
    scales: tuple[Floats, ...]
    warning: Floats  # the threshold of each of TESTS
    critical: Floats


@dataclass(frozen=True, eq=False)
class Baseline:
    """A drive's features are log(1 + n) of each counter, and then of each one's growth in 30 days."""

    counters: tuple[str, ...]
    mean: Floats  # of the features, on healthy days
    correlation: Floats
    reference: Floats  # for each counter, REFERENCE_SIZE healthy rises of one day, in order
    limits: Mapping[Make, Limits]
    fitted_on: Mapping[str, float]  # how much history, and for what rate of false alarms
    outlook: OutlookModel | None = None

    @cached_property
    def watched(self) -> tuple[str, ...]:
        """The tested counters, and then any other that measures damage."""
        return tuple(dict.fromkeys(self.counters + DAMAGE))
