"""Brings the outbox, and what each recipient knows, in line with the channels that the settings now have."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from smartwatchd.model.alert import Alert, AlertBatch, Recipient, recipient_id
from smartwatchd.model.alert_state import AlertState
from smartwatchd.model.topic import Topic, TopicState
from smartwatchd.notify.channel import Channel, recipients_of
from smartwatchd.store import records
from smartwatchd.store.store import Store

log = logging.getLogger(__name__)


class Handover:
    """An edit looks like one recipient that leaves and one of its kind that comes, so that one inherits.

    It only plans: the caller stores `batches`, `writes` and `topics` together, and then calls `finish`.
    """

    def __init__(self, store: Store, known: Collection[str] | None, channels: Sequence[Channel]) -> None:
        """`known` are the ids of the recipients until now. If none were kept, they are taken to be these."""
        self.batches: list[AlertBatch] = []
        self._store, self._known = store, known
        self._keys = {channel.key for channel in channels}
        self._present = {recipient.id: recipient for recipient in recipients_of(channels)}
        self._orphans = [batch for batch in store.pending() if _addressee(batch) not in self._present]
        self._heirs: dict[str, str] = {}  # by the key of a channel that left alerts, the one that got them
        self._moved: dict[str, str] = {}  # the same recipient in an edited channel: its new id, by its old
        self._copies: dict[str, str] = {}  # by a batch's id, that of its copy for the same address
        if known is None:
            for channel in channels:
                for recipient in recipients_of([channel]):
                    self._inherit(recipient, [one for one in self._orphans if one.channel == channel.name])
        else:
            self._find_heirs(known)
        self.recipients = tuple(sorted(self._present))
        self.writes = [] if self.recipients == known else [records.RECIPIENTS.write(self.recipients)]
        failures = store.get(records.CHANNEL_FAILURES) or {}
        if not failures.keys() <= self._keys:
            kept = {heir: one for key, one in failures.items() if (heir := self._successor(key))}
            self.writes.append(records.CHANNEL_FAILURES.write(kept))

    def topics(self, topics: Mapping[Topic, TopicState]) -> dict[Topic, TopicState]:
        """An edited channel keeps its trouble, so that its return is news. A removed one's just ends."""
        after = {}
        for topic, state in topics.items():
            if key := self._successor(topic.id) if topic.kind == "channel" else topic.id:
                after[Topic(topic.kind, key)] = replace(state, alerts=self._alerts(topic, state.alerts))
        return after

    def finish(self) -> None:
        self._store.outbox.hand_over({batch.id for batch in self._orphans}, self._copies)
        for channel in {batch.channel for batch in self._orphans} - self._heirs.keys():
            log.warning("dropping undelivered alerts: their %s recipient was removed", _kind(channel))

    def _successor(self, channel: str) -> str | None:
        return channel if channel in self._keys else self._heirs.get(channel)

    def _alerts(self, topic: Topic, state: AlertState) -> AlertState:
        """Without the recipients that left, and with those that inherit an alert about the topic."""
        if self._known is None:
            sent = dict.fromkeys(self._present, state.level)
        else:
            sent = {self._moved.get(who, who): level for who, level in state.recipients.items()}
        for batch in self.batches:
            sent |= {_addressee(batch): one.verdict.level for one in batch.alerts if one.topic == topic}
        return replace(
            state, recipients={who: level for who, level in sent.items() if level and who in self._present}
        )

    def _find_heirs(self, known: Collection[str]) -> None:
        gone = [who for who in known if who not in self._present]
        newcomers = [recipient for who, recipient in self._present.items() if who not in known]
        for recipient in newcomers:
            same = (who for who in gone if _kind(who) == _kind(recipient.channel) and who not in self._moved)
            if old := next((who for who in same if who.partition(" ")[2] == recipient.address != ""), None):
                self._moved[old] = recipient.id
                self._inherit(recipient, [one for one in self._orphans if _addressee(one) == old])
        unclaimed = [batch for batch in self._orphans if _addressee(batch) not in self._moved]
        for recipient in newcomers:
            if recipient.id not in self._moved.values():
                kind = _kind(recipient.channel)
                self._inherit(recipient, [one for one in unclaimed if _kind(one.channel) == kind])

    def _inherit(self, heir: Recipient, batches: Sequence[AlertBatch]) -> None:
        taken: set[object] = set()  # two that left may have waited for the same alert
        for batch in batches:
            alerts = [one for one in batch.alerts if one.key not in taken and _reaches(one, heir)]
            taken.update(alert.key for alert in alerts)
            if alerts:
                self.batches.append(heir.batch(alerts))
                self._heirs.setdefault(batch.channel, heir.channel)
                if batch.recipient == heir.address:
                    self._copies.setdefault(batch.id, self.batches[-1].id)


def _addressee(batch: AlertBatch) -> str:
    return recipient_id(batch.channel, batch.recipient)


def _kind(key: str) -> str:
    """Of a channel's key, or a recipient's id."""
    return key.partition(" ")[0].partition(":")[0]


def _reaches(alert: Alert, recipient: Recipient) -> bool:
    for_all = alert.topic.kind == "channel" or bool(alert.text)
    return for_all or max(alert.verdict.level, alert.previous_level) >= recipient.level
