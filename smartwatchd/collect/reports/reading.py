"""What comes of asking about one drive."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from smartwatchd.model.drive import Identity, Sample
from smartwatchd.model.state import Contact


@dataclass(frozen=True, slots=True)
class Reading:
    identity: Identity
    sample: Sample
    testing: bool = False  # a self-test is running
    document: Mapping[str, Any] = field(default_factory=dict)  # smartctl's JSON, less its text output
    # Counters as smartctl prints them, where it leaves a packed field undecoded and the sample does not.
    printed: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class NoReading:
    contact: Contact  # ASLEEP, UNSUPPORTED, UNREADABLE or MISSING
    problem: str  # the cause and the cure, in one line
    identity: Identity | None = None
