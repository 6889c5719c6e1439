"""Leads one poll: read the drives, follow each, hand the result to the state, and start what is due."""

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.schema import Settings
from smartwatchd.daemon.burn_in import runner as burn_in
from smartwatchd.daemon.clock import Clock, PollTime
from smartwatchd.daemon.digest import send_digest_if_due
from smartwatchd.daemon.drives import memory
from smartwatchd.daemon.drives.assessor import CheckSettings
from smartwatchd.daemon.drives.follow import DriveFollower
from smartwatchd.daemon.host_watch import HostWatch
from smartwatchd.daemon.problems import poll_notices, poll_problems, problem
from smartwatchd.daemon.reading import DriveReader, Wanted
from smartwatchd.daemon.selftests import runner
from smartwatchd.daemon.slow_disks import SlowDisks
from smartwatchd.daemon.state import Drives, PollResult, State
from smartwatchd.detect.baseline import Baseline
from smartwatchd.model.schedule import ClockReading
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.topic import Topic
from smartwatchd.store import records

_SLACK_SECONDS = 10


class Poller:
    def __init__(
        self,
        state: State,
        collector: Collector,
        clock: Clock,
        host: HostWatch,
        slow_disks: SlowDisks,
        baseline: Baseline,
    ) -> None:
        self._state, self._collector, self._clock = state, collector, clock
        self._host, self._slow_disks = host, slow_disks
        self.baseline = baseline
        root = state.settings.host.root
        self._reader = DriveReader(collector, clock.wall, root)
        self.follower = DriveFollower(state.store, Sysfs(root))
        self.documents: Mapping[str, Mapping[str, Any]] = {}
        self._asking = threading.Lock()  # held while smartctl runs
        self._began = 0.0

    @property
    def is_overdue(self) -> bool:
        """By a clock that neither steps nor runs during suspend. A read that timed out is progress too."""
        poll, idle = self._state.settings.poll, time.monotonic() - self._reader.reads.last_progress
        return idle > poll.interval + 3 * poll.timeout + _SLACK_SECONDS

    def note_progress(self) -> None:
        self._reader.reads.last_progress = time.monotonic()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For asking a drive something between polls."""
        with self._asking:
            yield

    def poll(
        self,
        *,
        patient: bool = False,
        write_off: str | None = None,
        wake: Wanted | None = None,
        read_only: bool = False,
    ) -> bool:
        """True if it worked. Unless `patient`, a read that drags on is left to the next poll.

        `write_off` is the id of a drive that is to be judged without what it no longer gives.
        `wake` picks the drives that are read even if they sleep.
        A `read_only` poll changes no setting of a drive, and starts no test.
        """
        asked = time.monotonic()
        with self._asking, self._slow_disks.polling():
            if self._state.is_stopped or (
                self._began > asked and not patient
            ):  # one ran while this one waited
                return False
            self._began = time.monotonic()
            try:
                worked = self._poll(patient, write_off, wake, read_only)
            except Exception as error:
                fault = f"a fault in smartwatchd ({type(error).__name__})"
                self._state.report("poll", problem(f"{fault} stops its polls; see its log, and restart it"))
                raise
            self._state.report("poll", [])  # only now: the fault may have lain in its last step
            return worked

    def _poll(self, patient: bool, write_off: str | None, wake: Wanted | None, read_only: bool) -> bool:
        self._state.merge_stored()
        state, settings, began = self._state, self._state.settings, self._clock.begin_poll()
        entries = self.follower.entries(settings)

        def judged_by() -> CheckSettings:
            return CheckSettings(self.baseline, settings.poll.interval, began.steady, settings.limits)

        with self._host.polling(), self._collector.read_only() if read_only else nullcontext():
            readings = self._reader.read(
                state.drives,
                settings.poll,
                began,
                lambda reading: self.follower.prepare(state.drives, reading, entries, judged_by()),
                patient=patient,
                also_wake=wake,
            )
        self._host.look()
        burning_in: dict[str, Reading] = {}

        def follow(known: Drives) -> PollResult:
            if write_off and (drive := known.get(write_off)):
                known = {
                    **known,
                    drive.id: replace(drive, memory=memory.write_off(drive.memory, drive.memory.missed)),
                }
            # New settings may have hidden a drive from this poll.
            read = readings if state.settings is settings else replace(readings, scanned=False)
            found = self.follower.follow(known, read, settings, judged_by())
            self.documents = found.documents
            burning_in.update(found.burning_in)
            notices = poll_notices(read, found.drives, found.unused_entries)
            return PollResult(
                found.drives,
                found.smart,
                poll_problems(settings, read, found.unused_entries),
                [*found.writes, records.LAST_POLL.write(ClockReading(began.now, began.steady))],
                [Topic("drive", write_off)] if write_off else [],
                lambda facts: self._with_figures(facts, found.drives, notices),
            )

        if not state.take_poll(follow):
            return False
        self.note_progress()
        if not read_only:
            self._start_what_is_due(settings, burning_in, began)
        return readings.worked

    def _start_what_is_due(
        self, settings: Settings, burning_in: Mapping[str, Reading], began: PollTime
    ) -> None:
        state = self._state
        burn_in.after_poll(state, self._collector, burning_in, began)
        if settings.digest.when:
            send_digest_if_due(settings.digest.when, state, began)
        if asked := {
            one.id: one.selftests
            for one in runner.start_next(
                self._collector, state.drives.values(), settings.selftest.long_at_once
            )
        }:
            state.change(
                lambda known: (replace(known[key], selftests=asked[key]) for key in asked.keys() & known)
            )

    def _with_figures(self, facts: Snapshot, drives: list[DriveState], notices: tuple[str, ...]) -> Snapshot:
        errors = sum(drive.contact is Contact.UNREADABLE for drive in drives if not drive.ignored)
        return replace(
            facts,
            notices=notices,
            last_poll=self._clock.wall(),
            poll_seconds=time.monotonic() - self._began,
            polls=facts.polls + 1,
            read_errors=facts.read_errors + errors,
        )
