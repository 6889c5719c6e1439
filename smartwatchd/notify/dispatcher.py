"""Takes alerts from the outbox to the channels, each on its own thread so that none holds up another."""

import logging
import threading
import time
import traceback
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from smartwatchd.model.alert import Alert, AlertBatch, ChannelState, News
from smartwatchd.model.alert_history import AlertHistory
from smartwatchd.model.units import MINUTE
from smartwatchd.model.verdict import Verdict
from smartwatchd.notify.channel import Channel, DeliveryError
from smartwatchd.notify.message import about, clip
from smartwatchd.notify.policy import concerns
from smartwatchd.present.text import span

FIRST_RETRY = 2.0
LAST_RETRY = 5.0 * MINUTE
TEST_SECONDS = 45.0

log = logging.getLogger(__name__)
Place = tuple[str, int]  # a parcel's id, and an alert's index in it


class Outbox(Protocol):
    """Where parcels wait. Thread-safe."""

    def pending(self, channel: str) -> list[AlertBatch]:
        """Oldest first."""

    def delivered(self, parcel_id: str) -> None: ...


@dataclass(frozen=True, slots=True)
class ChannelAnswer:
    channel: str
    target: str
    delivered: bool
    answer: str


@dataclass
class _Progress:
    lock: threading.Lock = field(default_factory=threading.Lock)  # held while sending
    sent: set[Place] = field(default_factory=set)  # though still in the outbox


# This outlives a reload, so that the new dispatcher neither repeats nor races a delivery of the old one.
_progress: dict[tuple[int, str], _Progress] = {}


class Dispatcher:
    def __init__(self, channels: Sequence[Channel], outbox: Outbox) -> None:
        self._channels = tuple(channels)
        self._senders = [_Sender(channel, outbox) for channel in channels]

    def start(self) -> None:
        for sender in self._senders:
            sender.count()
            sender.thread.start()

    def parcels(self, alerts: Sequence[Alert]) -> list[AlertBatch]:
        """One poll's alerts, as a parcel for each channel that any of them concerns."""
        return [
            AlertBatch(uuid.uuid4().hex, channel.name, heard)
            for channel in self._channels
            if (heard := tuple(alert for alert in alerts if concerns(alert, channel.level)))
        ]

    def wake(self) -> None:
        """The outbox may have changed: every channel with something waiting tries now."""
        for sender in self._senders:
            sender.count()  # here, since the lane's own thread may be stuck on a server
            sender.woken.set()

    def states(self) -> tuple[ChannelState, ...]:
        return tuple(sender.state() for sender in self._senders)

    def test(self, now: float) -> list[ChannelAnswer]:
        """Sends a test to every channel at once, whatever its level. A test never enters the outbox."""
        alert = Alert(now, News.TEST, Verdict(), AlertHistory())
        results: dict[str, tuple[bool, str]] = {}

        def ask(channel: Channel) -> None:
            try:
                results[channel.name] = (True, channel.send([alert]))
            except Exception as error:
                results[channel.name] = (False, _describe(error))

        threads = [threading.Thread(target=ask, args=[channel], daemon=True) for channel in self._channels]
        for thread in threads:
            thread.start()
        _join(threads, TEST_SECONDS)
        silence = (False, f"no answer in {span(TEST_SECONDS)}")
        self.wake()  # whoever tests has often just repaired something
        return [
            ChannelAnswer(one.name, one.target, *results.get(one.name, silence)) for one in self._channels
        ]

    def stop(self) -> None:
        """Starts no more deliveries. One under way may still finish, and is then marked as delivered."""
        for sender in self._senders:
            sender.stopped = True
            sender.woken.set()
        _join([sender.thread for sender in self._senders if sender.thread.is_alive()], 0.5)


class _Sender:
    """One channel's thread."""

    def __init__(self, channel: Channel, outbox: Outbox) -> None:
        self.thread = threading.Thread(target=self._run, name=f"dispatcher-{channel.name}", daemon=True)
        self.woken = threading.Event()
        self.stopped = False
        self._channel = channel
        self._outbox = outbox
        self._progress = _progress.setdefault((id(outbox), channel.name), _Progress())
        self._counting = threading.Lock()
        self._undelivered = 0
        self._error = ""

    def state(self) -> ChannelState:
        channel, waiting = self._channel, self._undelivered
        error = self._error if waiting else ""
        return ChannelState(
            channel.name, channel.target, channel.level, channel.reaches_person, waiting, error
        )

    def count(self) -> None:
        try:
            with self._counting:
                self._undelivered = len(self._unsent(self._outbox.pending(self._channel.name)))
        except Exception as error:
            self._note(_describe(error))

    def _run(self) -> None:
        pause: float | None = None
        while True:
            self.woken.clear()
            with self._progress.lock:
                if self.stopped:
                    return
                try:
                    error = self._deliver()
                except Exception as fault:
                    error = _describe(fault)
            self._note(error)
            if not self.stopped:
                self.count()
            pause = (min(2 * pause, LAST_RETRY) if pause else FIRST_RETRY) if error else None
            self.woken.wait(pause)

    def _deliver(self) -> str:
        """Tries all that waits. Returns the first failure, if any."""
        parcels = self._outbox.pending(self._channel.name)
        sizes = {parcel.id: len(parcel.alerts) for parcel in parcels}
        unsent = self._unsent(parcels)
        for place in _stale_reminders(unsent):
            self._progress.sent.add(place)
            del unsent[place]
        # A drive's alerts keep their order, but one that cannot be sent holds up no other drive's.
        failures: dict[str, str] = {}
        for places in [list(unsent)] if self._channel.digests and unsent else [[place] for place in unsent]:
            alerts = [unsent[place] for place in places]
            if self.stopped or about(alerts[0]) in failures:
                continue
            try:
                self._channel.send(alerts)
            except Exception as error:
                failures[about(alerts[0])] = _describe(error)
            else:
                self._progress.sent.update(places)
                self._remove_sent({parcel_id: sizes[parcel_id] for parcel_id, _ in places})
        self._remove_sent(sizes)  # also those of stale reminders, and any that the outbox failed to drop
        return next(iter(failures.values()), "")

    def _remove_sent(self, sizes: dict[str, int]) -> None:
        """Takes out of the outbox those of these parcels that are wholly sent."""
        for parcel_id, size in sizes.items():
            places = {(parcel_id, index) for index in range(size)}
            if places <= self._progress.sent:
                self._outbox.delivered(parcel_id)
                self._progress.sent -= places

    def _unsent(self, parcels: Sequence[AlertBatch]) -> dict[Place, Alert]:
        return {
            (parcel.id, index): alert
            for parcel in parcels
            for index, alert in enumerate(parcel.alerts)
            if (parcel.id, index) not in self._progress.sent
        }

    def _note(self, error: str) -> None:
        """Logs a change, not every try."""
        if error and not self._error:
            log.warning("%s: alerts are waiting, and will be retried: %s", self._channel.name, error)
        elif self._error and not error:
            log.info("%s: delivering again", self._channel.name)
        self._error = error


def _stale_reminders(alerts: dict[Place, Alert]) -> list[Place]:
    """Reminders that a later alert about the same drive says again."""
    latest = {about(alert): place for place, alert in alerts.items()}
    return [
        place
        for place, alert in alerts.items()
        if alert.news is News.REMINDER and latest[about(alert)] != place
    ]


def _describe(error: Exception) -> str:
    if isinstance(error, DeliveryError):
        return clip(str(error), 1000)
    # Its place and not its words, which nobody has checked for secrets.
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"unexpected {type(error).__name__} in {frame.name}, {frame.filename}:{frame.lineno}"


def _join(threads: Sequence[threading.Thread], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))
