"""Which tests are due."""

from dataclasses import replace
from typing import Literal

from smartwatchd.config.schema import Drive, Selftest
from smartwatchd.config.values import Recurrence
from smartwatchd.daemon.clock import PollTime
from smartwatchd.daemon.due import follow
from smartwatchd.model.memory import SelftestPlan
from smartwatchd.model.schedule import Turns

Kind = Literal["short", "long"]
KINDS: tuple[Kind, ...] = ("long", "short")


def schedules(settings: Selftest, entry: Drive | None) -> dict[Kind, Recurrence]:
    chosen = {kind: getattr(entry, kind, None) or getattr(settings, kind) for kind in KINDS}
    return {kind: one for kind, one in chosen.items() if isinstance(one, Recurrence)}


def advance(plan: SelftestPlan | None, schedule: Recurrence, time: PollTime, waiting: float) -> SelftestPlan:
    """`waiting` is how much longer a test that was already due has waited."""
    turns, due = follow(plan.turns if plan else Turns(), schedule, time)
    if plan is None or plan.turns.schedule not in ("", turns.schedule):
        return SelftestPlan(turns)
    waited = plan.waited + waiting if plan.waited is not None else 0 if due else None
    return replace(plan, turns=turns, waited=waited)
