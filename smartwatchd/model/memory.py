"""What is kept of a drive from poll to poll."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from smartwatchd.model.drive import Flag
from smartwatchd.model.report import Section, SelftestResult
from smartwatchd.model.schedule import Turns

LOST_AFTER_READS = 3  # a source that is missed this often is a reason in itself
ESSENTIAL = (Section.HEALTH, Section.ATTRIBUTES, Section.LOG_PAGES)
OTHER_PATH, HISTORY = "other_path", "history"  # sources beside the sections and the counters


@dataclass(frozen=True, slots=True)
class Declaration:
    """A flag that the drive raised. A source is a section of its report, or a counter."""

    flag: Flag
    text: str
    sources: tuple[str, ...]
    keys: tuple[str, ...] = ()  # each thing that it names as failing


@dataclass(frozen=True, slots=True)
class DriveMemory:
    """Each piece of evidence stays here until its own source says otherwise."""

    declarations: tuple[Declaration, ...] = ()
    failed_tests: tuple[SelftestResult, ...] = ()  # at most one of each kind
    tests_failed: int = 0  # how many it has been seen to fail since it last had no failure
    sources: tuple[str, ...] = ()  # all that it is known to give
    missed: Mapping[str, int] = field(default_factory=dict)  # those now absent, and for how many reads
    attributes_read: float | None = None  # when it last gave them
    written_off: tuple[str, ...] = ()  # sources that are gone for good: what they said no longer counts
    firmware: str = ""  # the one that `sources` were learnt from
    accepted: Mapping[str, int] = field(default_factory=dict)  # how far `accept_damage` covers each counter
    accepted_under: str = ""  # the entry and the value that this was granted for
    day_steps: Mapping[str, int] = field(default_factory=dict)  # as in detect/calendar.py


@dataclass(frozen=True, slots=True)
class SelftestPlan:
    """One schedule of one drive."""

    turns: Turns = field(default_factory=Turns)
    waited: float | None = None  # for how many seconds a test has been due; None if none is
    failures: int = 0  # tests in a row that did not start, or did not finish
    failure: str = ""  # what became of the last of them
    unlogged: bool = False  # it left no trace, which a drive without self-tests does too
    next_time: float | None = None  # the schedule's next moment
    duration: float = 0  # how many seconds one test takes this drive; 0 if that is not known


@dataclass(frozen=True, slots=True)
class SelftestRecord:
    plans: Mapping[str, SelftestPlan] = field(default_factory=dict)  # by kind: "short" or "long"
    started: str = ""  # the kind of our test that has not been seen to end
    started_hours: int | None = None  # the drive's age then
    running: bool = False  # any test, whoever started it
    percent_done: int | None = None
    furthest: int = 0  # the highest `percent_done` of this test
    last_ended: int | None = None  # the hour on the log's newest result, which tells one test from the next
    stalled: float = 0  # for how many seconds it has been running with no progress
