"""Puts the daemon's parts together, without its schedule or its sockets: it polls when it is told to."""

import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from smartwatchd.collect.host.mount_events import mount_changes
from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.schema import Settings
from smartwatchd.daemon.burn_in import runner as burn_in
from smartwatchd.daemon.clock import Clock, boot_clock
from smartwatchd.daemon.drives.presence import with_device
from smartwatchd.daemon.host_watch import HostWatch
from smartwatchd.daemon.poll import Poller
from smartwatchd.daemon.problems import problem
from smartwatchd.daemon.reading import Wanted
from smartwatchd.daemon.selftests import runner
from smartwatchd.daemon.slow_disks import SAMPLE_SECONDS, SlowDisks
from smartwatchd.daemon.state import Drives, State
from smartwatchd.model.alert import Alert
from smartwatchd.model.drive import Sample
from smartwatchd.model.report import ReportDetails
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import GONE, DriveState
from smartwatchd.model.units import HOUR, MINUTE
from smartwatchd.model.verdict import Level
from smartwatchd.notify.channels import open_channels
from smartwatchd.notify.heartbeat import Heartbeat
from smartwatchd.store import records
from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.store.store import Store

_LOOK_SECONDS = 20
_SAVE_SLOW_DISKS_SECONDS = 6 * HOUR


class Monitor:
    """Safe to share between threads. It is also the web server's source."""

    def __init__(
        self,
        settings: Settings,
        collector: Collector,
        wall: Callable[[], float] = time.time,
        uptime: Callable[[], float] = boot_clock,
        store: Store | None = None,
    ) -> None:
        self.collector = collector
        self._name, self._root = os.uname().nodename, settings.host.root
        baseline, self.heartbeat = load_baseline(settings.baseline), Heartbeat(settings.heartbeat)
        channels = open_channels(settings, self._name)
        self.store = store = store or Store(settings.state_dir)
        self.clock = Clock(wall, uptime, store.get(records.LAST_POLL), settings.poll.interval)
        self.host_watch = HostWatch(
            settings, collector.reader, store.get(records.HOST), store.get(records.KERNEL_LOG)
        )
        self._slow_disks = SlowDisks(settings.arrays, store.get(records.SLOW_DISKS), self._root)
        self.state = State(settings, store, self.clock, self.host_watch, self._slow_disks, self._name)
        self.poller = Poller(self.state, collector, self.clock, self.host_watch, self._slow_disks, baseline)
        self.state.configure(settings, channels)

    @property
    def settings(self) -> Settings:
        return self.state.settings

    def configure(self, settings: Settings) -> None:
        """Takes up new settings, or raises UserError and keeps the old ones."""
        baseline, channels = load_baseline(settings.baseline), open_channels(settings, self._name)
        self.poller.baseline, self.heartbeat = baseline, Heartbeat(settings.heartbeat)
        self.state.configure(settings, channels)
        self.collector.configure(settings.poll, settings.drive, settings.host)
        self._slow_disks.configure(settings.arrays)
        self.host_watch.configure(settings)
        self.poller.note_progress()

    def jobs(self) -> list[tuple[float, Callable[[], None]]]:
        """What must run beside the polls, and how often."""
        return [
            (SAMPLE_SECONDS, self.sample_arrays),
            (_SAVE_SLOW_DISKS_SECONDS, self.save_slow_disks),
            (_LOOK_SECONDS, self.look_at_host),
            (_LOOK_SECONDS, self.poll_if_disks_changed),
            (HOUR, self.follow_mounts),
            (MINUTE, self.look_at_burn_ins),
        ]

    def poll(
        self,
        *,
        patient: bool = False,
        write_off: str | None = None,
        wake: Wanted | None = None,
        read_only: bool = False,
    ) -> None:
        if self.poller.poll(patient=patient, write_off=write_off, wake=wake, read_only=read_only):
            self.heartbeat.beat()

    def sample_arrays(self) -> None:
        testing = [drive.disk for drive in self.state.drives.values() if runner.is_testing(drive)]
        if self._slow_disks.sample(self.clock.wall(), testing):
            self.state.review()
            self.save_slow_disks()

    def save_slow_disks(self) -> None:
        self.state.with_store(lambda store: store.put(records.SLOW_DISKS, self._slow_disks.learnt()))

    def look_at_host(self) -> None:
        self.state.report("heartbeat", problem(self.heartbeat.problem, Level.OK))
        if self.host_watch.look():
            self.state.review()

    def poll_if_disks_changed(self) -> None:
        if self.host_watch.disks_changed():
            self.poll()

    def look_at_burn_ins(self) -> None:
        if burn_in.running(self.state.drives.values()):
            with self.poller.paused():
                is_due = burn_in.look(self.state, self.collector, self.clock.wall())
            if is_due:
                self.poll()

    def follow_mounts(self) -> None:
        for _ in mount_changes(self._root):
            self.refresh_usb_mounts()

    def refresh_usb_mounts(self) -> None:
        """A USB disk can be mounted, or unmounted and unplugged, between two polls."""
        if any(drive.usb for drive in self.state.drives.values()):
            self.state.change(self._with_new_mounts)

    def stop(self) -> None:
        self.state.is_stopped = True  # first, so that no read which is cut short counts against its drive
        self.collector.stop()
        self.state.stop()

    def snapshot(self) -> Snapshot:
        return self.state.snapshot(overdue=self.poller.is_overdue)

    def recent(self, drive_id: str) -> Sequence[Sample]:
        return self.store.samples.recent(drive_id)

    def daily(self, drive_id: str) -> Sequence[Sample]:
        return self.store.samples.daily(drive_id)

    def details(self, drive_id: str) -> ReportDetails:
        return self.store.samples.details(drive_id)

    def alerts(self, drive_id: str) -> Sequence[Alert]:
        return self.store.alerts(drive_id)

    def documents(self) -> Mapping[str, Mapping[str, Any]]:
        return self.poller.documents

    def _with_new_mounts(self, drives: Drives) -> Iterator[DriveState]:
        usb = [one for one in drives.values() if one.usb and one.contact not in GONE]
        devices = self.collector.details([drive.address for drive in usb])
        entries = self.poller.follower.entries(self.settings)
        for drive in usb:
            device = devices[drive.address]
            if device.disk and device.mounts != drive.mounts:
                yield with_device(drive, device, entries)
