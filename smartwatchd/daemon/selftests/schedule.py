"""Which tests are due. Each moment of a schedule comes due once, whatever the local clock does."""

from collections.abc import Mapping
from dataclasses import astuple, replace
from datetime import datetime, timedelta
from typing import Literal

from smartwatchd.config.schema import Drive, Selftest
from smartwatchd.config.values import Recurrence
from smartwatchd.model.memory import SelftestPlan

Kind = Literal["short", "long"]
KINDS: tuple[Kind, ...] = ("long", "short")
_TURNS_KEPT = 8
_YEAR_MINUTES = 366 * 24 * 60  # a longer leap is a wrong clock, not a host that was off


def last_turn(schedule: Recurrence, now: float) -> int:
    """The schedule's latest moment, in minutes of the local clock: an hour that repeats is one hour."""
    local = datetime.fromtimestamp(now)
    moment = local.replace(hour=schedule.hour, minute=schedule.minute, second=0, microsecond=0)
    while (
        moment > local
        or schedule.weekday not in (None, moment.weekday())
        or schedule.monthday not in (None, moment.day)
    ):
        moment -= timedelta(days=1)
    return (moment - datetime(1970, 1, 1)) // timedelta(minutes=1)


def schedules(settings: Selftest, entry: Drive | None) -> dict[Kind, Recurrence]:
    chosen = {kind: getattr(entry, kind, None) or getattr(settings, kind) for kind in KINDS}
    return {kind: one for kind, one in chosen.items() if isinstance(one, Recurrence)}


def advance(
    plan: SelftestPlan | None, schedule: Recurrence, now: float, elapsed: float, *, trusted: bool = True
) -> SelftestPlan:
    """A drive's first test waits for its first scheduled moment. Missed moments are made up once."""
    name, turn = " ".join(map(str, astuple(schedule))), last_turn(schedule, now)
    if plan is None or plan.schedule != name:
        return SelftestPlan(name, turn, (turn,))
    waited = None if plan.waited is None else plan.waited + elapsed
    if turn == plan.turn or not trusted:
        return replace(plan, waited=waited)
    if 0 < turn - plan.turn <= _YEAR_MINUTES and turn not in plan.served and waited is None:
        waited = 0
    served = tuple(dict.fromkeys((turn, *plan.served)))[:_TURNS_KEPT]
    return replace(plan, turn=turn, served=served, waited=waited)


def from_start_times(
    started: Mapping[str, float], wanted: Mapping[Kind, Recurrence]
) -> dict[str, SelftestPlan]:
    """The database's format 1 kept only when each kind of test last started."""
    return {kind: advance(None, one, started[kind], 0) for kind, one in wanted.items() if kind in started}
