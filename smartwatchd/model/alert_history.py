"""What people have been told of one drive, or of the monitor."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from smartwatchd.model.verdict import Cause, Level


@dataclass(frozen=True, slots=True)
class ReportedReason:
    """A reason that people know of."""

    cause: Cause
    level: Level
    seen: float  # when it last held
    subject: str | None = None  # None in format 1, which had no subjects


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
    reviewed: float | None = None  # when `waited` and each `seen` were last brought up to date
    waited: float = 0  # seconds since `last`, whatever the clock has done
    audience: Mapping[str, Level] = field(default_factory=dict)  # by listener: the level that it last heard
