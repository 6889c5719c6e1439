"""Says what happened to a drive's counters, in plain words and numbers."""

from collections.abc import Mapping, Sequence

import numpy as np

from smartwatchd.detect.history import DAYS_NEEDED
from smartwatchd.detect.series import GROWTH_DAYS, HOLD_DAYS, DailySeries
from smartwatchd.model.counters import DAMAGE, words
from smartwatchd.model.drive import Sample
from smartwatchd.model.units import DAY
from smartwatchd.present.text import span


def story(rows: Sequence[Sample], series: DailySeries, present: Mapping[str, int]) -> str:
    """For example "unreadable sectors 0 → 24 in 3 days, reallocated sectors: 8". The gravest is first.

    `present` holds the series' counters, in order, as the drive gives them now.
    """
    parts, counters = [], list(present)
    for column, counter in enumerate(counters):
        counts = series.count[:, column]
        # Many drives keep these two equal; once is enough.
        twin = counter == "offline_uncorrectable" and present.get("pending") == present[counter]
        if counts[-HOLD_DAYS:].any() and not (
            twin and (counts == series.count[:, counters.index("pending")]).all()
        ):
            rank = (not series.growth[-1, column], -counts[-HOLD_DAYS:].max() * (counter in DAMAGE))
            parts.append((rank, counter_story(rows, series, present, counter)))
    return ", ".join(text for _, text in sorted(parts, key=lambda part: part[0]))


def counter_story(
    rows: Sequence[Sample], series: DailySeries, present: Mapping[str, int], counter: str
) -> str:
    return words(counter) + _change(rows, series, list(present).index(counter), present[counter])


def _change(rows: Sequence[Sample], series: DailySeries, column: int, now: int) -> str:
    age = series.seen[-1] - series.seen
    counts, rises = series.count[series.seen, column], series.rise[series.seen, column]
    held = np.where(age < HOLD_DAYS, counts, 0)
    peak = len(held) - 1 - int(held[::-1].argmax())
    if now < counts[peak]:
        when = f"{span(age[peak] * DAY)} ago" if age[peak] else "today"
        return f" reached {counts[peak]:,.0f} ({when}; now {now:,})"
    risen = np.flatnonzero((rises > 0) & (age < HOLD_DAYS + GROWTH_DAYS))
    if not len(risen) or counts[risen[0] - 1] >= counts[-1]:
        return f": {now:,}"
    start = int(risen[0]) - 1
    seconds = rows[-1].time - rows[start].time
    is_shortened = DAYS_NEEDED <= age[start] < seconds / DAY  # a series cuts a long gap short
    if not is_shortened and (seconds <= 0 or abs(seconds - age[start] * DAY) > DAY):  # the clock stepped
        seconds = age[start] * DAY
    return f" {counts[start]:,.0f} → {now:,} in {span(max(seconds, 1))}"
