"""The working heart of the daemon, without its schedule or its sockets: it polls when it is told to."""

import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from smartwatchd.collect.host.mount_events import mount_changes
from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.schema import Settings
from smartwatchd.daemon import problems
from smartwatchd.daemon.clocks import Clocks, boot_clock
from smartwatchd.daemon.digest import send_digest_if_due
from smartwatchd.daemon.drives.assessor import Terms
from smartwatchd.daemon.drives.presence import with_device
from smartwatchd.daemon.drives.survey import Surveyor
from smartwatchd.daemon.host_watch import HostWatch
from smartwatchd.daemon.ledger import Ledger
from smartwatchd.daemon.recorder import HOST_NOTE, SLOW_DISKS_NOTE, Recorder
from smartwatchd.daemon.rounds import Rounds
from smartwatchd.daemon.selftests import runner
from smartwatchd.daemon.slow_disks import SAMPLE_SECONDS, SlowDisks
from smartwatchd.model.alert import Alert
from smartwatchd.model.drive import Sample
from smartwatchd.model.report import ReportDetails
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.model.units import HOUR
from smartwatchd.model.verdict import Level
from smartwatchd.notify.channels import open_channels
from smartwatchd.notify.dispatcher import Dispatcher
from smartwatchd.notify.heartbeat import Heartbeat
from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.store.store import Store, note_write

_LAST_POLL_NOTE = "last poll"
_SLACK_SECONDS = 10
_LOOK_SECONDS = 20


class Monitor:
    """Safe to share between threads. It is also the web server's source."""

    def __init__(
        self,
        settings: Settings,
        collector: Collector,
        clock: Callable[[], float] = time.time,
        uptime: Callable[[], float] = boot_clock,
    ) -> None:
        self.settings = settings
        root = settings.host.root
        self.host = os.uname().nodename
        self.clock = clock
        self.collector = collector
        self._baseline = load_baseline(settings.baseline)
        channels = open_channels(settings, self.host)
        self.heartbeat = Heartbeat(settings.heartbeat)
        self.store = Store(settings.state_dir)
        self.lock = threading.RLock()  # held to change the ledger, never while smartctl runs
        self.polling = threading.Lock()  # held while smartctl runs
        self.host_watch = HostWatch(settings, collector.reader, root, self.store.note(HOST_NOTE))
        dispatcher = Dispatcher(channels, self.store, clock)
        self.ledger = Ledger(self.store, dispatcher, self.host, self.host_watch.array_reasons())
        self._root = root
        self._clocks = Clocks(clock, uptime, self.store.note(_LAST_POLL_NOTE))
        self._rounds = Rounds(collector, clock, root)
        self._surveyor = Surveyor(self.store, Sysfs(root))
        self._slow_disks = SlowDisks(settings.arrays, self.store.note(SLOW_DISKS_NOTE), root)
        self._recorder = Recorder(self.store, self.ledger, self.host_watch, self._slow_disks)
        self._problems = self._recorder.problems
        self._documents: Mapping[str, Mapping[str, Any]] = {}
        self._stopping = False
        self._began = 0.0
        self._facts = Snapshot(self.host, settings.poll.interval)
        self._cached: tuple[object, Snapshot] = (None, self._facts)
        self.ledger.dispatcher.start()

    def configure(self, settings: Settings) -> None:
        """Takes up new settings, or raises UserError and keeps the old ones."""
        baseline = load_baseline(settings.baseline)
        channels = open_channels(settings, self.host)
        heartbeat = Heartbeat(settings.heartbeat)
        with self.lock:
            self.settings, self._baseline, self.heartbeat = settings, baseline, heartbeat
            self.collector.configure(settings.poll, settings.drive, settings.host)
            self._slow_disks.configure(settings.arrays)
            self.host_watch.configure(settings)
            self._facts = replace(self._facts, interval=settings.poll.interval)
            self._rounds.reads.last_progress = time.monotonic()
            self.ledger.dispatcher.stop()
            self.ledger.dispatcher = Dispatcher(channels, self.store, self.clock)
            self.ledger.dispatcher.start()

    def jobs(self) -> list[tuple[float, Callable[[], None]]]:
        """What must run beside the polls, and how often."""
        return [
            (SAMPLE_SECONDS, self.sample_arrays),
            (_LOOK_SECONDS, self.look_at_host),
            (_LOOK_SECONDS, self.poll_if_disks_changed),
            (HOUR, self.follow_mounts),
        ]

    def poll(self, *, patient: bool = False) -> None:
        """Unless `patient`, a read that drags on is left to the next poll: the others stay on time."""
        asked = time.monotonic()
        with self.polling, self._slow_disks.polling():
            if self._began > asked and not patient:  # a whole poll has run while this one waited
                return
            self._began = time.monotonic()
            try:
                self._poll(patient)
            except Exception as error:
                self._fail_poll(error)
                raise
            if "poll" in self._problems.standing:  # only now: the fault may have lain in its last step
                self.set_problem("poll", "")
                self.revise()

    def sample_arrays(self) -> None:
        testing = [drive.disk for drive in self.ledger.drives.values() if runner.is_testing(drive)]
        changed = self._slow_disks.sample(self.clock(), testing)
        with self.lock:
            if changed:
                self.revise()
            if not self._stopping:
                self._recorder.save_slow_disks(at_once=changed)

    def look_at_host(self) -> None:
        """Also tells of the monitor's own problems, which need not wait for a poll."""
        self.set_problem("heartbeat", self.heartbeat.problem, Level.OK)
        changed = self.host_watch.look()
        if changed or self._problems.untold:
            self.revise()

    def poll_if_disks_changed(self) -> None:
        if self._facts.polls and self.host_watch.disks_changed():
            self.poll()

    def follow_mounts(self) -> None:
        for _ in mount_changes(self._root):
            self.refresh_usb_mounts()

    def refresh_usb_mounts(self) -> None:
        """A USB disk can be mounted, or unmounted and unplugged, between two polls."""
        with self.lock:
            usb = [one for one in self.ledger.drives.values() if one.usb and one.contact not in GONE]
            if usb and not self._stopping:
                devices = self.collector.details([drive.address for drive in usb])
                entries = self._surveyor.entries(self.settings)
                for drive in usb:
                    device = devices[drive.address]
                    if device.disk and device.mounts != drive.mounts:
                        self.ledger.update(with_device(drive, device, entries))

    def revise(self, *changed: DriveState) -> None:
        """Takes in these drives, and whatever else has changed since the last poll, and tells of it."""
        with self.lock:
            if self._stopping:
                return
            for drive in changed:
                self.ledger.update(self._recorder.judged(drive))
            if self._facts.polls:
                self._recorder.commit(self.ledger.drives.values(), self.clock())

    def set_problem(self, source: str, text: str, level: Level = Level.WATCH) -> None:
        """Notes a problem of the monitor itself, or its end if `text` is empty."""
        self._problems.set(source, [text], level)

    @property
    def overdue(self) -> bool:
        """By a clock that neither steps nor runs during suspend. A read that timed out is progress too."""
        poll, idle = self.settings.poll, time.monotonic() - self._rounds.reads.last_progress
        return idle > poll.interval + 3 * poll.timeout + _SLACK_SECONDS

    @property
    def clock_has_stepped(self) -> bool:
        return self._clocks.has_stepped

    def stop(self) -> None:
        self._stopping = True
        self.collector.stop()
        self.ledger.dispatcher.stop()
        with self.lock:
            self._recorder.save_slow_disks(at_once=True)
            self.host_watch.close()
            self.store.close()

    def snapshot(self) -> Snapshot:
        """The same object until something changes, so that its readers can cache."""
        facts, drives, standing = self._facts, self.ledger.drives, self._problems.standing
        channels, arrays = self.ledger.dispatcher.states(), self.host_watch.arrays()
        stale = facts.last_poll is None or self.overdue or "poll" in standing
        parts = (facts, drives, standing, channels, arrays, stale)
        made_of, snapshot = self._cached
        if parts != made_of:
            watched = (drive for drive in drives.values() if not drive.ignored)
            snapshot = replace(
                facts,
                drives=tuple(sorted(watched, key=lambda drive: (len(drive.name), drive.name, drive.id))),
                channels=channels,
                arrays=arrays,
                problems=tuple(reason.text for reason in self._problems.reasons()),
                stale=stale,
            )
            self._cached = parts, snapshot
        return snapshot

    def recent(self, drive_id: str) -> Sequence[Sample]:
        return self.store.samples.recent(drive_id)

    def daily(self, drive_id: str) -> Sequence[Sample]:
        return self.store.samples.daily(drive_id)

    def details(self, drive_id: str) -> ReportDetails:
        return self.store.samples.details(drive_id)

    def alerts(self, drive_id: str) -> Sequence[Alert]:
        return self.store.alerts(drive_id)

    def documents(self) -> Mapping[str, Mapping[str, Any]]:
        return self._documents

    def _poll(self, patient: bool) -> None:
        with self.lock:
            if self._stopping:
                return
            settings, entries = self.settings, self._surveyor.entries(self.settings)
        began = self._clocks.begin_poll(settings.poll.interval)

        def terms() -> Terms:
            return Terms(self._baseline, settings.poll.interval, began.uptime)

        def prepare(reading: Reading) -> None:
            with self.lock:
                if not self._stopping:
                    self._surveyor.prepare(self.ledger.drives, reading, entries, terms())

        with self.host_watch.polling():
            result = self._rounds.make(self.ledger.drives, settings.poll, began, prepare, patient=patient)
        self.host_watch.look()
        with self.lock:
            if self._stopping:  # the reads were cut short, which is no fault of the drives
                return
            if self.settings is not settings:  # the new ones may have hidden a drive from the round
                result = replace(result, scanned=False)
            found = self._surveyor.survey(self.ledger.drives, result, settings, terms())
            notices = problems.note_poll(self._problems, settings, result, found)
            writes = [*found.writes, note_write(_LAST_POLL_NOTE, str(began.now))]
            self._recorder.commit(found.drives, self.clock(), writes, polled=True)
            self._documents = found.documents
            errors = sum(drive.contact is Contact.UNREADABLE for drive in found.drives if not drive.ignored)
            self._rounds.reads.last_progress = time.monotonic()
            self._facts = replace(
                self._facts,
                notices=notices,
                last_poll=self.clock(),
                poll_seconds=time.monotonic() - self._began,
                polls=self._facts.polls + 1,
                read_errors=self._facts.read_errors + errors,
            )
            send_digest_if_due(settings, self.snapshot(), self.store, self.ledger.dispatcher, self.clock())
        if result.worked:
            self.heartbeat.beat()
        for asked in runner.start_next(self.collector, self.ledger.drives.values()):
            with self.lock:
                if drive := self.ledger.drives.get(asked.id):
                    self.revise(replace(drive, selftests=asked.selftests))

    def _fail_poll(self, error: Exception) -> None:
        text = f"a fault in smartwatchd ({type(error).__name__}) stops its polls; see its log, and restart it"
        self.set_problem("poll", text, Level.WARNING)
        with self.lock:
            if not self._stopping:
                self._recorder.commit_problems(self.clock())
