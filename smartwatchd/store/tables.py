"""A table whose rows each end in a checksum, the statements that write it, and what counts as damage."""

import sqlite3
import zlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

Row = tuple[Any, ...]
FAULTS = (sqlite3.Error, OSError, UnicodeDecodeError)  # the last if SQLite's complaint quotes damaged text
_OBSTACLES = ("BUSY", "CANTOPEN", "FULL", "IOERR", "LOCKED", "NOMEM", "PERM", "PROTOCOL", "READONLY")
_BAD_BLOCKS = ("SQLITE_IOERR_READ", "SQLITE_IOERR_SHORT_READ", "SQLITE_IOERR_CORRUPTFS")


class DamageError(sqlite3.Error):
    """The file does not hold what was written to it."""


class Write(NamedTuple):
    """One statement. While the file is out of use, only the last one with each key waits for it."""

    table: "Table"
    key: Hashable
    sql: str
    values: Sequence[object] | Mapping[str, object]


@dataclass(frozen=True, eq=False)
class Table:
    """Its columns have no type, so that SQLite converts nothing and a row comes back as it was summed."""

    name: str
    keys: tuple[str, ...]
    others: tuple[str, ...]
    essential: bool = False  # the drives cannot tell it again, so the second copy holds it
    long_rows: bool = False  # these waste less room in a table with row ids

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return (*self.keys, *self.others, "checksum")

    @property
    def definition(self) -> str:
        layout = "" if self.long_rows else " WITHOUT ROWID"
        columns, keys = ", ".join(self.columns), ", ".join(self.keys)
        return f"CREATE TABLE {self.name} ({columns}, PRIMARY KEY ({keys})){layout}"

    def row(self, *values: object) -> Row:
        """A string of a subclass, such as an enum's member, is summed as the plain one that comes back."""
        plain = [str.__str__(value) if isinstance(value, str) else value for value in values]
        return (*plain, checksum(self.name, *plain))

    def holds(self, row: Row) -> bool:
        """Whether this is one of its rows, and whole."""
        return len(row) == len(self.columns) and row[-1] == checksum(self.name, *row[:-1])

    def read(self, connection: sqlite3.Connection, clause: str = "", values: Row = ()) -> Iterable[Row]:
        for row in connection.execute(f"SELECT * FROM {self.name} {clause}", values):
            if row[-1] != checksum(self.name, *row[:-1]):
                raise DamageError(f"a row of its table of {self.name} has a wrong checksum")
            yield row

    def put(self, *values: object) -> Write:
        """Adds the row, or replaces the one with its key."""
        return Write(self, (self.name, *values[: len(self.keys)]), self._upsert, self.row(*values))

    def add(self, *values: object) -> Write:
        """Adds the row, unless there is one with its key."""
        return Write(self, ("add", self.name, *values[: len(self.keys)]), self.insert, self.row(*values))

    def delete(self, *keys: object) -> Write:
        """Deletes the rows whose key starts with these values."""
        where = " AND ".join(f"{name} = ?" for name in self.keys[: len(keys)])
        return Write(self, ("delete", self.name, *keys), f"DELETE FROM {self.name} WHERE {where}", keys)

    def put_computed(self, expressions: str) -> str:
        """The SQL for a row whose values only the database can work out."""
        names = ", ".join(self.columns[:-1])
        return f"""INSERT OR REPLACE INTO {self.name} WITH new ({names}) AS (SELECT {expressions})
            SELECT *, checksum('{self.name}', {names}) FROM new"""

    @cached_property
    def insert(self) -> str:
        return f"INSERT OR IGNORE INTO {self.name} VALUES ({', '.join('?' * len(self.columns))})"

    @cached_property
    def _upsert(self) -> str:
        """Not REPLACE, which would rewrite the index, and pages that have not changed."""
        changes = ", ".join(f"{name} = excluded.{name}" for name in self.columns[len(self.keys) :])
        insert = self.insert.replace(" OR IGNORE", "")
        return f"{insert} ON CONFLICT ({', '.join(self.keys)}) DO UPDATE SET {changes}"


def is_damage(error: Exception) -> bool:
    """Whether the fault lies in what the file holds. A full disk or a lock is only an obstacle."""
    name = getattr(error, "sqlite_errorname", "")
    is_obstacle = isinstance(error, OSError) or name.removeprefix("SQLITE_").startswith(_OBSTACLES)
    return name in _BAD_BLOCKS or not is_obstacle


def checksum(*table_and_values: object) -> int:
    return zlib.crc32(ascii(table_and_values).encode())


def apply(connection: sqlite3.Connection, writes: Iterable[Write]) -> None:
    """All of them or none."""
    with connection:
        for write in writes:
            connection.execute(write.sql, write.values)
