"""The working heart of the daemon, without its schedule or its sockets: it polls when it is told to."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.schema import Settings
from smartwatchd.daemon.assess import with_host_reasons, with_unlisted_slow_disks
from smartwatchd.daemon.contact import must_wake
from smartwatchd.daemon.ledger import Ledger
from smartwatchd.daemon.parallel_reads import ParallelReads
from smartwatchd.daemon.selftests import SelftestRunner
from smartwatchd.daemon.slow_disks import SlowDisks
from smartwatchd.daemon.survey import Round, Survey, survey
from smartwatchd.model.alert import Alert
from smartwatchd.model.drive import Sample
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.units import HOUR
from smartwatchd.model.verdict import Cause, Level, Reason, Verdict
from smartwatchd.notify.channels import open_channels
from smartwatchd.notify.dispatcher import Dispatcher
from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.store.database import Write
from smartwatchd.store.store import Store

log = logging.getLogger(__name__)
_ARRAYS_NOTE = "arrays"
_SLACK_SECONDS = 10


class Monitor:
    """Safe to share between threads. It is also the web server's source."""

    def __init__(
        self,
        settings: Settings,
        collector: Collector,
        clock: Callable[[], float] = time.time,
        root: Path = Path("/"),
    ) -> None:
        self.settings = settings
        self.host = os.uname().nodename
        self.clock = clock
        self._baseline = load_baseline(settings.baseline)
        channels = open_channels(settings, self.host)
        self.store = Store(settings.state_dir)
        self.store.keep_channels([channel.name for channel in channels])
        self.ledger = Ledger(self.store, Dispatcher(channels, self.store), self.host)
        self.lock = threading.RLock()  # held to change the ledger, never while smartctl runs
        self._polling = threading.Lock()
        self._problems_lock = threading.Lock()
        self._collector = collector
        self._reads = ParallelReads(collector, clock)
        self._selftests = SelftestRunner(collector, self.store)
        self._arrays = SlowDisks(settings.arrays, self.store.note(_ARRAYS_NOTE), root)
        self._arrays_saved = time.monotonic()
        self._problems: dict[str, Reason] = {}
        self._testing: set[str] = set()
        self._documents: Mapping[str, Mapping[str, Any]] = {}
        self._stopping = False
        self._facts = Snapshot(self.host, settings.poll.interval)
        self._cached: tuple[object, Snapshot] = (None, self._facts)
        self.ledger.dispatcher.start()

    def configure(self, settings: Settings) -> None:
        """Takes up new settings, or raises UserError and keeps the old ones."""
        baseline = load_baseline(settings.baseline)
        channels = open_channels(settings, self.host)
        with self.lock:
            self.settings, self._baseline = settings, baseline
            self._collector.configure(settings.poll, settings.drive)
            self._arrays.configure(settings.arrays)
            self._facts = replace(self._facts, interval=settings.poll.interval)
            self._reads.last_progress = time.monotonic()
            self.ledger.dispatcher.stop()
            self.store.keep_channels([channel.name for channel in channels])
            self.ledger.dispatcher = Dispatcher(channels, self.store)
            self.ledger.dispatcher.start()

    def poll(self, *, patient: bool = False) -> None:
        """Unless `patient`, a read that drags on is left to the next poll: the others stay on time."""
        with self._polling, self._arrays.polling():
            began = time.monotonic()
            result = self._make_round(patient)
            with self.lock:
                if self._stopping:  # the reads were cut short, which is no fault of the drives
                    return
                found = survey(self.ledger.drives, result, self.settings, self._baseline, self.store.samples)
                self._note_emptiness(found, result)
                self._commit(found.drives, found.writes)
                self._testing, self._documents = found.testing, found.documents
                errors = sum(
                    drive.contact is Contact.UNREADABLE for drive in found.drives if not drive.ignored
                )
                self._reads.last_progress = time.monotonic()
                self._facts = replace(
                    self._facts,
                    last_poll=self.clock(),
                    poll_seconds=time.monotonic() - began,
                    polls=self._facts.polls + 1,
                    read_errors=self._facts.read_errors + errors,
                )
            watched = self.snapshot().drives
            if started := self._selftests.start_next(
                self.settings.selftest, watched, self._testing, self.clock()
            ):
                self._testing = self._testing | {started}

    def sample_arrays(self) -> None:
        testing = [drive.disk for drive in self.ledger.drives.values() if drive.id in self._testing]
        changed = self._arrays.sample(self.clock(), testing)
        with self.lock:
            if self._stopping:
                return
            if changed and self._facts.polls:
                self._commit(self.ledger.drives.values())
            if changed or time.monotonic() - self._arrays_saved > 6 * HOUR:
                self._save_arrays()

    def set_problem(self, source: str, text: str, level: Level = Level.WATCH) -> None:
        """Notes a problem of the monitor itself, or its end if `text` is empty."""
        with self._problems_lock:
            before = self._problems.get(source)
            troubles = {key: reason for key, reason in self._problems.items() if key != source}
            if text:
                troubles[source] = Reason(Cause.MONITOR, level, text)
            if text and not (before and before.text == text):
                log.error("%s", text)
            self._problems = troubles

    @property
    def overdue(self) -> bool:
        """By a clock that neither steps nor runs during suspend. A read that timed out is progress too."""
        poll = self.settings.poll
        return (
            time.monotonic() - self._reads.last_progress > poll.interval + 3 * poll.timeout + _SLACK_SECONDS
        )

    def stop(self) -> None:
        self._stopping = True
        self._collector.stop()
        self.ledger.dispatcher.stop()
        with self.lock:
            self._save_arrays()
            self.store.close()

    def snapshot(self) -> Snapshot:
        """The same object until something changes, so that its readers can cache."""
        facts, drives, troubles = self._facts, self.ledger.drives, self._problems
        channels, stale = self.ledger.dispatcher.states(), facts.last_poll is None or self.overdue
        parts = (facts, drives, troubles, channels, stale)
        made_of, snapshot = self._cached
        if parts != made_of:
            watched = (drive for drive in drives.values() if not drive.ignored)
            snapshot = replace(
                facts,
                drives=tuple(sorted(watched, key=lambda drive: (len(drive.name), drive.name, drive.id))),
                channels=channels,
                problems=tuple(reason.text for reason in troubles.values()),
                stale=stale,
            )
            self._cached = parts, snapshot
        return snapshot

    def recent(self, drive_id: str) -> Sequence[Sample]:
        return self.store.samples.recent(drive_id)

    def daily(self, drive_id: str) -> Sequence[Sample]:
        return self.store.samples.daily(drive_id)

    def alerts(self, drive_id: str) -> Sequence[Alert]:
        return self.store.alerts(drive_id)

    def documents(self) -> Mapping[str, Mapping[str, Any]]:
        return self._documents

    def _make_round(self, patient: bool) -> Round:
        poll, now, known = self.settings.poll, self.clock(), self.ledger.drives.values()
        discovery = self._collector.discover()
        addresses = {address.slot: address for address in discovery.addresses}
        if not discovery.complete:  # a failed scan is not "all drives vanished"
            gone = (Contact.MISSING, Contact.UNPLUGGED)
            usual = (drive for drive in known if drive.contact not in gone and not drive.ignored)
            addresses = {drive.address.slot: drive.address for drive in usual} | addresses
        self.set_problem("scan", discovery.problem, Level.WATCH if addresses else Level.WARNING)
        wake = {drive.address.slot for drive in known if must_wake(drive, now, poll.max_sleep)}
        # The first poll waits longer, since until it ends nothing claims to be a whole picture.
        patience = None if patient else max(poll.interval / 2, 0 if self._facts.polls else _SLACK_SECONDS)
        outcomes = self._reads.read(addresses.values(), wake, poll.concurrency, patience)
        unfinished = {address.slot for address in self._reads.unfinished}
        details = self._collector.details(list(outcomes))
        return Round(now, outcomes, details, unfinished, wake, discovery.complete)

    def _note_emptiness(self, found: Survey, result: Round) -> None:
        watched = any(
            not drive.ignored and drive.contact is not Contact.UNSUPPORTED for drive in found.drives
        )
        empty = not watched and not result.unfinished and "scan" not in self._problems
        cure = "no drive with SMART is being watched; a drive that the scan misses needs a [[drive]] entry"
        # Shown, but told to nobody: a host with only virtual disks is not in trouble.
        self.set_problem("drives", cure if empty else "", Level.OK)

    def _commit(self, drives: Iterable[DriveState], samples: Iterable[Write] = ()) -> None:
        now = self.clock()
        everything = with_unlisted_slow_disks(drives, self.ledger.drives, self._arrays, now)
        assessed = [with_host_reasons(drive, self._arrays, self._baseline) for drive in everything]
        self.set_problem("loss", self.store.loss)
        self.set_problem("store", self.store.problem, Level.WARNING)
        self.ledger.commit(assessed, self._host_verdict(), now, samples)
        if bool(self.store.problem) != ("store" in self._problems):
            self.set_problem("store", self.store.problem, Level.WARNING)
            self.ledger.commit(self.ledger.drives.values(), self._host_verdict(), now)

    def _host_verdict(self) -> Verdict:
        return Verdict(tuple(reason for reason in self._problems.values() if reason.level))

    def _save_arrays(self) -> None:
        self.store.put_note(_ARRAYS_NOTE, self._arrays.learnt())
        self._arrays_saved = time.monotonic()
