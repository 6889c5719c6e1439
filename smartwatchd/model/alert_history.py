"""What people have been told of one drive, or of the monitor."""

from dataclasses import dataclass

from smartwatchd.model.verdict import Cause, Level


@dataclass(frozen=True, slots=True)
class ReportedReason:
    """A reason that people know of."""

    cause: Cause
    level: Level
    seen: float  # when it last held


@dataclass(frozen=True, slots=True)
class AlertHistory:
    """What people last heard about a drive, so that nothing is said twice."""

    level: Level = Level.OK
    heard: tuple[ReportedReason, ...] = ()
    damage: int = 0
    first: float = 0  # when the present trouble was first told
    last: float = 0
    times: int = 0
    acknowledged: bool = False
    relapsed: bool = False  # the trouble came back soon after a recovery
    rewound: float | None = None  # when the clock was first found behind `last`
