"""All that the daemon keeps: drives, their samples and alerts, topics, the outbox, and small records."""

import fcntl
import logging
import os
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from smartwatchd.model.alert import Alert, AlertBatch
from smartwatchd.model.drive import Identity, Sample
from smartwatchd.model.errors import UserError
from smartwatchd.model.state import DriveState
from smartwatchd.model.topic import Topic, TopicState
from smartwatchd.store import records
from smartwatchd.store.database import Database, Write
from smartwatchd.store.records import Record
from smartwatchd.store.samples import Samples

T = TypeVar("T")
log = logging.getLogger(__name__)
FILE_NAME = "history.db"
MAX_BATCHES = 1000  # for each recipient
_ADD_ALERT = """INSERT INTO alerts VALUES (
    :drive, 1 + COALESCE((SELECT MAX(number) FROM alerts WHERE drive = :drive), 0), :alert)"""
_TABLES_BY_DRIVE = ("drives", "imported", "ring", "days", "firsts", "alerts")


class Store:
    def __init__(self, folder: Path) -> None:
        self._claim = _claim(folder)
        self._database = Database(folder / FILE_NAME)
        self.samples = Samples(self._database)
        # The outbox is also held here, so that asking for it never waits for the disk.
        self._outbox_lock = threading.Lock()
        self._rewriting = threading.Lock()  # so that a delivered batch is never written back
        batches = self._load(AlertBatch, "SELECT parcel FROM outbox ORDER BY rowid")
        self._outbox = {batch.id: batch for batch in batches}
        self._corrupt_copy = self._database.corrupt_copy

    @property
    def problem(self) -> str:
        return self._database.problem

    @property
    def loss(self) -> str:
        """Said for as long as the corrupt file is there, so that a history never starts anew unnoticed."""
        copy = self._database.corrupt_copy
        if copy is None or not os.access(copy, os.F_OK):
            return ""
        return f"the database was corrupt, so the history has begun anew; move {copy} away to clear this"

    def close(self) -> None:
        self._database.close()
        if self._claim is not None:
            os.close(self._claim)

    def drives(self) -> list[DriveState]:
        return self._load(DriveState, "SELECT state FROM drives ORDER BY drive")

    def imported(self) -> dict[str, Identity]:
        """The drives whose past was imported, whether or not this host has seen them."""
        sql = "SELECT drive, identity FROM imported"
        return dict(self._database.read(sql, (), lambda row: (row[0], records.load(Identity, row[1]))))

    def alerts(self, drive: str) -> list[Alert]:
        return self._load(Alert, "SELECT alert FROM alerts WHERE drive = ? ORDER BY number", drive)

    def topics(self) -> dict[Topic, TopicState]:
        sql = "SELECT kind, id, state FROM topics"
        return dict(
            self._database.read(sql, (), lambda row: (Topic(*row[:2]), records.load(TopicState, row[2])))
        )

    def get(self, record: Record[T]) -> T | None:
        found: list[T] = self._load(record.kind, "SELECT text FROM records WHERE name = ?", record.name)
        return found[0] if found else None

    def put(self, record: Record[T], value: T) -> None:
        self._database.write([record.write(value)])

    def save(
        self,
        drives: Iterable[DriveState] = (),
        alerts: Iterable[Alert] = (),
        batches: Sequence[AlertBatch] = (),
        also: Iterable[Write] = (),
    ) -> None:
        """One transaction: an alert is never recorded without the batch that sends it."""
        writes = list(also)
        for drive in drives:
            sql = "INSERT INTO drives VALUES (?1, ?2) ON CONFLICT (drive) DO UPDATE SET state = ?2"
            writes.append(Write(("drive", drive.id), sql, (drive.id, records.dump(drive))))
        for alert in alerts:
            if alert.drive:
                values = {"drive": alert.drive.id, "alert": records.dump(alert)}
                writes.append(Write(("alert", alert.drive.id, alert.time), _ADD_ALERT, values))
        self._database.write([*writes, *map(_batch_write, batches)])
        with self._outbox_lock:
            self._outbox.update((batch.id, batch) for batch in batches)
        if (copy := self._database.corrupt_copy) != self._corrupt_copy:  # the new file lacks what waits
            self._corrupt_copy = copy
            with self._rewriting:
                self._database.write([*map(_batch_write, self.pending())])
        for channel, recipient in {(batch.channel, batch.recipient) for batch in batches}:
            waiting = [batch for batch in self.pending(channel) if batch.recipient == recipient]
            for oldest in waiting[:-MAX_BATCHES]:
                self.delivered(oldest.id)

    def add_past(self, drive: str, identity: Identity, rows: Sequence[Sample]) -> None:
        sql = "INSERT OR IGNORE INTO imported VALUES (?, ?)"
        remember = Write(("imported", drive), sql, (drive, records.dump(identity)))
        self._database.write([remember, *self.samples.add_past(drive, rows)])

    def pending(self, channel: str | None = None) -> list[AlertBatch]:
        """What waits for the channel with this key, or for any; oldest first."""
        with self._outbox_lock:
            return [batch for batch in self._outbox.values() if channel in (None, batch.channel)]

    def delivered(self, batch_id: str, but: Sequence[Alert] = ()) -> None:
        """Takes a batch out of the outbox, or leaves only the alerts `but` in it."""
        with self._rewriting:
            self._take_out(batch_id, but)

    def _take_out(self, batch_id: str, but: Sequence[Alert]) -> None:
        with self._outbox_lock:
            batch = self._outbox.get(batch_id)
        rest = replace(batch, alerts=tuple(but)) if batch and but else None
        if rest:
            sql = "UPDATE outbox SET parcel = ? WHERE id = ?"
            self._database.write([Write(("rest", batch_id), sql, (records.dump(rest), batch_id))])
        else:
            self._database.write([Write(("batch", batch_id), "DELETE FROM outbox WHERE id = ?", (batch_id,))])
        with self._outbox_lock:
            if rest and batch_id in self._outbox:
                self._outbox[batch_id] = rest
            else:
                self._outbox.pop(batch_id, None)

    def _load(self, kind: type[T], sql: str, *values: object) -> list[T]:
        return self._database.read(sql, values, lambda row: records.load(kind, row[0]))


def topic_writes(before: Mapping[Topic, TopicState], after: Mapping[Topic, TopicState]) -> list[Write]:
    put, delete = (
        "INSERT OR REPLACE INTO topics VALUES (?, ?, ?)",
        "DELETE FROM topics WHERE kind = ? AND id = ?",
    )
    changed = [(topic, state) for topic, state in after.items() if state != before.get(topic)]
    return [
        *(Write(("topic", topic), put, (*topic, records.dump(state))) for topic, state in changed),
        *(Write(("topic", topic), delete, topic) for topic in before.keys() - after.keys()),
    ]


def _batch_write(batch: AlertBatch) -> Write:
    sql = "INSERT OR REPLACE INTO outbox VALUES (?, ?)"
    return Write(("batch", batch.id), sql, (batch.id, records.dump(batch)))


def forget_writes(drive: str) -> list[Write]:
    rows = [
        Write(("forget", table, drive), f"DELETE FROM {table} WHERE drive = ?", (drive,))
        for table in _TABLES_BY_DRIVE
    ]
    return [*rows, records.imported_failure(drive).delete()]


def _claim(folder: Path) -> int | None:
    """Locks the folder itself, which works even when it is full or read-only."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except OSError:
        return None  # the database will say what is wrong
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(handle)
        raise UserError(f"another smartwatchd is already using {folder}; ask it with smartwatchctl") from None
    except OSError as error:
        log.warning("cannot lock %s: %s", folder, error.strerror)
    return handle
