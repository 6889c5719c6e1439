"""Assesses each drive of a poll: if it can, early, while the others are still being read."""

import contextlib
from dataclasses import replace
from typing import NamedTuple

from smartwatchd.collect.reports.reading import Reading
from smartwatchd.config.schema import Drive, Limits
from smartwatchd.daemon.drives.assess import Assessment, AssessmentInput, assess
from smartwatchd.detect.baseline import Baseline
from smartwatchd.model.state import DriveState
from smartwatchd.store.samples import Samples
from smartwatchd.store.tables import Write


class CheckSettings(NamedTuple):
    """What all of a poll's drives are assessed under."""

    baseline: Baseline
    interval: float
    steady: float
    limits: Limits = Limits()


class Assessor:
    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._read_at: dict[str, float] = {}  # by the steady clock
        self._early: dict[str, tuple[AssessmentInput, int, Assessment]] = {}

    def prepare(
        self, drive: DriveState, reading: Reading, entry: Drive | None, settings: CheckSettings
    ) -> None:
        """Only the whole poll tells whose reading it is, so `drive` and `entry` may be wrong guesses."""
        given, revision = self._input(drive, reading, entry, settings), self._samples.revision
        with contextlib.suppress(Exception):  # `take` meets the same fault, if the guess was right
            self._early[drive.id] = given, revision, assess(given, self._samples)

    def take(
        self, drive: DriveState, reading: Reading, entry: Drive | None, settings: CheckSettings
    ) -> tuple[DriveState, list[Write]]:
        """`drive` still has its last sample. Returns it with the new one, and the writes that store that."""
        given, early = self._input(drive, reading, entry, settings), self._early.pop(drive.id, None)
        if early and early[:2] == (given, self._samples.revision):
            found = early[2]
        else:
            found = assess(given, self._samples)
        self._read_at[drive.id] = settings.steady
        writes = self._samples.add(drive.id, found.sample, found.today, found.previous) + found.other_writes
        drive = replace(
            drive, identity=reading.identity, sample=found.sample, verdict=found.verdict, memory=found.memory
        )
        return drive, writes

    def note_absence(self, drive_id: str) -> None:
        """Days in a drawer heal nothing, so the steady clock does not vouch for them."""
        self._read_at.pop(drive_id, None)

    def _input(
        self, drive: DriveState, reading: Reading, entry: Drive | None, settings: CheckSettings
    ) -> AssessmentInput:
        since = settings.steady - self._read_at[drive.id] if drive.id in self._read_at else None
        return AssessmentInput(
            drive.id,
            drive.memory,
            drive.sample,
            drive.verdict,
            since,
            reading,
            settings.limits.applied_to(entry),
            settings.baseline,
            settings.interval,
        )
