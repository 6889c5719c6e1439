"""What is kept of the passing of time: the clock, the schedules, and the last digest."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class ClockReading:
    wall: float
    steady: float


@dataclass(frozen=True, slots=True)
class Turns:
    """How far a schedule has been followed. A turn is one of its moments, in minutes of the local clock."""

    schedule: str = ""  # empty if it is not known which one that was
    latest: int | None = None
    served: tuple[int, ...] = ()  # recent turns, none of which comes due again


@dataclass(frozen=True, slots=True)
class DriveSummary:
    """What the next digest compares a drive with."""

    id: str
    label: str
    state: str
    counters: Mapping[str, int]


@dataclass(frozen=True, slots=True)
class LastDigest:
    turns: Turns = field(default_factory=Turns)
    time: float = 0
    drives: tuple[DriveSummary, ...] = ()
