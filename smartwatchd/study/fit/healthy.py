"""What a fleet's healthy days look like."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smartwatchd.detect import evidence
from smartwatchd.detect.baseline import REFERENCE_SIZE
from smartwatchd.detect.mahalanobis import correlation_of
from smartwatchd.detect.series import DailySeries
from smartwatchd.model.counters import words
from smartwatchd.model.errors import UserError
from smartwatchd.study.histories.fleet import Fleet
from smartwatchd.study.histories.records import Floats, Ints
from smartwatchd.study.replay import daily_series, eventful_rows
from smartwatchd.study.scoring import Mask, healthy_days, is_healthy

DECIMALS = 6  # few enough that every machine stores the same

Part = tuple[Fleet, Mask]  # a fleet, and the drives of it to fit on


@dataclass(frozen=True)
class Healthy:
    mean: Floats  # of the features
    deviation: Floats
    correlation: Floats
    reference: Floats  # each counter's daily rises


def describe(parts: Sequence[Part], counters: Sequence[str]) -> Healthy:
    """Fleets weigh the same in the mean and the correlation, so that no period rules them."""
    size = len(counters)
    rises: list[Counter[float]] = [Counter() for _ in counters]
    reported = np.zeros(size, dtype=bool)
    moments, all_days = [], 0
    for fleet, among in parts:
        spent = healthy_days(fleet.drives) * among
        days, sums, products = int(spent.sum()), np.zeros(2 * size), np.zeros((2 * size, 2 * size))
        reported |= fleet.drives.reported[spent > 0, :size].any(axis=0)
        for rows in eventful_rows(fleet, "describing healthy drives", spent > 0):
            for span, series in daily_series(rows, is_healthy(rows, fleet.drives)):
                weights = _days_stood_for(series, rows.day[span], spent[rows.drive[span.start]])
                points = evidence.features(series, size)
                sums += weights @ points
                products += points.T * weights @ points
                for tally, rise in zip(rises, series.rise[weights > 0].T, strict=False):
                    if rise.any():
                        tally.update(_two_figures(rise[rise > 0]).tolist())
        all_days += days
        moments += [(sums / days, products / days)] if days else []
    if not reported.any():
        raise UserError(f"no healthy hard drive in the history reports {' or '.join(map(words, counters))}")
    mean, second = (np.mean(moment, axis=0) for moment in zip(*moments, strict=True))
    covariance = ((second + second.T) / 2 - np.outer(mean, mean)).round(2 * DECIMALS - 2)
    return Healthy(
        mean.round(DECIMALS),
        np.sqrt(covariance.diagonal().clip(0)),
        correlation_of(covariance).round(DECIMALS) + 0.0,  # adding 0 turns -0 into 0
        np.array([_quantiles(tally, all_days) for tally in rises]),
    )


def _days_stood_for(series: DailySeries, days: Ints, healthy: int) -> Ints:
    """Of the drive's first `healthy` days, for each row of its series, in which long gaps are cut short."""
    rows = np.diff(series.seen, append=len(series.count))
    ages = np.repeat(days - days[0] - series.seen, rows) + np.arange(len(series.count))
    spans: Ints = np.diff(np.minimum(ages, healthy), append=healthy)
    return spans


def _two_figures(values: Floats) -> Floats:
    """Keeps the tally small for an attribute whose every rise is different."""
    unit = 10.0 ** np.maximum(np.floor(np.log10(values)) - 1, 0)
    return np.asarray(np.ceil(values / unit) * unit)


def _quantiles(rises: Counter[float], days: int) -> Floats:
    """REFERENCE_SIZE days spread evenly over all, where a random draw would differ from run to run."""
    values = sorted(rises)
    reach = np.cumsum([days - rises.total(), *(rises[value] for value in values)])
    places = (np.arange(REFERENCE_SIZE) + 0.5) * days / REFERENCE_SIZE
    return np.array([0.0, *values])[reach.searchsorted(places)]
