"""Brings the outbox in line with the channels that the settings now have."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

from smartwatchd.model.alert import Alert, AlertBatch
from smartwatchd.model.alert_history import AlertHistory
from smartwatchd.model.verdict import Verdict
from smartwatchd.notify import policy
from smartwatchd.notify.channel import Channel, Listener, listener_id, listeners_of
from smartwatchd.store.database import Write
from smartwatchd.store.store import Store, note_write

log = logging.getLogger(__name__)
_NOTE = "listeners"


class Handover:
    """An edit looks like one listener that leaves and one of its kind that comes, so that one inherits.

    It only plans: the caller stores `batches`, `writes` and each `history` together, then calls `finish`.
    """

    def __init__(self, store: Store, channels: Sequence[Channel]) -> None:
        self._store = store
        self._listeners = {listener.id: listener for listener in listeners_of(channels)}
        known = store.note(_NOTE)
        self._upgrading = known is None  # format 1 kept no listeners; nor has a new database any
        self._orphans = [
            batch
            for batch in store.pending()
            if listener_id(batch.channel, batch.recipient) not in self._listeners
        ]
        self.heirs: dict[str, str] = {}  # by the key of a channel that left alerts, that of one that got them
        self.batches: list[AlertBatch] = []
        if known is None:
            for channel in channels:
                for listener in listeners_of([channel]):
                    self._inherit(listener, [one for one in self._orphans if one.channel == channel.name])
        else:
            for listener in self._listeners.values():
                if listener.id not in json.loads(known):
                    kind = _kind(listener.channel)
                    self._inherit(listener, [one for one in self._orphans if _kind(one.channel) == kind])
        present = json.dumps(sorted(self._listeners))
        self.writes: list[Write] = [] if present == known else [note_write(_NOTE, present)]

    def history(self, topic: str, told: AlertHistory, verdict: Verdict) -> AlertHistory:
        """`told` without the listeners that left, and with those that inherit an alert about `topic`."""
        audience = dict(told.audience)
        if self._upgrading:
            audience = dict.fromkeys(self._listeners, told.level)
            if told.acknowledged:
                told = replace(policy.acknowledge(told, verdict), damage=told.damage)
        else:
            for batch in self.batches:
                for alert in batch.alerts:
                    if alert.topic == topic:
                        audience[listener_id(batch.channel, batch.recipient)] = alert.verdict.level
        present: Mapping[str, Listener] = self._listeners
        kept = {
            who: level
            for who, level in audience.items()
            if level and who in present and present[who].level <= told.level
        }
        return replace(told, audience=kept)

    def finish(self) -> None:
        for batch in self._orphans:
            self._store.delivered(batch.id)
        for channel in {batch.channel for batch in self._orphans} - self.heirs.keys():
            log.warning("dropping undelivered alerts: their %s recipient was removed", _kind(channel))

    def _inherit(self, heir: Listener, batches: Sequence[AlertBatch]) -> None:
        taken: set[tuple[float, str, str]] = set()  # two that left may have waited for the same alert
        for batch in batches:
            alerts = [one for one in batch.alerts if _mark(one) not in taken and _reaches(one, heir)]
            taken.update(map(_mark, alerts))
            if alerts:
                self.batches.append(heir.batch(alerts))
                self.heirs.setdefault(batch.channel, heir.channel)


def _kind(key: str) -> str:
    return key.partition(":")[0]


def _mark(alert: Alert) -> tuple[float, str, str]:
    return alert.time, alert.topic, alert.news


def _reaches(alert: Alert, listener: Listener) -> bool:
    return bool(alert.channel) or max(alert.verdict.level, alert.before.level) >= listener.level
