"""More damage, or more growth, never lowers a level or a statistic: whatever the baseline."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smartwatchd.detect.baseline import REFERENCE_SIZE, Limits
from smartwatchd.detect.mahalanobis import correlation_of
from smartwatchd.detect.makes import Make
from smartwatchd.store.baseline_file import load_baseline
from tests.support.verdicts import BASELINE, FLASH, OLD_SEAGATE, SEAGATE, UNKNOWN, verdict_on

FORMAT_1 = load_baseline(Path(__file__).parents[2] / "compatibility/1/baseline.json")
DAYS = 45
# From this day on, this counter is higher (or lower) by this much.
STEP = st.tuples(st.integers(0, DAYS - 1), st.integers(0, 3), st.sampled_from([1, 2, 8, 40, 3000]))


def any_baseline(seed):
    """Wider than what `calibrate` can fit: correlations of either sign, and healthy drives that grow."""
    random = np.random.default_rng(seed)
    mixing, warning = random.normal(size=(8, random.integers(1, 9))), random.uniform(0.2, 4, 3)
    return replace(
        BASELINE,
        mean=random.exponential(0.5, 8),
        correlation=correlation_of(mixing @ mixing.T),
        reference=np.sort(random.poisson(random.exponential(0.5), (4, REFERENCE_SIZE))),
        limits=dict.fromkeys(Make, Limits(tuple(random.uniform(0.5, 9, (2, 8))), warning, 3 * warning)),
    )


def counts_of(steps):
    counts = np.zeros((4, DAYS), dtype=int)
    for day, column, size in steps:
        counts[column, day:] += size
    return counts


def judged(identity, baseline, counts):
    verdict = verdict_on(identity, baseline, **dict(zip(baseline.counters, counts.tolist(), strict=True)))
    return np.array([verdict.level, *(one.value for one in verdict.statistics)])


@pytest.mark.slow
@settings(max_examples=200)
@given(
    st.sampled_from([SEAGATE, OLD_SEAGATE, UNKNOWN, FLASH]),
    st.sampled_from([BASELINE, FORMAT_1]) | st.integers(0, 999).map(any_baseline),
    st.lists(STEP, max_size=8),
    st.lists(STEP, max_size=3),
    STEP,
)
def test_more_damage_from_any_day_on_lowers_nothing(identity, baseline, rises, falls, more):
    counts = (counts_of(rises) - counts_of(falls)).clip(0)
    worse = judged(identity, baseline, counts + counts_of([more]))
    assert (worse >= judged(identity, baseline, counts) - 1e-5).all()


@pytest.mark.parametrize("identity", [SEAGATE, UNKNOWN])
def test_no_mix_of_counts_at_first_sight_reads_better_than_a_lesser_one(identity):
    mixes = product((0, 8, 40), repeat=4)
    found = np.reshape([judged(identity, BASELINE, np.array(mix)[:, None])[0] for mix in mixes], (3,) * 4)
    assert all((np.diff(found, axis=axis) >= 0).all() for axis in range(4))
    assert len(np.unique(found)) >= 3
