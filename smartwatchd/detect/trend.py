"""Hughes's (2002) multivariate rank-sum test, on a drive's daily rises and on those between its polls."""

from collections.abc import Sequence

import numpy as np

from smartwatchd.detect import ranksum
from smartwatchd.detect.baseline import REFERENCE_SIZE
from smartwatchd.detect.course import GROWTH_DAYS, Course, trailing_sum
from smartwatchd.detect.history import History
from smartwatchd.detect.mahalanobis import Floats
from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.units import DAY

# One bad sector can move three counters, so it takes a fourth rise to make a trend.
LEAST_THRESHOLD = 3.5


def rank_sums(
    rises: Floats, counters: Sequence[str], reference: Floats | None = None, window: int = GROWTH_DAYS
) -> Floats:
    """For the window that ends on each row: how far the counters' rank sums exceed healthy ones, added up.

    The unit is one rise above the whole reference, which by default has none. It is taken only on rows with
    a rise, so that its hold ends a month after the growth does.
    """
    rises = rises[:, : len(counters)].copy()
    if "pending" in counters and "offline_uncorrectable" in counters:  # they count the same sectors
        pending, offline = counters.index("pending"), counters.index("offline_uncorrectable")
        rises[:, pending], rises[:, offline] = rises[:, [pending, offline]].max(axis=1), 0
    total = np.zeros(len(rises))
    for column in np.flatnonzero(rises.any(axis=0)):
        healthy = np.zeros(REFERENCE_SIZE) if reference is None else reference[column]
        total += np.maximum(trailing_sum(ranksum.excess(rises[:, column, None], healthy), window), 0)
    return np.asarray(total * rises.any(axis=1) / (REFERENCE_SIZE / 2))


def rank_sum_of_polls(history: History, course: Course, counters: Sequence[str]) -> float:
    """The highest of any day's worth of polls in the ring, on the counters that measure damage."""
    columns = [column for column, name in enumerate(counters) if name in DAMAGE]
    # Each rise adds at least 1 to the growth. The ring costs a query, which a steady drive is spared.
    if history.ring is None or course.growth[-1, columns].sum() < LEAST_THRESHOLD:
        return 0.0
    window, names = max(int(DAY / history.interval), 1), [counters[column] for column in columns]
    polls = history.ring()[-window * GROWTH_DAYS :]
    values = np.array(
        [[poll.counters.get(name, np.nan) for name in names] for poll in polls], dtype=np.float64
    )
    if len(values) < 3:
        return 0.0
    # A rise is what two polls in a row show above all before them: blips and flicker make none.
    peak = np.fmax.accumulate(np.minimum(values[:-1], values[1:]))
    # The daily rows know of older peaks, so they say which counters have grown at all.
    rises = np.fmax(np.diff(peak, axis=0), 0) * (course.growth[-1, columns] > 0)
    return float(rank_sums(rises, names, window=window).max())
