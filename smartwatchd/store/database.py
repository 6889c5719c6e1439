"""A SQLite file that cannot stop the daemon.

A damaged file is rebuilt from what can still be read, and from a second copy of the essential tables. While
the file cannot be used at all, a database in memory takes over.
"""

import contextlib
import logging
import os
import sqlite3
import threading
import uuid
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from smartwatchd.store import archive
from smartwatchd.store.archive import Rows
from smartwatchd.store.database_file import (
    NewerError,
    aside_name,
    load_into_memory,
    open_file,
    set_aside_files,
)
from smartwatchd.store.salvage import Stamp
from smartwatchd.store.schema import ESSENTIAL_TABLES, LOSSES, STAMP, TABLES, blank
from smartwatchd.store.tables import FAULTS, Row, Table, Write, apply, is_damage

log = logging.getLogger(__name__)
T = TypeVar("T")
Merge = Callable[[Rows, Rows, Rows], Iterable[Write]]


class Database:
    """Safe to share between threads. No method raises because of the file; `problem` says what is wrong."""

    def __init__(self, path: Path | None) -> None:
        """Without a path it lives in memory, and touches no file."""
        self.path = path or Path(":memory:")
        self._has_file = path is not None
        self.problem = ""
        self.has_unusable_rows = False
        self.revision = 0  # rises whenever a read may begin to give other rows
        self._lock = threading.RLock()
        self._second_copy_path = self.path.with_name(f"{self.path.name}.essentials")
        self._second_copy = b""
        self._second_copy_is_behind = False
        self._connection = blank()
        self._in_memory = not self._has_file
        self._waiting: dict[Hashable, Write] = {}
        self._damage = ""  # what was found in a file that has not been rebuilt yet
        self._is_checked = False
        self._stand_in: Rows | None = None  # what the memory started from, if that was not the file
        if not self._has_file:
            return
        try:
            file = self._open()
            self._take_up(file, self._set_aside_bad_second_copy())
        except FAULTS as error:
            self._fall_back(error)
        self._attempt(self._update_second_copy)

    @property
    def has_read_file(self) -> bool:
        return self._stand_in is None

    def losses(self) -> dict[Path, str]:
        """What was lost with each damaged file that has been set aside, and is still there."""
        files = set_aside_files(self.path) if self._has_file else []
        texts = dict(self.read(LOSSES, lambda row: (row[0], row[1]))) if files else {}
        return {file: texts.get(file.name, "some of the history may be lost") for file in files}

    def read(self, table: Table, convert: Callable[[Row], T], clause: str = "", *values: object) -> list[T]:
        """The rows, each through `convert`. One that it refuses with ValueError is left out."""
        found = []
        for row in self._attempt(lambda: list(table.read(self._connection, clause, values))):
            try:
                found.append(convert(row))
            except (ValueError, TypeError, KeyError) as error:
                log.debug("leaving out a row of %s: %s", table.name, error)
                self.has_unusable_rows = True
        return found

    def write(self, writes: Sequence[Write], *, minor: bool = False) -> None:
        """All of them or none, and on the disk when this returns unless `problem` says otherwise.

        The second copy can do without a `minor` change until the next write.
        """

        def commit() -> None:
            if self._in_memory:
                apply(self._connection, writes)
                for write in writes:
                    self._waiting.pop(write.key, None)
                    self._waiting[write.key] = write
            elif any(write.table.essential for write in writes):
                self._apply_stamped(self._connection, writes)
            else:
                apply(self._connection, writes)

        with self._lock:
            self.revision += 1
            self._attempt(commit)
            if not minor:
                self.return_to_file()
                self._attempt(self._update_second_copy)

    def return_to_file(self, merge: Merge | None = None) -> bool:
        """Stores what waits in memory, if the file can be used again. True if that took `merge`.

        It does where the memory knew nothing of the file. `merge` is then given the essential rows that
        the memory started from, the file's and the memory's. It returns the writes that join them.
        """
        with self._lock:
            if not (self._in_memory and self._has_file) or (self._stand_in is not None and not merge):
                return False
            with contextlib.suppress(*FAULTS), contextlib.ExitStack() as unless_taken_up:
                file = unless_taken_up.enter_context(contextlib.closing(self._open()))
                writes = list(self._waiting.values())
                stand_in = self._stand_in
                if merge and stand_in is not None:
                    writes += merge(stand_in, _essential_rows(file), _essential_rows(self._connection))
                self._take_up(file, writes)
                unless_taken_up.pop_all()
                return stand_in is not None
            return False

    def backup(self) -> bytes:
        """An archive of all rows as they are at one moment."""
        return self._attempt(
            lambda: archive.pack(self._connection, (one for one in TABLES if one is not STAMP))
        )

    def close(self) -> None:
        """Threads that are still running then read and write an empty database in memory."""
        with self._lock:
            with contextlib.suppress(*FAULTS), contextlib.closing(self._connection):
                self._update_second_copy()
            self._connection, self._in_memory, self._has_file = blank(), True, False

    def _attempt(self, action: Callable[[], T]) -> T:
        """After a fault it is tried on a rebuilt file, if that can help, and then in memory."""
        with self._lock:
            for may_rebuild in (True, False):
                try:
                    return action()
                except sqlite3.ProgrammingError:
                    raise  # our own fault
                except FAULTS as error:
                    self._recover(error, may_rebuild=may_rebuild)
            return action()

    def _recover(self, error: Exception, *, may_rebuild: bool) -> None:
        with contextlib.suppress(*FAULTS):
            self._connection.close()
        if is_damage(error):
            self._damage = str(error)
            if may_rebuild and not self._in_memory:
                try:
                    self._take_up(self._open())
                    return
                except FAULTS as obstacle:
                    error = obstacle
        self._fall_back(error)

    def _open(self) -> sqlite3.Connection:
        file = open_file(self.path, self._second_copy_rows(), self._damage, check=not self._is_checked)
        self._damage, self._is_checked = "", True
        return file

    def _take_up(self, file: sqlite3.Connection, writes: Sequence[Write] = ()) -> None:
        try:
            self._apply_stamped(file, writes)
        except FAULTS as error:
            self._damage = str(error) if is_damage(error) else ""
            file.close()
            raise
        self._connection.close()
        self._connection, self._in_memory, self._stand_in, self.problem = file, False, None, ""
        self._waiting.clear()
        self.revision += 1

    def _fall_back(self, error: Exception) -> None:
        self._connection.close()
        self._connection, from_file = load_into_memory(self.path, self._second_copy_rows(), self._damage)
        if not from_file and self._stand_in is None:
            self._stand_in = _essential_rows(self._connection)
        apply(self._connection, self._waiting.values())
        self._in_memory = True
        self.revision += 1
        advice = "upgrade smartwatchd" if isinstance(error, NewerError) else "check its space and permissions"
        self.problem = f"cannot write {self.path} ({error}), so history is kept in memory for now: {advice}"

    def _apply_stamped(self, file: sqlite3.Connection, writes: Sequence[Write]) -> None:
        origin, generation = Stamp.among(list(STAMP.read(file))) or Stamp()
        apply(file, [*writes, STAMP.put(0, origin or uuid.uuid4().hex, generation + 1)])
        self._second_copy_is_behind = True
        if not origin:  # so that the file is known for this one even if its journal is lost
            with contextlib.suppress(*FAULTS):
                file.execute("PRAGMA wal_checkpoint").fetchall()

    def _second_copy_rows(self) -> Rows:
        if not self._second_copy:
            with contextlib.suppress(OSError):
                self._second_copy = self._second_copy_path.read_bytes()
        return archive.rows_of(self._second_copy)

    def _set_aside_bad_second_copy(self) -> list[Write]:
        """Nothing has been lost with it, but its disk is also the database's."""
        if self._second_copy_rows() or not os.access(self._second_copy_path, os.R_OK):
            return []
        aside = aside_name(self.path)
        with contextlib.suppress(OSError):
            self._second_copy_path.rename(aside)
        return [LOSSES.put(aside.name, "its second copy was damaged, and has been written anew")]

    def _update_second_copy(self) -> None:
        if self._in_memory or not self._second_copy_is_behind:
            return
        self._second_copy = archive.pack(self._connection, ESSENTIAL_TABLES)
        try:
            archive.save(self._second_copy_path, self._second_copy)
            self._second_copy_is_behind = False
        except OSError as error:
            log.debug("cannot write %s: %s", self._second_copy_path, error.strerror)


def _essential_rows(connection: sqlite3.Connection) -> Rows:
    return {table: list(table.read(connection)) for table in ESSENTIAL_TABLES}
