"""A SQLite file that cannot stop the daemon: when it fails, a copy in memory takes over until it is back."""

import contextlib
import logging
import os
import sqlite3
import threading
import time
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from smartwatchd.store.migrations import migrate
from smartwatchd.store.schema import SCHEMA, VERSION

log = logging.getLogger(__name__)
T = TypeVar("T")
_FAULTS = (sqlite3.Error, OSError)


class Write(NamedTuple):
    """One statement. While the file is out of use, only the last one with each key waits for it."""

    key: Hashable
    sql: str
    values: Sequence[object] | Mapping[str, object]


class _NewerError(sqlite3.Error):
    pass


class _CorruptError(sqlite3.Error):
    pass


class Database:
    """Safe to share between threads. No method raises because of the file; `problem` says what is wrong."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problem = ""
        self.has_damaged_rows = False
        self.revision = 0  # rises whenever a read may begin to give other rows
        self._lock = threading.RLock()
        self._waiting: dict[Hashable, Write] = {}
        self._in_memory = False
        try:
            self._connection = self._open()
        except _FAULTS as error:
            self._fall_back(error)

    @property
    def corrupt_copy(self) -> Path | None:
        """The newest file that was set aside, by this run or an earlier one."""
        with contextlib.suppress(OSError):
            return max(self.path.parent.glob(f"{self.path.name}.corrupt-*[0-9]"), default=None)
        return None

    def read(self, sql: str, values: Sequence[object], convert: Callable[[Any], T]) -> list[T]:
        """The rows, each through `convert`. A row that it refuses with ValueError is damaged, and skipped."""
        with self._lock:
            try:
                rows = self._connection.execute(sql, values).fetchall()
            except _FAULTS as error:
                self._recover(error)
                rows = self._connection.execute(sql, values).fetchall()
        found = []
        for row in rows:
            try:
                found.append(convert(row))
            except (ValueError, TypeError, KeyError) as error:
                log.debug("skipping a damaged row of %s: %s", self.path, error)
                self.has_damaged_rows = True
        return found

    def write(self, writes: Sequence[Write]) -> None:
        """All of them or none, and on the disk when this returns unless `problem` says otherwise."""
        with self._lock:
            self.revision += 1
            if not self._in_memory:
                try:
                    _apply(self._connection, writes)
                    return
                except _FAULTS as error:
                    self._recover(error)
            _apply(self._connection, writes)
            for write in writes:
                self._waiting.pop(write.key, None)
                self._waiting[write.key] = write
            self._return_to_file()

    def close(self) -> None:
        with self._lock, contextlib.suppress(*_FAULTS):
            self._connection.close()

    def _open(self, *, check: bool = True) -> sqlite3.Connection:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        try:
            return _connect(self.path, check=check)
        except sqlite3.Error as error:
            if not _is_corruption(error):
                raise
            self._set_aside(error)
            return _connect(self.path, check=False)

    def _set_aside(self, error: Exception) -> None:
        aside = f"{self.path}.corrupt-{time.time_ns()}"
        for suffix in ("-wal", "-shm", ""):
            with contextlib.suppress(FileNotFoundError):
                Path(f"{self.path}{suffix}").rename(aside + suffix)
        log.error("%s is corrupt: %s", self.path, error)

    def _recover(self, error: Exception) -> None:
        self.revision += 1
        self.close()
        if _is_corruption(error):
            with contextlib.suppress(OSError):
                self._set_aside(error)
        self._fall_back(error)

    def _fall_back(self, error: Exception) -> None:
        unusable = isinstance(error, _NewerError) or _is_corruption(error)
        self._connection = _blank() if unusable else _copy(self.path)
        self._in_memory = True
        advice = (
            "upgrade smartwatchd" if isinstance(error, _NewerError) else "check its space and permissions"
        )
        self.problem = f"cannot write {self.path} ({error}), so history is kept in memory for now: {advice}"

    def _return_to_file(self) -> None:
        try:
            connection = self._open(check=False)
        except _FAULTS:
            return
        try:
            _apply(connection, self._waiting.values())
        except _FAULTS:
            connection.close()
            return
        self._connection.close()
        self._connection, self._in_memory, self.problem = connection, False, ""
        self._waiting.clear()


def _is_corruption(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return isinstance(error, _CorruptError) or code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _apply(connection: sqlite3.Connection, writes: Iterable[Write]) -> None:
    with connection:
        for write in writes:
            connection.execute(write.sql, write.values)


def _refuse_newer(version: int) -> None:
    if version > VERSION:
        raise _NewerError(f"a newer smartwatchd wrote it in format {version}, so it is left untouched")


def _connect(path: Path, *, check: bool) -> sqlite3.Connection:
    # The header is read by hand first, because merely opening and closing a database can rewrite it.
    with contextlib.suppress(FileNotFoundError), path.open("rb") as file:
        header = file.read(64)
        if not header:
            raise _CorruptError("it is empty")
        if header.startswith(b"SQLite format 3\0"):
            _refuse_newer(int.from_bytes(header[60:], "big"))
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise PermissionError("it is read-only")
    connection = sqlite3.connect(path, check_same_thread=False, timeout=2)
    try:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        _refuse_newer(version)
        if check and (finding := connection.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise _CorruptError(finding)
        if version == 0 and connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise _CorruptError("it is another program's database")
        # Small pages keep a poll's writes small; FULL keeps an alert through a power cut.
        connection.executescript("PRAGMA page_size=2048; PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL")
        if version == 0:
            connection.executescript(SCHEMA)
        migrate(connection)
    except sqlite3.Error:
        connection.close()
        with contextlib.suppress(OSError):
            if not path.stat().st_size:  # made just now, on a full disk: it must not pass for a loss
                path.unlink()
        raise
    return connection


def _blank() -> sqlite3.Connection:
    memory = sqlite3.connect(":memory:", check_same_thread=False)
    memory.executescript(SCHEMA)
    return memory


def _copy(path: Path) -> sqlite3.Connection:
    """As much of the file as can still be read. Only `immutable` works where nothing can be created."""
    for options in ("mode=ro", "mode=ro&immutable=1"):
        memory = sqlite3.connect(":memory:", check_same_thread=False)
        uri = f"{path.absolute().as_uri()}?{options}"
        with contextlib.suppress(*_FAULTS), contextlib.closing(sqlite3.connect(uri, uri=True)) as file:
            if file.execute("PRAGMA user_version").fetchone()[0] in range(1, VERSION + 1):
                file.backup(memory)
                if memory.execute("PRAGMA quick_check(1)").fetchone() == ("ok",):
                    migrate(memory)
                    return memory
        memory.close()
    return _blank()
