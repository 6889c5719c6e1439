"""One channel's thread: it sends what waits in the outbox, and tries again after a failure."""

import contextlib
import threading
import traceback
from collections.abc import Callable, Sequence
from typing import NamedTuple

from smartwatchd.alerts.message import clip
from smartwatchd.model.alert import AlertKind, ChannelFailure, ChannelState
from smartwatchd.model.topic import Topic
from smartwatchd.model.units import HOUR, MINUTE
from smartwatchd.notify.channel import Channel, DeliveryError
from smartwatchd.store.outbox import Entry
from smartwatchd.store.store import Store

FIRST_RETRY = 2.0
LAST_RETRY = 5.0 * MINUTE
LONG_PAUSE = HOUR  # a wrong password tried often gets the account locked, or the host banned
_REPEATS = (AlertKind.REMINDER, AlertKind.DIGEST)
Message = dict[str, list[Entry]]  # each recipient's entries for the same alerts


class _Pause(NamedTuple):
    since: float
    seconds: float
    error: str


class Sender:
    def __init__(
        self,
        channel: Channel,
        store: Store,
        clock: Callable[[], float],
        report: Callable[[Channel, str], None],
    ) -> None:
        """`report` is given the error, or "", after each round in which something was to be sent."""
        self.channel = channel
        self.thread = threading.Thread(target=self._run, name=f"sender-{channel.name}", daemon=True)
        self._outbox = store.outbox
        self._clock = clock
        self._report = report
        self._woken = threading.Event()
        self._resting = False
        self._stopped = False
        self._paused: dict[str, _Pause] = {}  # by recipient: it refused for good, or asked us to wait
        self._unanswered: set[int] = set()  # the entries that their recipient may already have
        self._held: dict[int, _Pause] = {}  # those that went unanswered twice

    def wake(self) -> None:
        self._woken.set()

    @property
    def has_tried(self) -> bool:
        """Whether all that waited when it was last woken has had its try."""
        return not self._woken.is_set() and self._resting  # in this order: `_run` changes them in the other

    def forget_refusals(self) -> None:
        self._paused, self._held = {}, {}

    def stop(self) -> None:
        self._stopped = True
        self.channel.abandon()
        self.wake()

    def state(self, failure: ChannelFailure | None) -> ChannelState:
        channel = self.channel
        waiting = len({entry.alert.key for entry in self._outbox.entries(channel.key)})
        error = failure.error if failure else ""
        return ChannelState(
            channel.name, channel.target, channel.level, channel.reaches_person, waiting, error
        )

    def _run(self) -> None:
        pause: float | None = None
        while True:
            self._resting = False
            self._woken.clear()
            if self._stopped:
                return
            had_work = bool(self._outbox.entries(self.channel.key))
            try:
                error = self._deliver() if had_work else ""
            except Exception as fault:
                error = describe(fault)
            if (had_work or error) and not self._stopped:
                with contextlib.suppress(Exception):  # a poll meets the same fault, and reports it
                    self._report(self.channel, error)
            pause = (min(2 * pause, LAST_RETRY) if pause else FIRST_RETRY) if error else None
            self._resting = True
            self._woken.wait(pause)

    def _deliver(self) -> str:
        """Tries all that waits, but for what is paused or held. Returns the first failure, if any."""
        waiting = self._without_outdated(self._outbox.entries(self.channel.key))
        self._unanswered &= {entry.number for entry in waiting}
        self._held = {number: pause for number, pause in self._held.items() if number in self._unanswered}
        errors = [self._standing(self._held.get(entry.number)) for entry in waiting]
        # A topic's alerts keep their order, but one that cannot be sent holds up no other topic's.
        failed: set[tuple[str, Topic]] = set()
        for message in self._messages(waiting):
            errors += (self._standing(self._paused.get(to)) for to in message)
            ready = {
                to: entries
                for to, entries in message.items()
                if not self._standing(self._paused.get(to)) and (to, entries[0].alert.topic) not in failed
            }
            if ready and not self._stopped:
                unserved, error = self._send(ready)
                errors.append(error)
                failed.update((to, ready[to][0].alert.topic) for to in unserved)
        if len(self._outbox.entries(self.channel.key)) != len(waiting):
            self._outbox.flush()
        return next(filter(None, errors), "")

    def _without_outdated(self, waiting: Sequence[Entry]) -> list[Entry]:
        """A later alert about the same topic says all that a reminder does; so does a later digest."""
        latest = {(entry.recipient, entry.alert.topic): entry for entry in waiting}
        outdated = {
            entry.number: entry
            for entry in waiting
            if entry.alert.news in _REPEATS and latest[entry.recipient, entry.alert.topic] is not entry
        }
        self._outbox.remove(outdated.values())
        return [entry for entry in waiting if entry.number not in outdated]

    def _messages(self, waiting: Sequence[Entry]) -> list[Message]:
        """Recipients that wait for the same alerts share their messages.

        A topic is left out while all its alerts are held. One with a newer alert is sent whole, and in order.
        """
        free = (one for one in waiting if not self._standing(self._held.get(one.number)))
        due = {(one.recipient, one.alert.topic) for one in free}
        messages: dict[tuple[object, ...], Message] = {}
        groups: dict[tuple[object, ...], int] = {}
        for to in self.channel.recipients:
            entries = [one for one in waiting if one.recipient == to and (to, one.alert.topic) in due]
            group = groups.setdefault(tuple(one.alert.key for one in entries), len(groups))
            for place, part in enumerate(self._split(entries)):
                messages.setdefault((group, place), {})[to] = part
        return list(messages.values())

    def _split(self, entries: Sequence[Entry]) -> list[list[Entry]]:
        if not self.channel.combines:
            return [[entry] for entry in entries]
        news = [entry for entry in entries if entry.alert.news is not AlertKind.DIGEST]
        digests = [[entry] for entry in entries if entry.alert.news is AlertKind.DIGEST]
        return [news, *digests] if news else digests

    def _send(self, message: Message) -> tuple[list[str], str]:
        """The recipients that did not get it, and the error."""
        alerts = [entry.alert for entry in next(iter(message.values()))]
        with self._outbox.delivering(
            [entry for entries in message.values() for entry in entries]
        ) as all_wait:
            if self._stopped or not all_wait:  # the sender from before a reload has delivered some of it
                self.wake()
                return list(message), ""
            served, error = list(message), ""
            try:
                self.channel.send(alerts, served)
            except DeliveryError as failure:
                served, error = [to for to in message if to in failure.served], describe(failure)
                self._put_off(message, failure)
            except Exception as fault:
                served, error = [], describe(fault)
            self._outbox.remove(entry for to in served for entry in message[to])
        return [to for to in message if to not in served], error

    def _put_off(self, message: Message, failure: DeliveryError) -> None:
        pause = _Pause(self._clock(), LONG_PAUSE, describe(failure))
        for to, seconds in failure.retry_after.items():
            self._paused[to] = pause._replace(seconds=min(seconds, LONG_PAUSE))
        self._paused.update(dict.fromkeys(failure.refused, pause))
        # A second silence is no accident, and each further try may deliver another copy.
        unanswered = {entry.number for to in failure.unanswered for entry in message.get(to, ())}
        self._held.update(dict.fromkeys(unanswered & self._unanswered, pause))
        self._unanswered |= unanswered

    def _standing(self, pause: _Pause | None) -> str:
        """The error behind a pause that has not ended."""
        return pause.error if pause and 0 <= self._clock() - pause.since < pause.seconds else ""


def describe(error: Exception) -> str:
    if isinstance(error, DeliveryError):
        return clip(str(error), 1000)
    # Its place and not its words, which nobody has checked for secrets.
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"unexpected {type(error).__name__} in {frame.name}, {frame.filename}:{frame.lineno}"
