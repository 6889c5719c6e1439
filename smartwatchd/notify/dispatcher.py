"""Takes alerts from the outbox to the channels, each on its own thread so that none holds up another."""

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from smartwatchd.model.alert import AlertKind, ChannelFailure, ChannelState, notice
from smartwatchd.notify.channel import Channel, DeliveryError, recipients_of
from smartwatchd.notify.sender import Sender, describe
from smartwatchd.present.text import span
from smartwatchd.store import records
from smartwatchd.store.store import Store

log = logging.getLogger(__name__)
TEST_SECONDS = 45.0


@dataclass(frozen=True, slots=True)
class ChannelAnswer:
    channel: str
    target: str
    delivered: bool
    answer: str


class Dispatcher:
    def __init__(
        self,
        channels: Sequence[Channel],
        store: Store,
        clock: Callable[[], float],
        failures_changed: Callable[[], None] = lambda: None,
    ) -> None:
        """`clock` gives the steady time."""
        self.channels = tuple(channels)
        self.keys = [channel.key for channel in channels]
        self.recipients = recipients_of(channels)
        # By key. A channel that has failed stays here until a delivery through it succeeds.
        self.failures: Mapping[str, ChannelFailure] = store.get(records.CHANNEL_FAILURES) or {}
        self._store, self._clock, self._failures_changed = store, clock, failures_changed
        self._noting = threading.Lock()
        self._senders = [Sender(channel, store, clock, self._note_outcome) for channel in channels]

    def start(self) -> None:
        for sender in self._senders:
            sender.thread.start()

    def wake(self) -> None:
        """Every channel with something waiting tries now, unless it was lately refused for good."""
        for sender in self._senders:
            sender.wake()

    @property
    def has_tried(self) -> bool:
        return all(sender.has_tried for sender in self._senders)

    def states(self) -> tuple[ChannelState, ...]:
        return tuple(sender.state(self.failures.get(sender.channel.key)) for sender in self._senders)

    def test(self, now: float) -> list[ChannelAnswer]:
        """Sends a test to every channel at once, whatever its level. A test never enters the outbox."""
        alert = notice(now, AlertKind.TEST)
        results: dict[str, tuple[bool, str]] = {}

        def ask(sender: Sender) -> None:
            channel, refused_again = sender.channel, False
            try:
                outcome = True, channel.send([alert], channel.recipients)
            except Exception as error:
                outcome = False, describe(error)
                refused_again = (
                    isinstance(error, DeliveryError)
                    and bool(error.refused or error.retry_after)
                    and not error.served
                )
            if not refused_again:  # whoever tests has often just repaired something
                sender.forget_refusals()
            sender.wake()
            results[channel.name] = outcome

        threads = [threading.Thread(target=ask, args=[sender], daemon=True) for sender in self._senders]
        for thread in threads:
            thread.start()
        _join(threads, TEST_SECONDS)
        silence = (False, f"no answer in {span(TEST_SECONDS)}")
        answers = [
            ChannelAnswer(one.name, one.target, *results.get(one.name, silence)) for one in self.channels
        ]
        for sender, answer in zip(self._senders, answers, strict=True):
            if not (
                answer.delivered and self._store.pending(sender.channel.key)
            ):  # what waits has yet to get through
                self._note_outcome(sender.channel, "" if answer.delivered else answer.answer)
        return answers

    def stop(self, patience: float = 0) -> None:
        """Starts no more deliveries. One under way may still finish, and is then marked as delivered."""
        busy = [channel for channel in self.channels if self._store.pending(channel.key)]
        for sender in self._senders:
            sender.stop()
        self._store.outbox.wait_for_deliveries(patience)
        for channel in busy:  # a sender that has been stopped no longer reports
            if not self._store.pending(channel.key):
                self._note_outcome(channel, "")

    def _note_outcome(self, channel: Channel, error: str) -> None:
        with self._noting:
            before = self.failures.get(channel.key)
            if error == (before.error if before else ""):
                return
            failures = {key: one for key, one in self.failures.items() if key != channel.key}
            if error:
                failures[channel.key] = ChannelFailure(before.since if before else self._clock(), error)
            self._store.put(records.CHANNEL_FAILURES, failures)
            self.failures = failures
        if not before:
            log.warning("%s does not deliver, and is tried again: %s", channel.name, error)
        elif not error:
            log.info("%s: delivering again", channel.name)
        self._failures_changed()


def _join(threads: Sequence[threading.Thread], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))
