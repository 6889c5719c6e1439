"""Assesses each drive of a poll: if it can, early, while the others are still being read."""

import contextlib
from dataclasses import replace
from typing import NamedTuple

from smartwatchd.collect.reports.reading import Reading
from smartwatchd.config.schema import Drive
from smartwatchd.daemon.drives.assess import Assessment, Case, assess
from smartwatchd.detect.baseline import Baseline
from smartwatchd.model.state import DriveState
from smartwatchd.store.database import Write
from smartwatchd.store.samples import Samples


class Terms(NamedTuple):
    """What all of a poll's drives are assessed under."""

    baseline: Baseline
    interval: float
    uptime: float


class Assessor:
    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._read_at: dict[str, float] = {}  # by the boot clock
        self._early: dict[str, tuple[Case, int, Assessment]] = {}

    def prepare(self, drive: DriveState, reading: Reading, entry: Drive | None, terms: Terms) -> None:
        """Only the whole round tells whose reading it is, so `drive` and `entry` may be wrong guesses."""
        case, revision = self._case(drive, reading, entry, terms), self._samples.revision
        with contextlib.suppress(Exception):  # `take` meets the same fault, if the guess was right
            self._early[drive.id] = case, revision, assess(case, self._samples)

    def take(
        self, drive: DriveState, reading: Reading, entry: Drive | None, terms: Terms
    ) -> tuple[DriveState, list[Write]]:
        """`drive` still has its last sample. Returns it with the new one, and the writes that store that."""
        case, early = self._case(drive, reading, entry, terms), self._early.pop(drive.id, None)
        if early and early[:2] == (case, self._samples.revision):
            found = early[2]
        else:
            found = assess(case, self._samples)
        self._read_at[drive.id] = terms.uptime
        writes = self._samples.add(drive.id, found.sample, found.today, found.previous) + found.other_writes
        drive = replace(
            drive, identity=reading.identity, sample=found.sample, verdict=found.verdict, memory=found.memory
        )
        return drive, writes

    def note_absence(self, drive_id: str) -> None:
        """Days in a drawer heal nothing, so the boot clock does not vouch for them."""
        self._read_at.pop(drive_id, None)

    def _case(self, drive: DriveState, reading: Reading, entry: Drive | None, terms: Terms) -> Case:
        since = terms.uptime - self._read_at[drive.id] if drive.id in self._read_at else None
        return Case(
            drive.id, drive.memory, drive.sample, since, reading, entry, terms.baseline, terms.interval
        )
