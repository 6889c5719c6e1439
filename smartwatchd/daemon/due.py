"""Is it due? Each moment of a schedule comes due once, whatever the local clock does."""

from smartwatchd.config.calendar import Schedule, last_turn
from smartwatchd.daemon.clock import PollTime
from smartwatchd.model.schedule import Turns

_TURNS_KEPT = 8
_YEAR_MINUTES = 366 * 24 * 60  # a longer leap is a wrong clock, not a host that was off


def follow(turns: Turns, schedule: Schedule, time: PollTime) -> tuple[Turns, bool]:
    """A new schedule waits for its first moment, and the moments that were missed are made up once."""
    name, turn = str(schedule), last_turn(schedule, time.now)
    if turns.latest is None or turns.schedule not in ("", name):
        return Turns(name, turn, (turn,)), False
    if turn == turns.latest or not time.trusted:
        return turns, False
    is_due = 0 < turn - turns.latest <= _YEAR_MINUTES and turn not in turns.served
    return Turns(name, turn, tuple(dict.fromkeys((turn, *turns.served)))[:_TURNS_KEPT]), is_due
