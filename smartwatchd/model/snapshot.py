"""The whole host at one moment, as `status`, the pages and the metrics show it."""

from dataclasses import dataclass

from smartwatchd.model.alert import ChannelState
from smartwatchd.model.host import ArrayState
from smartwatchd.model.state import DriveState


@dataclass(frozen=True, slots=True)
class Snapshot:
    host: str
    interval: float
    drives: tuple[DriveState, ...] = ()
    channels: tuple[ChannelState, ...] = ()
    arrays: tuple[ArrayState, ...] = ()
    problems: tuple[str, ...] = ()  # of the monitor itself, each with its advice
    notices: tuple[str, ...] = ()  # worth showing, but no fault
    last_poll: float | None = None  # when it ended
    poll_seconds: float = 0
    polls: int = 0  # this and the next count from the daemon's start
    read_errors: int = 0
    stale: bool = False  # no poll has ended yet, the last one failed, or one is overdue
