"""Rows as compressed lines of JSON: the form of the second copy, and of a backup on its way."""

import gzip
import io
import json
import os
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from smartwatchd.store.schema import TABLES, VERSION
from smartwatchd.store.tables import Row, Table

Rows = dict[Table, list[Row]]
_ROWS_A_LINE = 500


def pack(connection: sqlite3.Connection, tables: Iterable[Table]) -> bytes:
    """Raises DamageError if a row is not whole, so that damage never spreads to a copy."""
    packed = io.BytesIO()
    with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=1, mtime=0) as file:
        for table in tables:
            rows = iter(table.read(connection))
            while some := list(islice(rows, _ROWS_A_LINE)):
                file.write(json.dumps([VERSION, table.name, some]).encode() + b"\n")
    return packed.getvalue()


def unpack(packed: bytes) -> Iterator[tuple[Table, list[Row]]]:
    """Raises ValueError if it is damaged, or of another format."""
    tables = {(VERSION, table.name): table for table in TABLES}
    try:
        for line in gzip.GzipFile(fileobj=io.BytesIO(packed)):
            version, name, rows = json.loads(line)
            yield tables[version, name], list(map(tuple, rows))
    except (OSError, EOFError, zlib.error, KeyError, TypeError, RecursionError) as error:
        raise ValueError(f"not an archive of format {VERSION}: {error!r}") from None


def rows_of(packed: bytes) -> Rows:
    """All of them, or none if it is damaged."""
    found: Rows = {}
    try:
        for table, rows in unpack(packed):
            found.setdefault(table, []).extend(filter(table.holds, rows))
    except ValueError:
        return {}
    return found


def save(path: Path, packed: bytes) -> None:
    """The draft has one name, so that a crash leaves no litter."""
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)
    with draft.open("xb") as file:
        file.write(packed)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
