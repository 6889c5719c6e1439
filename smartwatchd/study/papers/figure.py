"""Draws each method's failures caught against its false alarms."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

from matplotlib.figure import Figure

from smartwatchd.study.papers.comparison import MethodResult
from smartwatchd.study.plots import save


def draw(results: Sequence[MethodResult], false_alarms_label: str, path: Path) -> None:
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    # Ten colours and three kinds of line tell thirty methods apart.
    looks = cycle(["o-", "s--", "^:"])
    for result in results:
        if result.curve:
            caught, false = zip(*result.curve, strict=True)
            axes.plot(false, caught, next(looks), markersize=4, linewidth=1.2, label=result.method)
        else:
            axes.plot(result.false_alarms, result.caught, "k*", markersize=13, zorder=3, label=result.method)
    axes.set(xlabel=false_alarms_label, ylabel="failed drives caught (%)", title="On unseen drives")
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    save(figure, path)
