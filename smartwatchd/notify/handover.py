"""Brings the outbox in line with the channels that the settings now have."""

import json
import logging
from collections.abc import Collection, Sequence
from dataclasses import replace

from smartwatchd.alerts import policy
from smartwatchd.model.alert import Alert, AlertBatch, AlertKind, Recipient, listener_id
from smartwatchd.model.alert_history import AlertHistory
from smartwatchd.model.verdict import Verdict
from smartwatchd.notify.channel import Channel, listeners_of
from smartwatchd.store.database import Write
from smartwatchd.store.store import Store, note_write

log = logging.getLogger(__name__)
_NOTE = "listeners"


class Handover:
    """An edit looks like one listener that leaves and one of its kind that comes, so that one inherits.

    It only plans: the caller stores `batches`, `writes` and each `history` together, then calls `finish`.
    """

    def __init__(self, store: Store, channels: Sequence[Channel]) -> None:
        self.batches: list[AlertBatch] = []
        self.heirs: dict[str, str] = {}  # by the key of a channel that left alerts, that of one that got them
        self._store = store
        self._listeners = {listener.id: listener for listener in listeners_of(channels)}
        self._orphans = [batch for batch in store.pending() if _addressee(batch) not in self._listeners]
        self._moved: dict[str, str] = {}  # the same recipient in an edited channel: its new id, by its old
        known, present = store.note(_NOTE), json.dumps(sorted(self._listeners))
        self.writes: list[Write] = [] if present == known else [note_write(_NOTE, present)]
        self._unknown = known is None  # format 1 kept no listeners; nor has a new or replaced file any
        if known is None:
            for channel in channels:
                for listener in listeners_of([channel]):
                    self._inherit(listener, [one for one in self._orphans if one.channel == channel.name])
        else:
            self._find_heirs(json.loads(known))

    def history(self, topic: str, told: AlertHistory, verdict: Verdict) -> AlertHistory:
        """`told` without the listeners that left, and with those that inherit an alert about `topic`."""
        if self._unknown and told.reviewed is None:  # from format 1
            audience = dict.fromkeys(self._listeners, told.level)
            if told.acknowledged:  # it also covered reasons that had passed
                told = replace(policy.acknowledge(told, verdict), damage=told.damage)
        else:
            audience = {self._moved.get(who, who): level for who, level in told.audience.items()}
            for batch in self.batches:
                audience |= {
                    _addressee(batch): one.verdict.level for one in batch.alerts if one.topic == topic
                }
        concerned = {who for who, listener in self._listeners.items() if listener.level <= told.level}
        return replace(
            told, audience={who: level for who, level in audience.items() if level and who in concerned}
        )

    def finish(self) -> None:
        for batch in self._orphans:
            self._store.delivered(batch.id)
        for channel in {batch.channel for batch in self._orphans} - self.heirs.keys():
            log.warning("dropping undelivered alerts: their %s recipient was removed", _kind(channel))

    def _find_heirs(self, known: Collection[str]) -> None:
        gone = [who for who in known if who not in self._listeners]
        newcomers = [listener for who, listener in self._listeners.items() if who not in known]
        for listener in newcomers:
            same = (who for who in gone if _kind(who) == _kind(listener.channel) and who not in self._moved)
            if old := next((who for who in same if who.partition(" ")[2] == listener.recipient != ""), None):
                self._moved[old] = listener.id
                self._inherit(listener, [one for one in self._orphans if _addressee(one) == old])
        unclaimed = [batch for batch in self._orphans if _addressee(batch) not in self._moved]
        for listener in newcomers:
            if listener.id not in self._moved.values():
                self._inherit(
                    listener, [one for one in unclaimed if _kind(one.channel) == _kind(listener.channel)]
                )

    def _inherit(self, heir: Recipient, batches: Sequence[AlertBatch]) -> None:
        taken: set[object] = set()  # two that left may have waited for the same alert
        for batch in batches:
            alerts = [one for one in batch.alerts if one.key not in taken and _reaches(one, heir)]
            taken.update(alert.key for alert in alerts)
            if alerts:
                self.batches.append(heir.batch(alerts))
                self.heirs.setdefault(batch.channel, heir.channel)


def _addressee(batch: AlertBatch) -> str:
    return listener_id(batch.channel, batch.recipient)


def _kind(key: str) -> str:
    """Of a channel's key, or a listener's id."""
    return key.partition(" ")[0].partition(":")[0]


def _reaches(alert: Alert, listener: Recipient) -> bool:
    for_all = bool(alert.channel) or alert.news is AlertKind.DIGEST
    return for_all or max(alert.verdict.level, alert.before.level) >= listener.level
