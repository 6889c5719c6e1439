"""What comes of asking about one drive."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from smartwatchd.model.drive import Flag, Identity, Sample
from smartwatchd.model.report import ReportDetails, Section
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Reason


@dataclass(frozen=True, slots=True)
class Reading:
    identity: Identity
    sample: Sample
    testing: bool = False  # a self-test is running
    document: Mapping[str, Any] = field(default_factory=dict)  # smartctl's JSON, less its text output
    # Counters as smartctl prints them, where the sample decodes a packed field or does not believe it.
    printed: Mapping[str, int] = field(default_factory=dict)
    details: ReportDetails = field(default_factory=ReportDetails)
    sections: frozenset[Section] = frozenset()  # those that it gave, even if empty
    # Sections and counters that are absent through no fault of the drive: not asked for, or not believed.
    left_out: frozenset[str] = frozenset()
    # For each of the sample's flags, the sections and counters that it was read from. Only they withdraw it.
    flag_sources: Mapping[Flag, tuple[str, ...]] = field(default_factory=dict)
    flag_keys: Mapping[Flag, tuple[str, ...]] = field(default_factory=dict)  # as in Statement
    type: str = ""  # the -d type that it was read by; empty for a saved report
    text: str = field(default="", compare=False)  # smartctl's own report


class Obstacle(Enum):
    """Those causes of a missing reading that decide what is tried next."""

    DEEP_SLEEP = auto()  # which a dead drive, or a wrong type, passes for too
    NO_PERMISSION = auto()
    NO_SMART = auto()
    SMART_OFF = auto()
    UNKNOWN_TYPE = auto()
    NO_REPORT = auto()  # the output is not a report at all


@dataclass(frozen=True, slots=True)
class NoReading:
    contact: Contact  # ASLEEP, UNSUPPORTED, UNREADABLE or MISSING
    problem: str  # the cause and the advice, in one line
    identity: Identity | None = None
    reason: Reason | None = None  # a level at which the drive stands because it is not read
    obstacle: Obstacle | None = None
    our_fault: bool = False  # smartctl could not be run, which says nothing of the drive
