"""Draws each fleet's trade-off curve and its lead times."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smartwatchd.store.whole_file import output_file
from smartwatchd.study.evaluation import Evaluation
from smartwatchd.study.rivals import SMARTD, SMARTD_SECTORS

_LOOKS = {
    SMARTD: ("black", "X"),
    SMARTD_SECTORS: ("grey", "x"),
    "watch": ("tab:blue", "o"),
    "warning": ("tab:orange", "s"),
    "critical": ("tab:red", "^"),
}
_LEAD_DAYS = np.arange(1, 91)


def draw(evaluations: Sequence[Evaluation], path: Path) -> None:
    figure = Figure(figsize=(9, 3.4 * len(evaluations)), layout="constrained")
    grid = figure.subplots(len(evaluations), 2, squeeze=False)
    for evaluation, (left, right) in zip(evaluations, grid, strict=True):
        _trade_off(evaluation, left)
        _lead_times(evaluation, right)
        for axes in (left, right):
            axes.set(title=" to ".join(evaluation.period), xlim=(0, None), ylim=(0, None))
            axes.grid(alpha=0.3)
    save(figure, path)


def save(figure: Figure, path: Path) -> None:
    kind = path.suffix.lower().removeprefix(".")
    # The same figures give the same file.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "smartwatchd"}), output_file(path) as file:
        figure.savefig(file, format=kind, metadata={"Date": None} if kind == "svg" else None)


def _trade_off(evaluation: Evaluation, axes: Axes) -> None:
    false, caught = zip(*((score.false_per_year, score.caught) for score in evaluation.curve), strict=True)
    axes.plot(false, caught, color="grey", label="warning, thresholds scaled")
    for rule, score in evaluation.rules.items():
        colour, marker = _LOOKS[rule]
        axes.plot(score.false_per_year, score.caught, marker, color=colour, markersize=7, label=rule)
    axes.set(xlabel="false alarms (% of healthy drives a year)", ylabel="failures caught (%)")
    axes.legend(loc="lower right", frameon=False)


def _lead_times(evaluation: Evaluation, axes: Axes) -> None:
    for rule, score in evaluation.rules.items():
        early = (score.leads[:, None] >= _LEAD_DAYS).sum(axis=0)
        axes.plot(_LEAD_DAYS, 100 * early / max(score.failed, 1), color=_LOOKS[rule][0])
    axes.set(xlabel="days of notice", ylabel="failures with at least that notice (%)")
