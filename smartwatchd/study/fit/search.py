"""Chooses the scales of a distance: those that catch the most failures, for the false alarms allowed.

A scale is log(1 + n), where n is the count at which that feature alone gives a distance of 1, and an alarm.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from smartwatchd.detect.mahalanobis import one_sided
from smartwatchd.detect.makes import Make
from smartwatchd.study.fit.peaks import Peaks, Rival
from smartwatchd.study.histories.records import Floats, Ints
from smartwatchd.study.scoring import Mask

# The counts that are tried, from 0.75 to 4,344, each √2 times the last. So no counter is ignored.
COUNTS = 0.75 * 2 ** (np.arange(26) / 2)
_MOVES = (-1, 1, -3, 3, -6, 6, -len(COUNTS))

# Costs, in failures caught.
_STEP_COST = 0.3  # of each step from the start, so that a scale moves only for more than a drive or two
_SHORTFALL_COST = 5  # of each failure by which a maker falls short of smartd
_PRICES = (1 / 16, 4.0)  # the range in which a false alarm's cost is sought
_HALVINGS = 7


@dataclass(frozen=True)
class Search:
    peaks: Peaks
    correlation: Floats
    units: Floats  # each feature's scale is multiplied by its own
    alarmed: Mask  # the drives that another test alarms on
    start: Ints  # each feature's first place in COUNTS
    least: Floats  # the bounds of each Make's counts
    most: Floats
    rivals: Sequence[Rival]
    _alarms: dict[tuple[int, bytes], Ints] = field(default_factory=dict)  # each price retraces many steps

    def best_scales(self, allowed: float) -> Floats:
        """A row for each Make. The price of a false alarm is bisected until `allowed` drives raise one."""
        (low, high), tried = _PRICES, []
        for _ in range(_HALVINGS):
            price = (low * high) ** 0.5
            places = self._climb(price)
            excess = max(int((self._alarmed_at(places) & ~self.peaks.failed).sum()) - allowed, 0)
            tried.append(((-excess, self._worth(places, 0)), places))
            low, high = (price, high) if excess else (low, price)
        return scales_at(self._counts(max(tried, key=lambda trial: trial[0])[1]), self.units)

    def _climb(self, price: float) -> Ints:
        """Moves one scale at a time, while that is worth it."""
        lowest, highest = place_of(self.least), place_of(self.most)
        places = np.tile(self.start, (len(Make), 1)).clip(lowest, highest)
        best, before = self._worth(places, price), -np.inf
        while best > before:
            before = best
            for make, feature, move in product(range(len(Make)), range(len(self.start)), _MOVES):
                moved = places.copy()
                moved[make, feature] += move
                moved = moved.clip(lowest, highest)
                if (worth := self._worth(moved, price)) > best + 1e-6:
                    places, best = moved, worth
        return places

    def _counts(self, places: Ints) -> Floats:
        """A bound may lie between two of COUNTS."""
        return np.minimum(COUNTS[places], self.most)

    def _alarmed_at(self, places: Ints) -> Mask:
        alarmed = self.alarmed.copy()
        for make, row in enumerate(places):
            if (key := (make, row.tobytes())) not in self._alarms:
                self._alarms[key] = self._alarms_of(make, scales_at(self._counts(places)[make], self.units))
            alarmed[self._alarms[key]] = True
        return alarmed

    def _alarms_of(self, make: int, scale: Floats) -> Ints:
        days = np.flatnonzero(self.peaks.make[self.peaks.owner] == make)
        owner, offsets = self.peaks.owner[days], self.peaks.offsets[days] / scale
        alarmed = np.zeros_like(self.alarmed)
        # A distance is at least its largest offset, and where damage goes together at most their length.
        alarmed[owner[(offsets > 1).any(axis=1)]] = True
        unsure = ~alarmed[owner] & ((offsets.clip(0) ** 2).sum(axis=1) > 1)
        alarmed[owner[unsure][one_sided(offsets[unsure], self.correlation) > 1]] = True
        return np.flatnonzero(alarmed)

    def _worth(self, places: Ints, price: float) -> float:
        alarmed = self._alarmed_at(places)
        caught = np.count_nonzero(alarmed & self.peaks.failed)
        shortfall = sum(max(rival.caught - alarmed[rival.failures].sum(), 0) for rival in self.rivals)
        false, steps = np.count_nonzero(alarmed) - caught, np.abs(places - self.start).sum()
        return float(caught - price * false - _SHORTFALL_COST * shortfall - _STEP_COST * steps)


def scales_at(counts: Floats, units: Floats) -> Floats:
    return np.asarray((np.log1p(counts) * units).round(3))


def place_of(counts: Floats) -> Ints:
    """In COUNTS: the first that reaches each, or else the last."""
    return np.minimum(COUNTS.round(6).searchsorted(counts), len(COUNTS) - 1)
