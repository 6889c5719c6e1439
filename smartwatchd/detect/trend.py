"""Hughes's (2002) multivariate rank-sum test, on a drive's daily rises and on those between its polls."""

from collections.abc import Sequence

import numpy as np

from smartwatchd.detect import ranksum
from smartwatchd.detect.baseline import REFERENCE_SIZE
from smartwatchd.detect.history import History
from smartwatchd.detect.mahalanobis import Floats
from smartwatchd.detect.ring import ages_of, rises_among, with_note
from smartwatchd.detect.series import GROWTH_DAYS, trailing_sum
from smartwatchd.model.counters import DAMAGE, RISES_AMONG_POLLS
from smartwatchd.model.drive import Sample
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


def with_rises_among_polls(history: History) -> History:
    """With the rank sum of the last 24 hours' polls noted in today's row, which outlasts the ring."""
    # The ring costs a query, which a steady drive is spared.
    if history.ring is None or not _has_just_risen(history.recent):
        return history
    polls = history.ring()
    rises = rises_among(polls, history, DAMAGE)[
        -max((ages_of(polls) < DAY - history.interval / 2).sum(), 1) :
    ]
    return with_note(history, RISES_AMONG_POLLS, round(rank_sums(rises, DAMAGE, window=len(rises)).max()))


def _has_just_risen(polls: Sequence[Sample]) -> bool:
    if len(polls) < 3:
        return False
    before, risen = polls[-3].counters, polls[-2].counters
    return any(risen.get(name, 0) > before.get(name, 0) for name in DAMAGE)
