"""A new drive's round of self-tests. The names of these fields are part of the database's format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from smartwatchd.model.report import SelftestResult


class Outcome(StrEnum):
    KEEP = "keep"
    RETURN = "return"
    UNFINISHED = "unfinished"  # nothing was found, but not every test ran


@dataclass(frozen=True, slots=True)
class BurnIn:
    started: float
    to_run: tuple[str, ...]  # the kinds of test that are left, the present one first
    seconds: Mapping[str, float] = field(default_factory=dict)  # how long the drive says that each takes
    before: Mapping[str, int] = field(default_factory=dict)  # its counters at the start
    results: tuple[SelftestResult, ...] = ()
    log_before: tuple[SelftestResult, ...] | None = None  # its self-test log, once the present test has begun
    test_started: float = 0
    tries: int = 0  # of the present test
    percent_done: int | None = None
    stalled: float = 0  # for how many seconds it has made no progress
    stopped: str = ""  # why the tests that are left will not run
    outcome: Outcome | None = None  # this and the rest are set at its end
    ended: float | None = None
    findings: tuple[str, ...] = ()  # the grounds for the outcome
    remarks: tuple[str, ...] = ()  # what else its owner should know
