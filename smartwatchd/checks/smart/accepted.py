"""How far `accept_damage` covers each counter, as the damage heals and as time passes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from smartwatchd.detect.history import History
from smartwatchd.detect.mahalanobis import Floats
from smartwatchd.detect.ring import with_note
from smartwatchd.detect.series import GROWTH_DAYS
from smartwatchd.model.counters import ACCEPTED_BEFORE, COUNT_RANGE
from smartwatchd.model.drive import Sample


def still_covered(history: History) -> dict[str, int]:
    """The cover falls to the count, once that has been lower for two days or has stood still for 30."""
    rows, covered = history.daily, dict(history.accepted)
    month = [row for row in rows if rows[-1].day - row.day < GROWTH_DAYS]
    before = rows[-len(month) - 1 : -len(month)]
    for name in covered:
        counts = [row.counters[name] for row in rows[-3:] if name in row.counters]
        healed = len(counts) == 3 and max(counts[1:]) < counts[0]
        quiet = before and len({row.counters.get(name) for row in (*before, *month)}) == 1
        is_recent = any(ACCEPTED_BEFORE + name in row.counters for row in month)
        if counts and (healed or (quiet and not is_recent)):
            covered[name] = min(covered[name], max(counts[-2:]))
    return covered


def with_cover(history: History, covered: Mapping[str, int]) -> History:
    """Today's row notes each change, so that a cover which falls uncovers none of the days before."""
    for name, cover in covered.items():
        if cover != (before := history.accepted.get(name, 0)):
            history = with_note(history, ACCEPTED_BEFORE + name, max(before, cover))
    return replace(history, accepted=covered)


def daily_cover(rows: Sequence[Sample], accepted: Mapping[str, int], counters: Sequence[str]) -> Floats:
    """For each row and counter."""
    cover = np.zeros((len(rows), len(counters)))
    for column, name in enumerate(counters):
        if name in accepted:
            later = [*(row.counters.get(ACCEPTED_BEFORE + name, 0) for row in rows[1:]), accepted[name]]
            cover[::-1, column] = np.maximum.accumulate(np.array(later[::-1], dtype=float))
    return cover


def damage_beyond(history: History, counters: Sequence[str]) -> int:
    """The sum of what is not accepted. Thousands of old sectors must not keep new ones from doubling."""
    today = history.daily[-1].counters
    return sum(max(today.get(name, 0) % COUNT_RANGE - history.accepted.get(name, 0), 0) for name in counters)
