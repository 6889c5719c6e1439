"""How a hard drive seems to be failing (after Huang et al. 2015), and how often others like it failed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from smartwatchd.detect.history import History, rows_with_first
from smartwatchd.detect.makes import Make, make_of
from smartwatchd.detect.outlook_model import FEATURES, RISK, SHAPE, Bands, FailureType, OutlookModel, Split
from smartwatchd.detect.ring import counts_of
from smartwatchd.model.counters import OF_THE_RING
from smartwatchd.model.drive import Protocol, Sample
from smartwatchd.model.verdict import Cause, Outlook, Reason
from smartwatchd.present.stage import CALM

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

COUNTERS = ("reallocated", "pending", "offline_uncorrectable", "reported_uncorrectable")
HORIZON_DAYS = 30
_WEEK = 7
_KNOWN_CAUSES = {Cause.DAMAGE, Cause.TREND, Cause.OUTLIER}
_ALIKE = 0.5  # the least cosine between a drive's shape and a cluster's

_ADVICE = {
    FailureType.BAD_SECTORS: (
        "Data on bad sectors may be lost already. Once there is a good copy, scrub the array or read the "
        "whole drive, and restore what cannot be read."
    ),
    FailureType.HEADS: (
        "Failing heads get worse with work. If the count grows, copy what matters most first, and spare the "
        "drive scrubs and long self-tests until then."
    ),
}


def outlook_for(history: History, model: OutlookModel | None) -> Outlook | None:
    """None where no data supports a number: for flash, for SCSI, and for a drive without damage."""
    if model is None or history.identity.flash or history.identity.protocol is not Protocol.ATA:
        return None
    features, watched = describe_today(history)
    return _outlook(features, watched, model) if is_damaged(features)[0] else None


def describe_today(history: History) -> tuple[Floats, Mask]:
    """As `describe`, for the last row alone. NVMe's media errors stand for uncorrected errors."""
    counters = (*COUNTERS[:-1], "media_errors") if history.identity.protocol is Protocol.NVME else COUNTERS
    samples = rows_with_first(history, counters)
    # Where the clock stepped back, each row still stands for a day.
    day = np.cumsum(np.diff([sample.day for sample in samples], prepend=0).clip(1))
    seagate = np.full(len(day), make_of(history.identity.model) is Make.SEAGATE)
    features, watched = describe(np.zeros_like(day), day, counts_of(samples, counters), seagate)
    return features[-1:], watched[-1:]


def outlook_beside(outlook: Outlook | None, reasons: Iterable[Reason]) -> Outlook | None:
    """The outlook, if the counters are all of the reasons. Beside any other, its rate is false comfort."""
    causes = {reason.cause for reason in reasons} - {Cause.UNCONFIRMED}
    if outlook is None or not causes or not causes <= _KNOWN_CAUSES:
        return None
    # The stage goes by how much a counter grew, and a trend by how often.
    is_calm = outlook.stage is not None and outlook.stage > CALM
    return replace(outlook, stage=None) if is_calm and Cause.TREND in causes else outlook


def rows_in_view(rows: Sequence[Sample]) -> list[Sample]:
    """Less what the outlook cannot see: damage that has cleared, growth across a long gap, and the polls."""
    start = max((n for n in range(1, len(rows)) if rows[n].day - rows[n - 1].day > HORIZON_DAYS), default=0)
    now = rows[-1].counters

    def in_view(row: Sample) -> Sample:
        cleared = {name: now[name] for name in COUNTERS if row.counters.get(name, 0) > now.get(name, inf)}
        if not cleared and row.counters.keys().isdisjoint(OF_THE_RING):
            return row
        counters = {name: value for name, value in row.counters.items() if name not in OF_THE_RING}
        return replace(row, counters=counters | cleared)

    return [in_view(row) for row in rows[start:]]


def describe(drive: Ints, day: Ints, values: Floats, seagate: Mask) -> tuple[Floats, Mask]:
    """Each row's FEATURES, and whether its growth is known. Rows are sorted by drive and day.

    `values` has COUNTERS as columns. Features are logarithms in tenths, so that every machine gets the same.
    """
    key = drive << 32 | day
    month, week = (np.searchsorted(key, key - days) for days in (HORIZON_DAYS, _WEEK))
    level, reported_from = _carried_forward(drive, values)

    def growth_since(row: NDArray[np.intp]) -> Floats:
        # A counter that first appears has not grown.
        start = np.take_along_axis(level, np.maximum(row[:, None], reported_from), axis=0)
        growth: Floats = np.log1p((level - start).clip(0))
        return growth

    logs = [np.log1p(level), growth_since(month), growth_since(week)]
    shape = [side for log in logs for side in (log[:, 0], log[:, 1:].max(axis=1))]
    damage, growth = logs[0].sum(axis=1), logs[1].sum(axis=1)
    errors_grew = logs[1][:, COUNTERS.index("reported_uncorrectable")] > 0
    features = np.column_stack([*shape, damage, growth, growth > 0, errors_grew, seagate]).round(1)
    return features, (growth > 0) | (day - day[month] >= _WEEK)


def is_damaged(features: Floats) -> Mask:
    return features[:, FEATURES.index("damage")] > 0


def risk(features: Floats, weights: tuple[float, ...]) -> Floats:
    total: Floats = (features[:, RISK] * weights).sum(axis=1)
    return total.round(6)


def band_of(features: Floats, bands: Bands) -> NDArray[np.intp]:
    return np.searchsorted(bands.edges, risk(features, bands.weights), side="right")


def stage_of(features: Floats, node: Split | float) -> Floats:
    """1 for a drive that is not degrading, 0 as it starts to, and -1 as it fails."""
    if not isinstance(node, Split):
        return np.full(len(features), node)
    is_low = features[:, FEATURES.index(node.feature)] <= node.limit
    stage = np.empty(len(features))
    for side, child in ((is_low, node.low), (~is_low, node.high)):
        if side.any():
            stage[side] = stage_of(features[side], child)
    return stage


def main_damage(shape: Floats) -> FailureType:
    return FailureType.HEADS if shape[0] > shape[1] else FailureType.BAD_SECTORS


def likely_type(shape: Floats, model: OutlookModel) -> FailureType:
    """A damaged drive is only part of the way to its cluster, so direction decides and not distance."""
    likeness = [
        (float((shape * centre).sum() / np.sqrt((shape**2).sum() * np.square(centre).sum())), one.type)
        for one in model.types
        for centre in one.centres
        if one.type is not FailureType.NO_SIGN and any(centre)
    ]
    return max([*likeness, (_ALIKE, main_damage(shape))])[1]


def one_in(rate: float) -> str:
    """For example "1 in 6" or "1 in 1,200": two figures at most."""
    return f"1 in {float(f'{1 / rate:.2g}'):,.0f}"


def _outlook(today: Floats, watched: Mask, model: OutlookModel) -> Outlook:
    healthy, within = one_in(model.healthy_rate), f"failed within {HORIZON_DAYS} days"
    bands = model.watched if watched[0] else model.first_sight
    rate = bands.rates[band_of(today, bands)[0]]
    kind = likely_type(today[0, SHAPE], model)
    text = f"of drives that looked like this, {one_in(rate)} {within}; of healthy ones, {healthy}"
    stage = float(stage_of(today, model.stage)[0]) if model.stage and watched[0] else None
    return Outlook(kind.value, _ADVICE[kind], text, rate, stage)


def _carried_forward(drive: Ints, values: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Each counter's last reported value (0 before the first), and the row that first reported it."""
    rows = np.arange(len(drive))[:, None]
    reported = ~np.isnan(values)
    starts = (np.diff(drive, prepend=-1) != 0)[:, None]
    source = np.maximum.accumulate(np.where(reported | starts, rows, 0))
    seen = np.take_along_axis(reported, source, axis=0)
    # Until a counter is reported, each row is its own beginning.
    begins = starts | ~np.roll(seen, 1, axis=0)
    level = np.take_along_axis(np.nan_to_num(values).clip(0), source, axis=0)
    return level, np.maximum.accumulate(np.where(begins, rows, 0))
