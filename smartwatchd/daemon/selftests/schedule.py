"""Which tests are due."""

from dataclasses import replace
from typing import Literal

from smartwatchd.config.calendar import Schedule, coming_times
from smartwatchd.config.schema import Drive, Selftest
from smartwatchd.daemon.clock import PollTime
from smartwatchd.daemon.due import follow
from smartwatchd.model.memory import SelftestPlan
from smartwatchd.model.schedule import Turns

Kind = Literal["short", "long"]
KINDS: tuple[Kind, ...] = ("long", "short")


def schedules(settings: Selftest, entry: Drive | None) -> dict[Kind, Schedule]:
    chosen = {kind: getattr(entry, kind, None) or getattr(settings, kind) for kind in KINDS}
    return {kind: one for kind, one in chosen.items() if isinstance(one, Schedule)}


def advance(plan: SelftestPlan | None, schedule: Schedule, time: PollTime, waiting: float) -> SelftestPlan:
    """`waiting` is how much longer a test that was already due has waited."""
    turns, due = follow(plan.turns if plan else Turns(), schedule, time)
    if plan is None or plan.turns.schedule not in ("", turns.schedule):
        plan = SelftestPlan()
    if plan.turns != turns or plan.next_time is None:
        plan = replace(plan, next_time=next(coming_times(schedule, time.now)))
    waited = plan.waited + waiting if plan.waited is not None else 0 if due else None
    return replace(plan, turns=turns, waited=waited)
