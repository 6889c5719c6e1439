"""The one owner of the daemon's state and of its lock. Every change is stored and sent in one transaction."""

import logging
import threading
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from smartwatchd.alerts.review import Audience, Review
from smartwatchd.checks.inputs import CheckInput
from smartwatchd.config.schema import Settings
from smartwatchd.daemon.clock import Clock
from smartwatchd.daemon.drives.placeholders import with_unlisted_slow_disks
from smartwatchd.daemon.host_watch import HostWatch
from smartwatchd.daemon.logs import log_alert
from smartwatchd.daemon.problems import store_problems
from smartwatchd.daemon.slow_disks import SlowDisks
from smartwatchd.daemon.snapshot import snapshot_of
from smartwatchd.daemon.stages import Standing, review_host, review_monitor
from smartwatchd.model.alert import PROMETHEUS, Alert, AlertBatch
from smartwatchd.model.alert_state import AlertState
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import DriveState
from smartwatchd.model.topic import Topic
from smartwatchd.model.verdict import Reason, Verdict
from smartwatchd.notify.channel import Channel
from smartwatchd.notify.dispatcher import Dispatcher
from smartwatchd.notify.handover import Handover
from smartwatchd.store import records
from smartwatchd.store.store import Store, forget_writes, topic_writes
from smartwatchd.store.tables import Write

log = logging.getLogger(__name__)
T = TypeVar("T")
Drives = Mapping[str, DriveState]
DELIVERY_SECONDS = 4.0  # how long a stop waits for the deliveries that are under way


@dataclass(frozen=True, slots=True)
class PollResult:
    """What a poll has found. It goes through the stages once."""

    drives: Sequence[DriveState]
    smart: Mapping[str, Sequence[Reason]] = field(default_factory=dict)  # of each drive that was read
    problems: Mapping[str, Sequence[Reason]] = field(default_factory=dict)  # the monitor's, by source
    writes: Sequence[Write] = ()
    written_off: Collection[Topic] = ()
    facts: Callable[[Snapshot], Snapshot] = lambda facts: facts  # enters the poll's figures


class State:
    """Thread-safe. What it hands out is never changed, so reading takes no lock."""

    def __init__(
        self, settings: Settings, store: Store, clock: Clock, host: HostWatch, slow: SlowDisks, name: str
    ) -> None:
        self.store = store
        self.settings = settings
        self.is_stopped = False
        self._clock, self._host, self._slow_disks = clock, host, slow
        self._lock = threading.RLock()  # never held while smartctl runs
        self._standing = Standing()
        self._recipients: tuple[str, ...] | None = None
        self._load()
        self._problems: dict[str, Sequence[Reason]] = {}
        self._facts = Snapshot(name, settings.poll.interval)
        self._published: tuple[object, Snapshot] = (None, self._facts)
        self.dispatcher = Dispatcher((), store, clock.steady)

    @property
    def drives(self) -> Drives:
        return self._standing.drives

    def snapshot(self, *, overdue: bool = False) -> Snapshot:
        """The same object until something changes, so that its readers can cache."""
        stale = overdue or self._facts.last_poll is None or bool(self._problems.get("poll"))
        channels = (*self.dispatcher.states(), *([PROMETHEUS] if self.settings.metrics.alerting else []))
        parts = (self._facts, self._standing, self._host.facts, channels, stale)
        made_of, snapshot = self._published
        if parts != made_of:
            self._published = parts, (snapshot := snapshot_of(*parts))
        return snapshot

    def configure(self, settings: Settings, channels: Sequence[Channel]) -> None:
        """Hands what waits, and what each recipient knows, over to these channels."""
        with self._lock, self.store.outbox.unchanged():
            self.dispatcher.stop()
            self.settings, self._facts = settings, replace(self._facts, interval=settings.poll.interval)
            handover = Handover(self.store, self._recipients, channels)
            after = replace(self._standing, topics=handover.topics(self._standing.topics))
            self._commit(after, Review(batches=handover.batches), handover.writes)
            handover.finish()
            self._recipients = handover.recipients
            self.dispatcher = Dispatcher(channels, self.store, self._clock.steady, self._review_monitor)
            self.dispatcher.start()

    def merge_stored(self) -> None:
        """Takes in a database that could not be read at the start, as soon as it can be."""
        with self._lock:
            if not self.is_stopped and self.store.merge_with_file():
                self._load()
                self._host.recall(self.store.get(records.HOST), self.store.get(records.KERNEL_LOG))
                self.configure(self.settings, self.dispatcher.channels)

    def take_poll(self, follow: Callable[[Drives], PollResult]) -> PollResult | None:
        """`follow` is given the drives as they are now, and nothing else changes them meanwhile."""
        with self._lock:
            if self.is_stopped:  # the reads were cut short, which is no fault of the drives
                return None
            result = follow(self.drives)
            self._take_problems(result.problems)
            self._review(result, polled=True)
            self._facts = result.facts(self._facts)
            return result

    def review(self) -> None:
        """Takes in whatever has changed on the host since the last poll."""
        self.change(lambda _: ())

    def change(self, changed: Callable[[Drives], Iterable[DriveState]]) -> None:
        """`changed` is given the drives as they are now, and returns those that it has changed."""
        with self._lock:
            if self.is_stopped:
                return
            drives = {**self.drives, **{drive.id: drive for drive in changed(self.drives)}}
            if self._facts.polls:
                self._review(PollResult(list(drives.values())), polled=False)
            else:  # until the first poll, nothing says which disk is which drive
                self._commit(replace(self._standing, drives=drives))

    def report(self, source: str, problems: Sequence[Reason]) -> None:
        """All the problems that this part of the monitor has, in place of its earlier ones."""
        if self._problems.get(source) != problems:
            with self._lock:
                self._take_problems({source: problems})
                self._review_monitor()

    def change_alerts(
        self, topic: Topic, changed: Callable[[AlertState, Verdict, float], AlertState]
    ) -> None:
        """For `ack`. `changed` is given the topic's alert state, its verdict and the steady time."""
        with self._lock:
            before = self._standing
            self._commit(
                before.with_alerts(
                    {topic: changed(before.alerts(topic), before.verdict(topic), self._clock.steady())}
                )
            )

    def forget(self, drive_id: str) -> None:
        with self._lock:
            drives = {key: drive for key, drive in self.drives.items() if key != drive_id}
            topics = {
                key: one for key, one in self._standing.topics.items() if key != Topic("drive", drive_id)
            }
            self._commit(
                replace(self._standing, drives=drives, topics=topics), writes=forget_writes(drive_id)
            )

    def send(self, alerts: Sequence[Alert], writes: Sequence[Write] = (), channel: str | None = None) -> None:
        """Sends a report that is about no trouble, such as the digest, to all channels or the one named."""
        with self._lock:
            recipients = (one for one in self.dispatcher.recipients if channel in (None, one.channel))
            batches: list[AlertBatch] = [one.batch(alerts) for one in recipients if alerts]
            self.with_store(lambda _: self._commit(self._standing, Review(batches=batches), writes))

    def announce(self, drive: DriveState, alert: Alert) -> None:
        """Stores a drive with a report on it, which every channel is sent and its history keeps."""
        with self._lock:
            after = replace(self._standing, drives={**self.drives, drive.id: drive})
            batches = [one.batch([alert]) for one in self.dispatcher.recipients]
            self._commit(after, Review(alerts=[alert], batches=batches))

    def with_store(self, write: Callable[[Store], T]) -> T | None:
        """For other writes, which must not come in the midst of a poll's, or after the stop."""
        with self._lock:
            return None if self.is_stopped else write(self.store)

    def stop(self) -> None:
        self.is_stopped = True
        self.dispatcher.stop(DELIVERY_SECONDS)
        with self._lock:
            self.store.put(records.SLOW_DISKS, self._slow_disks.learnt())
            self._host.close()
            self.store.close()

    def _load(self) -> None:
        drives = {drive.id: drive for drive in self.store.drives()}
        self._standing = Standing(drives, self.store.topics(), self.store.get(records.EVENTS) or {})
        self._recipients = self.store.get(records.RECIPIENTS)

    def _review(self, result: PollResult, *, polled: bool) -> None:
        now, wall = self._clock.steady(), self._clock.wall()
        listed = with_unlisted_slow_disks(result.drives, self.drives, self._slow_disks.slow_disks(), wall)
        dropped = [self.drives[key] for key in self.drives.keys() - {drive.id for drive in listed}]
        drives = {one.id: one for one in self._host.apply(listed, dropped, wall, now, polled=polled)}
        slow = self._slow_disks.reasons(drives.values())
        given = replace(self._input(now), drives=drives, smart=result.smart, host=self._host.facts, slow=slow)
        after, done = review_host(self._standing, given, self._audience(), wall, result.written_off)
        forgotten = [write for drive in dropped for write in forget_writes(drive.id)]
        self._commit(after, done, [*result.writes, *self._host.writes(), *forgotten])
        self.dispatcher.wake()  # even without news: after a suspend, a retry may be overdue
        if self._take_problems(store_problems(self.store)):  # the write itself may have brought one
            self._review_monitor()

    def _review_monitor(self) -> None:
        with self._lock:
            if not self.is_stopped:
                given = self._input(self._clock.steady())
                self._commit(*review_monitor(self._standing, given, self._audience(), self._clock.wall()))

    def _input(self, now: float) -> CheckInput:
        return CheckInput(
            now,
            self._standing.topics,
            channels=dict(zip(self.dispatcher.keys, self.dispatcher.states(), strict=True)),
            channel_failures=self.dispatcher.failures,
            problems=self._problems,
        )

    def _audience(self) -> Audience:
        return Audience(self.dispatcher.recipients, self.settings.alerts.reminders, self.dispatcher.failures)

    def _take_problems(self, problems: Mapping[str, Sequence[Reason]]) -> bool:
        """True if they differ from those before."""
        before, self._problems = self._problems, {**self._problems, **problems}
        for source, reasons in problems.items():
            for reason in reasons:
                if reason not in before.get(source, ()):
                    log.error("%s", reason.text)
        return self._problems != before

    def _commit(self, after: Standing, done: Review | None = None, writes: Sequence[Write] = ()) -> None:
        before, done = self._standing, done or Review()
        writes = [*writes, *topic_writes(before.topics, after.topics)]
        if after.events != before.events:
            writes.append(records.EVENTS.write(after.events))
        changed = [drive for drive in after.drives.values() if drive != before.drives.get(drive.id)]
        history = [alert for alert in done.alerts if alert.drive and alert.drive.id in after.drives]
        if changed or writes or done.batches:
            self.store.save(changed, history, done.batches, writes)
        self._standing = after
        for alert in done.alerts:
            log_alert(alert, self._facts.host, self.dispatcher.states())
        if done.batches:
            self.dispatcher.wake()
