"""The alerts that wait. Each recipient's copy of each is one row, so a delivery writes only its own."""

import contextlib
import threading
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from smartwatchd.model.alert import Alert, AlertBatch
from smartwatchd.store import records
from smartwatchd.store.database import Database
from smartwatchd.store.schema import OUTBOX
from smartwatchd.store.tables import Row, Write

MAX_BATCHES = 1000  # for each recipient


class Entry(NamedTuple):
    number: int  # a later entry has a higher one
    batch: str
    channel: str
    recipient: str
    alert: Alert


class Outbox:
    """Thread-safe. It is also held in memory, so that asking what waits never waits for the disk."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._changing = threading.RLock()  # held while the rows are written
        self._lock = threading.Condition()  # for the fields below
        self._entries: dict[int, Entry] = {}
        self._last_number = 0
        # For each entry that is being delivered: itself, and the entries that have since taken its place.
        self._under_way: dict[int, set[int]] = {}
        self.load()

    def load(self) -> None:
        with self._changing:
            entries = self._database.read(OUTBOX, _entry, "ORDER BY number")
            with self._lock:
                self._entries = {entry.number: entry for entry in entries}
                self._last_number = max([self._last_number, *self._entries])

    def entries(self, channel: str | None = None) -> list[Entry]:
        """What waits for the channel with this key, or for any; oldest first."""
        with self._lock:
            return [entry for entry in self._entries.values() if channel in (None, entry.channel)]

    def batches(self, channel: str | None = None) -> list[AlertBatch]:
        runs = groupby(self.entries(channel), lambda entry: (entry.batch, entry.channel, entry.recipient))
        return [AlertBatch(name, key, tuple(one.alert for one in run), to) for (name, key, to), run in runs]

    def add(self, batches: Sequence[AlertBatch], writes: Sequence[Write]) -> None:
        """In one transaction with `writes`."""
        with self._changing:
            added, rows = [], []
            for batch in batches:
                for alert in batch.alerts:
                    # From the clock, so that a file which opens late holds the lower numbers.
                    number = self._last_number = max(self._last_number + 1, time.time_ns() // 1000)
                    added.append(Entry(number, batch.id, batch.channel, batch.recipient, alert))
                    rows.append(OUTBOX.put(number, records.dump(replace(batch, alerts=(alert,)))))
            self._database.write([*writes, *rows])
            with self._lock:
                self._entries.update((entry.number, entry) for entry in added)
            for channel, recipient in {(batch.channel, batch.recipient) for batch in batches}:
                waiting = [entry for entry in self.entries(channel) if entry.recipient == recipient]
                oldest = set(list(dict.fromkeys(entry.batch for entry in waiting))[:-MAX_BATCHES])
                self.remove(entry for entry in waiting if entry.batch in oldest)

    def remove(self, entries: Iterable[Entry]) -> None:
        """The second copy is not rewritten for each delivery. Call `flush` after the last."""
        with self._changing:
            with self._lock:
                numbers = {
                    one for entry in entries for one in self._under_way.get(entry.number, [entry.number])
                }
            if numbers:
                self._database.write([OUTBOX.delete(number) for number in numbers], minor=True)
            with self._lock:
                for number in numbers:
                    self._entries.pop(number, None)

    def flush(self) -> None:
        self._database.write([])

    @contextlib.contextmanager
    def delivering(self, entries: Collection[Entry]) -> Iterator[bool]:
        """Waits for any other delivery of these entries. Yields False if some are gone by then."""
        numbers = {entry.number for entry in entries}
        with self._lock:
            self._lock.wait_for(lambda: all(map(numbers.isdisjoint, self._under_way.values())))
            all_wait = numbers <= self._entries.keys()
            self._under_way.update((number, {number}) for number in numbers)
        try:
            yield all_wait
        finally:
            with self._lock:
                for number in numbers:
                    del self._under_way[number]
                self._lock.notify_all()

    def wait_for_deliveries(self, seconds: float) -> None:
        with self._lock:
            self._lock.wait_for(lambda: not self._under_way, seconds)

    def unchanged(self) -> contextlib.AbstractContextManager[object]:
        """Meanwhile, no other thread adds or removes an entry."""
        return self._changing

    def hand_over(self, old_batches: Collection[str], copies: Mapping[str, str]) -> None:
        """Drops the old batches. A delivery of one that is under way counts for its entry in `copies` too."""
        with self._changing:
            with self._lock:
                numbers = {(one.batch, one.alert.key): one.number for one in self._entries.values()}
                for same in self._under_way.values():
                    olds = [self._entries[number] for number in same if number in self._entries]
                    wanted = {(copies[one.batch], one.alert.key) for one in olds if one.batch in copies}
                    same.update(numbers[key] for key in wanted if key in numbers)
                dropped = [number for number, entry in self._entries.items() if entry.batch in old_batches]
                for number in dropped:
                    del self._entries[number]
            if dropped:
                self._database.write([OUTBOX.delete(number) for number in dropped])


def _entry(row: Row) -> Entry:
    batch = records.load(AlertBatch, row[1])
    (alert,) = batch.alerts
    return Entry(row[0], batch.id, batch.channel, batch.recipient, alert)
