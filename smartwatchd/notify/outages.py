"""Tells the other channels of one that has been broken for an hour, and of its return."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from smartwatchd.alerts.policy import is_elapsed_time
from smartwatchd.model.alert import Alert, AlertBatch, AlertKind, Recipient
from smartwatchd.model.alert_history import AlertHistory
from smartwatchd.model.units import HOUR
from smartwatchd.model.verdict import Cause, Level, Reason, Verdict
from smartwatchd.notify.channel import Channel, listeners_of
from smartwatchd.present.text import span
from smartwatchd.store import codec
from smartwatchd.store.database import Write
from smartwatchd.store.store import Store, note_write

TELL_AFTER = HOUR
_NOTE = "outages"
_ADVICE = "Mend that channel, then run: systemctl reload smartwatchd && smartwatchctl test-alert"
_lock = threading.Lock()  # for the note, which the threads of all channels share


@dataclass(frozen=True, slots=True)
class Outage:
    channel: str  # its key
    since: float
    told: tuple[str, ...] = ()  # the listeners that have heard of it


@dataclass(frozen=True, slots=True)
class _Note:
    outages: tuple[Outage, ...] = ()


class Outages:
    def __init__(self, channels: Sequence[Channel], store: Store, clock: Callable[[], float]) -> None:
        self._channels = channels
        self._store = store
        self._clock = clock
        self._open = set(self._load())  # so that a working channel never asks the database

    def hand_over(self, heirs: Mapping[str, str]) -> None:
        """An edited channel keeps its outage, so that its return is told. A removed one's ends in silence."""
        keys = {channel.key for channel in self._channels}
        with _lock:
            before = self._load()
            moved = [
                one if key in keys else replace(one, channel=heirs.get(key, ""))
                for key, one in before.items()
            ]
            after = {one.channel: one for one in moved if one.channel}
            if after != before:
                self._store.save(also=[_write(after)])
            self._open = set(after)

    def note(self, channel: Channel, error: str) -> bool:
        """Takes the outcome of a try. True if that has put a notice in the outbox."""
        if not error and channel.key not in self._open:
            return False
        with _lock:
            before, now = self._load(), self._clock()
            after = dict(before)
            outage = after.pop(channel.key, Outage(channel.key, now))
            if error:
                after[channel.key], batches = self._still_broken(channel, outage, error, now)
            else:
                batches = self._works_again(channel, outage, now)
            if after != before:
                self._store.save(batches=batches, also=[_write(after)])
            self._open = set(after)
        return bool(batches)

    def _still_broken(
        self, channel: Channel, outage: Outage, error: str, now: float
    ) -> tuple[Outage, list[AlertBatch]]:
        if not is_elapsed_time(now - outage.since):
            return replace(outage, since=now), []
        if now - outage.since < TELL_AFTER:
            return outage, []
        text = f"alerts have waited {span(now - outage.since)} for {channel.name}: {error}"
        reason = Reason(Cause.MONITOR, Level.WARNING, text, advice=_ADVICE)
        alert = Alert(now, AlertKind.RAISED, Verdict((reason,)), AlertHistory(), channel=channel.name)
        untold = [one for one in self._others(channel) if one.id not in outage.told]
        told = (*outage.told, *(one.id for one in untold))
        return replace(outage, told=told), [one.batch([alert]) for one in untold]

    def _works_again(self, channel: Channel, outage: Outage, now: float) -> list[AlertBatch]:
        before = AlertHistory(Level.WARNING, first=outage.since, times=1)
        alert = Alert(now, AlertKind.RECOVERED, Verdict(), before, channel=channel.name)
        return [one.batch([alert]) for one in listeners_of(self._channels) if one.id in outage.told]

    def _others(self, broken: Channel) -> list[Recipient]:
        """Those that take warnings; all, if no person would hear otherwise."""
        others = [channel for channel in self._channels if channel is not broken]
        warned = [channel for channel in others if channel.level <= Level.WARNING]
        heard = any(channel.reaches_person and channel.key not in self._open for channel in warned)
        return listeners_of(warned if heard or not broken.reaches_person else others)

    def _load(self) -> dict[str, Outage]:
        return {one.channel: one for one in codec.load(_Note, self._store.note(_NOTE) or "{}").outages}


def _write(outages: Mapping[str, Outage]) -> Write:
    return note_write(_NOTE, codec.dump(_Note(tuple(outages.values()))))
