"""Puts a drive's daily rows on a calendar that no step of the clock has touched.

Levels lapse as days pass, so a day may pass only if something vouches for it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.drive import Sample
from smartwatchd.model.units import DAY

BELIEVED_GAP_DAYS = 10  # longer than a sleeping drive goes unread by default


def step_name(before: Sample, after: Sample) -> str:
    return f"{before.day} {after.day}"


def steadied(rows: Sequence[Sample], measured: Mapping[str, int]) -> list[Sample]:
    """The rows, moved by whole days so that only real time lies between them. The newest keeps its time.

    `measured` holds, by `step_name`, the days between two rows where the boot clock saw them pass.
    """
    dates = [row.day for row in rows]
    if not measured and all(0 < later - day <= BELIEVED_GAP_DAYS for day, later in pairwise(dates)):
        return list(rows)
    kept, days = [rows[0]], [0]
    latest = rows[0]
    for row in rows[1:]:
        before = kept[-1]
        # A clock that is put right goes on from where it stood before it stepped back.
        start = latest if before.day < latest.day <= row.day else before
        step = measured.get(step_name(before, row), _believed_step(start, row))
        if step == 0 and all(row.counters.get(name) == before.counters.get(name) for name in DAMAGE):
            kept[-1] = row
        else:
            kept.append(row)
            days.append(days[-1] + max(step, 1))
        if row.day >= latest.day:
            latest = row
    start_day = rows[-1].day - days[-1]
    return [moved(row, start_day + day - row.day) for row, day in zip(kept, days, strict=True)]


def moved_with(poll: Sample, rows: Sequence[Sample], measured: Mapping[str, int]) -> Sample:
    """A poll, moved as `steadied` moves the row of its day."""
    place = next((place for place, row in enumerate(rows) if row.day == poll.day), None)
    return poll if place is None else moved(poll, steadied(rows[place:], measured)[0].day - poll.day)


def moved(row: Sample, days: int) -> Sample:
    return replace(row, time=row.time + days * DAY) if days else row


def _believed_step(before: Sample, after: Sample) -> int:
    """A long gap may be a wrong clock, or a drive in a drawer. Only its own hours can vouch for that."""
    days = after.day - before.day
    if days <= BELIEVED_GAP_DAYS:
        return max(days, 0)
    then, now = (row.counters.get("power_on_hours") for row in (before, after))
    used = 0 if then is None or now is None else round((now - then) / 24)
    return min(max(used, 1), days)
