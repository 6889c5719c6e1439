"""All that the daemon keeps: drives, their samples and alerts, topics, the outbox, and small records."""

import fcntl
import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from smartwatchd.model.alert import Alert, AlertBatch
from smartwatchd.model.drive import Identity, Sample
from smartwatchd.model.errors import UserError
from smartwatchd.model.state import DriveState
from smartwatchd.model.topic import Topic, TopicState
from smartwatchd.store import records
from smartwatchd.store.database import Database
from smartwatchd.store.merging import merge
from smartwatchd.store.outbox import Outbox
from smartwatchd.store.records import Record
from smartwatchd.store.samples import Samples
from smartwatchd.store.schema import ALERTS, DRIVES, IMPORTED, TABLES, TOPICS
from smartwatchd.store.tables import Table, Write

T = TypeVar("T")
log = logging.getLogger(__name__)
FILE_NAME = "history.db"
_ADD_ALERT = ALERTS.put_computed(
    ":drive, 1 + COALESCE((SELECT MAX(number) FROM alerts WHERE drive = :drive), 0), :alert"
)


class Store:
    def __init__(self, folder: Path | None) -> None:
        """Without a folder it keeps everything in memory."""
        self._claim = _claim(folder) if folder else None
        self._database = Database(folder / FILE_NAME if folder else None)
        self.samples = Samples(self._database)
        self.outbox = Outbox(self._database)

    @property
    def problem(self) -> str:
        return self._database.problem

    @property
    def losses(self) -> list[str]:
        """Each is said for as long as its damaged file is there, so that no loss goes unnoticed."""
        return [
            f"the database was corrupt: {loss}; check its disk, and move {file} away to clear this"
            for file, loss in self._database.losses().items()
        ]

    @property
    def unusable_rows(self) -> str:
        """Said from the moment that a row with the right checksum makes no sense."""
        if not self._database.has_unusable_rows:
            return ""
        return f"some rows of {self._database.path} are damaged, and left out; check its disk, then restart"

    @property
    def is_whole(self) -> bool:
        """False while there is a file that could not be read."""
        return self._database.has_read_file

    def merge_with_file(self) -> bool:
        """True if a file that could not be read is now in use. What was read before is then stale."""
        with self.outbox.unchanged():
            if merged := self._database.return_to_file(merge):
                self.outbox.load()
        return merged

    def backup(self) -> bytes:
        return self._database.backup()

    def close(self) -> None:
        self.merge_with_file()
        self._database.close()
        if self._claim is not None:
            os.close(self._claim)
            self._claim = None

    def drives(self) -> list[DriveState]:
        return self._load(DRIVES, DriveState, "ORDER BY drive")

    def imported(self) -> dict[str, Identity]:
        """The drives whose past was imported, whether or not this host has seen them."""
        return dict(self._database.read(IMPORTED, lambda row: (row[0], records.load(Identity, row[1]))))

    def alerts(self, drive: str) -> list[Alert]:
        return self._load(ALERTS, Alert, "WHERE drive = ? ORDER BY number", drive)

    def topics(self) -> dict[Topic, TopicState]:
        return dict(
            self._database.read(TOPICS, lambda row: (Topic(*row[:2]), records.load(TopicState, row[2])))
        )

    def get(self, record: Record[T]) -> T | None:
        where = f"WHERE {record.table.keys[0]} = ?"
        found: list[T] = self._load(record.table, record.kind, where, record.name)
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
        writes = [*also, *(DRIVES.put(drive.id, records.dump(drive)) for drive in drives)]
        for alert in alerts:
            if alert.drive:
                values = {"drive": alert.drive.id, "alert": records.dump(alert)}
                writes.append(Write(ALERTS, ("alert", alert.drive.id, alert.time), _ADD_ALERT, values))
        self.outbox.add(batches, writes)

    def add_past(self, drive: str, identity: Identity, rows: Sequence[Sample]) -> None:
        writes = [IMPORTED.add(drive, records.dump(identity)), *self.samples.add_past(drive, rows)]
        self._database.write(writes, minor=not self.problem)  # an import can bring a thousand drives

    def pending(self, channel: str | None = None) -> list[AlertBatch]:
        """What waits for the channel with this key, or for any; oldest first."""
        return self.outbox.batches(channel)

    def _load(self, table: Table, kind: type[T], clause: str, *values: object) -> list[T]:
        return self._database.read(table, lambda row: records.load(kind, row[-2]), clause, *values)


def topic_writes(before: Mapping[Topic, TopicState], after: Mapping[Topic, TopicState]) -> list[Write]:
    changed = [(topic, state) for topic, state in after.items() if state != before.get(topic)]
    return [
        *(TOPICS.put(*topic, records.dump(state)) for topic, state in changed),
        *(TOPICS.delete(*topic) for topic in before.keys() - after.keys()),
    ]


def forget_writes(drive: str) -> list[Write]:
    rows = [table.delete(drive) for table in TABLES if table.keys[0] == "drive"]
    return [*rows, records.imported_failure(drive).delete(), records.report_text(drive).delete()]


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
