"""One channel's thread: it sends what waits in the outbox, and tries again after a failure."""

import contextlib
import threading
import traceback
from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary

from smartwatchd.alerts.message import clip
from smartwatchd.model.alert import Alert, AlertBatch, AlertKind, ChannelFailure, ChannelState
from smartwatchd.model.topic import Topic
from smartwatchd.model.units import HOUR, MINUTE
from smartwatchd.notify.channel import Channel, DeliveryError
from smartwatchd.store.store import Store

FIRST_RETRY = 2.0
LAST_RETRY = 5.0 * MINUTE
RETRY_REFUSED = HOUR  # a wrong password tried often gets the account locked, or the host banned
_REPEATS = (AlertKind.REMINDER, AlertKind.DIGEST)

# These outlive a reload, so that a new sender does not repeat a delivery that the old one is still making.
_sending: WeakKeyDictionary[Store, dict[str, threading.Lock]] = WeakKeyDictionary()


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
        self._store = store
        self._clock = clock
        self._report = report
        self._sending = _sending.setdefault(store, {}).setdefault(channel.key, threading.Lock())
        self._woken = threading.Event()
        self._resting = False
        self._stopped = False
        self._refusals: dict[str, tuple[float, str]] = {}  # by recipient: when, and the error
        self._unanswered: set[str] = set()  # the recipients that may already have what waits for them

    def wake(self) -> None:
        self._woken.set()

    @property
    def has_tried(self) -> bool:
        """Whether all that waited when it was last woken has had its try."""
        return not self._woken.is_set() and self._resting  # in this order: `_run` changes them in the other

    def forget_refusals(self) -> None:
        self._refusals = {}

    def stop(self) -> None:
        self._stopped = True
        self.channel.abandon()
        self.wake()

    def state(self, failure: ChannelFailure | None) -> ChannelState:
        channel, batches = self.channel, self._store.pending(self.channel.key)
        waiting = len({one.key for batch in batches for one in batch.alerts})
        error = failure.error if failure else ""
        return ChannelState(
            channel.name, channel.target, channel.level, channel.reaches_person, waiting, error
        )

    def _run(self) -> None:
        pause: float | None = None
        while True:
            self._resting = False
            self._woken.clear()
            with self._sending:
                if self._stopped:
                    return
                had_work = bool(self._store.pending(self.channel.key))
                try:
                    error = self._deliver()
                except Exception as fault:
                    error = describe(fault)
            if (had_work or error) and not self._stopped:
                with contextlib.suppress(Exception):  # a poll meets the same fault, and reports it
                    self._report(self.channel, error)
            pause = (min(2 * pause, LAST_RETRY) if pause else FIRST_RETRY) if error else None
            self._resting = True
            self._woken.wait(pause)

    def _deliver(self) -> str:
        """Tries all that waits, but for those who refused lately. Returns the first failure, if any."""
        self._drop_outdated()
        errors: list[str] = []
        for alerts, batches in self._groups():
            # A drive's alerts keep their order, but one that cannot be sent holds up no other drive's.
            held: set[tuple[str, Topic]] = set()
            for message in self._messages(alerts):
                topic = message[0].topic
                errors += filter(None, map(self._recent_refusal, batches))
                ready = [to for to in batches if not self._recent_refusal(to) and (to, topic) not in held]
                if not ready or self._stopped:
                    continue
                served, error = self._send(message, ready)
                errors += [error] if error else []
                held.update((to, topic) for to in ready if to not in served)
                for to in served:
                    self._remove(message, batches[to])
        return next(iter(errors), "")

    def _groups(self) -> list[tuple[list[Alert], dict[str, set[str]]]]:
        """Alerts, and the recipients that wait for just these, each with the ids of its batches."""
        waiting = self._store.pending(self.channel.key)
        groups: list[tuple[list[Alert], dict[str, set[str]]]] = []
        for to in self.channel.recipients:
            batches = [batch for batch in waiting if batch.recipient == to]
            if alerts := [alert for batch in batches for alert in batch.alerts]:
                group = next((group for group in groups if group[0] == alerts), None)
                if group is None:
                    groups.append(group := (alerts, {}))
                group[1][to] = {batch.id for batch in batches}
        return groups

    def _messages(self, alerts: Sequence[Alert]) -> list[list[Alert]]:
        if not self.channel.combines:
            return [[alert] for alert in alerts]
        news = [alert for alert in alerts if alert.news is not AlertKind.DIGEST]
        return [*([news] if news else []), *([alert] for alert in alerts if alert.news is AlertKind.DIGEST)]

    def _send(self, alerts: Sequence[Alert], recipients: Sequence[str]) -> tuple[Sequence[str], str]:
        """The recipients that got them, and the error if not all did."""
        try:
            self.channel.send(alerts, recipients)
        except DeliveryError as error:
            # A second silence is no accident, and each further try may deliver another copy.
            put_off = [*error.refused, *self._unanswered.intersection(error.unanswered)]
            self._refusals.update(dict.fromkeys(put_off, (self._clock(), describe(error))))
            self._unanswered = self._unanswered.union(error.unanswered).difference(error.served)
            return list(error.served), describe(error)
        except Exception as error:
            return [], describe(error)
        self._unanswered.difference_update(recipients)
        return recipients, ""

    def _recent_refusal(self, recipient: str) -> str:
        when, error = self._refusals.get(recipient, (0, ""))
        return error if 0 <= self._clock() - when < RETRY_REFUSED else ""

    def _remove(self, alerts: Sequence[Alert], batch_ids: set[str]) -> None:
        sent = {alert.key for alert in alerts}
        for batch in self._store.pending(self.channel.key):
            if batch.id in batch_ids:
                self._keep(batch, [alert for alert in batch.alerts if alert.key not in sent])

    def _drop_outdated(self) -> None:
        """A later alert about the same drive says all that a reminder does; so does a later digest."""
        later: set[tuple[str, Topic]] = set()
        for batch in reversed(self._store.pending(self.channel.key)):
            to = batch.recipient
            self._keep(
                batch, [a for a in batch.alerts if a.news not in _REPEATS or (to, a.topic) not in later]
            )
            later.update((to, alert.topic) for alert in batch.alerts)

    def _keep(self, batch: AlertBatch, alerts: Sequence[Alert]) -> None:
        if len(alerts) < len(batch.alerts):
            self._store.delivered(batch.id, but=alerts)


def describe(error: Exception) -> str:
    if isinstance(error, DeliveryError):
        return clip(str(error), 1000)
    # Its place and not its words, which nobody has checked for secrets.
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"unexpected {type(error).__name__} in {frame.name}, {frame.filename}:{frame.lineno}"
