"""Takes alerts from the outbox to the channels, each on its own thread so that none holds up another."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from smartwatchd.model.alert import Alert, AlertKind, ChannelState
from smartwatchd.model.alert_history import AlertHistory
from smartwatchd.model.verdict import Verdict
from smartwatchd.notify.channel import Channel, DeliveryError, listeners_of
from smartwatchd.notify.outages import Outages
from smartwatchd.notify.sender import Sender, describe
from smartwatchd.present.text import span
from smartwatchd.store.store import Store

TEST_SECONDS = 45.0


@dataclass(frozen=True, slots=True)
class ChannelAnswer:
    channel: str
    target: str
    delivered: bool
    answer: str


class Dispatcher:
    def __init__(
        self, channels: Sequence[Channel], store: Store, clock: Callable[[], float] = time.time
    ) -> None:
        self.channels = tuple(channels)
        self.listeners = listeners_of(channels)
        self.outages = Outages(channels, store, clock)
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
        return tuple(sender.state() for sender in self._senders)

    def test(self, now: float) -> list[ChannelAnswer]:
        """Sends a test to every channel at once, whatever its level. A test never enters the outbox."""
        alert = Alert(now, AlertKind.TEST, Verdict(), AlertHistory())
        results: dict[str, tuple[bool, str]] = {}

        def ask(sender: Sender) -> None:
            channel, refused_again = sender.channel, False
            try:
                outcome = True, channel.send([alert], channel.recipients)
            except Exception as error:
                outcome = False, describe(error)
                refused_again = isinstance(error, DeliveryError) and bool(error.refused) and not error.served
            if not refused_again:  # whoever tests has often just repaired something
                sender.forget_refusals()
            sender.wake()
            results[channel.name] = outcome

        threads = [threading.Thread(target=ask, args=[sender], daemon=True) for sender in self._senders]
        for thread in threads:
            thread.start()
        _join(threads, TEST_SECONDS)
        silence = (False, f"no answer in {span(TEST_SECONDS)}")
        return [ChannelAnswer(one.name, one.target, *results.get(one.name, silence)) for one in self.channels]

    def stop(self, patience: float = 0.5) -> None:
        """Starts no more deliveries. One under way may still finish, and is then marked as delivered."""
        for sender in self._senders:
            sender.stop()
        _join([sender.thread for sender in self._senders if sender.thread.is_alive()], patience)

    def _note_outcome(self, channel: Channel, error: str) -> None:
        if self.outages.note(channel, error):
            for sender in self._senders:
                if sender.channel is not channel:
                    sender.wake()


def _join(threads: Sequence[threading.Thread], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))
