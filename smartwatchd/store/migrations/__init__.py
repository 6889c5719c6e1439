"""Reads a database of an earlier format into a new one, and leaves its file as it is.

The steps work on a scratch copy of the tables that hold JSON. Each reads that JSON as its format wrote it,
and uses none of today's classes.
"""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from smartwatchd.model.alert import Alert, AlertBatch
from smartwatchd.model.drive import Identity
from smartwatchd.model.report import ReportDetails
from smartwatchd.model.state import DriveState
from smartwatchd.model.topic import TopicState
from smartwatchd.store import records, schema
from smartwatchd.store.tables import FAULTS, Row, Table, is_damage

# Formats 1 and 2 had these. Each table's key is the order to read it in, from either end.
_SAMPLE = "time, shape, numbers, flags"
_SAMPLE_TABLES = {
    schema.SHAPES: ("id, names", "id"),
    schema.FIRSTS: (f"drive, {_SAMPLE}", "rowid"),
    schema.RING: (f"drive, number, {_SAMPLE}", "drive, number"),
    schema.DAYS: (f"drive, era, day, {_SAMPLE}", "drive, era, day"),
}
_JSON_TABLES = {
    "drives": "drive, state",
    "imported": "drive, identity",
    "alerts": "drive, number, alert",
    "outbox": "id, parcel",
    "notes": "name, text",
    "details": "drive, details",
}
_KINDS: dict[Table, type] = {
    schema.DRIVES: DriveState,
    schema.TOPICS: TopicState,
    schema.IMPORTED: Identity,
    schema.ALERTS: Alert,
    schema.DETAILS: ReportDetails,
    schema.OUTBOX: AlertBatch,
}


def migrate(path: Path, new: sqlite3.Connection) -> str:
    """Fills `new` with all that can be read, and returns the damage that it met, if any."""
    uri = f"{path.absolute().as_uri()}?mode=ro"
    try:
        return _migrate(uri, new)
    except FAULTS as error:
        if is_damage(error):
            return str(error)
    return _migrate(f"{uri}&immutable=1", new)  # only this works where nothing can be created


def _migrate(uri: str, new: sqlite3.Connection) -> str:
    from smartwatchd.store.migrations import to_format_2, to_format_3  # most starts need neither

    with (
        contextlib.closing(schema.connect(uri)) as old,
        contextlib.closing(schema.connect(":memory:")) as scratch,
    ):
        old.text_factory = lambda text: text.decode(errors="replace")
        old.execute("PRAGMA writable_schema = ON")  # with this, a file that is cut short can still be read
        (version,) = old.execute("PRAGMA user_version").fetchone()
        if version not in (1, 2):
            is_new = not version and not old.execute("SELECT 1 FROM sqlite_master").fetchone()
            return "" if is_new else "it is another program's database"
        damage: list[str] = []
        for name, columns in _JSON_TABLES.items():
            scratch.execute(f"CREATE TABLE {name} ({columns})")
            if (version, name) != (1, "details"):
                rows = sorted(
                    set(_readable(old, name, f"rowid, {columns}", "rowid", damage)), key=lambda row: row[0]
                )
                insert = f"INSERT INTO {name} VALUES ({', '.join('?' * len(columns.split()))})"
                scratch.executemany(insert, (row[1:] for row in rows if _is_json(row[-1], damage)))
        for step in (to_format_2, to_format_3)[version - 1 :]:
            step.migrate(scratch)
        with new:
            for table, (columns, key) in _SAMPLE_TABLES.items():
                found = _readable(old, table.name, columns, key, damage)
                new.executemany(table.insert, (table.row(*row) for row in found if _is_plain(row, damage)))
            for table in (*_KINDS, schema.RECORDS):
                found = (row for row in _converted(scratch, table, damage) if _is_plain(row, damage))
                new.executemany(
                    table.insert, (table.row(*row) for row in found if _loads(table, row, damage))
                )
            new.execute(schema.DAY_COUNTS.put_computed("drive, COUNT(*) FROM days GROUP BY drive"))
        with contextlib.suppress(*FAULTS):
            damage += [text for (text,) in old.execute("PRAGMA quick_check(1)") if text != "ok"]
        return next(iter(damage), "")


def _readable(
    old: sqlite3.Connection, table: str, columns: str, key: str, damage: list[str]
) -> Iterator[Row]:
    """If a bad page stops the reading, what lies behind it is read from the other end."""
    for order in (key, f"{key.replace(',', ' DESC,')} DESC"):
        try:
            yield from old.execute(f"SELECT {columns} FROM {table} ORDER BY {order}")
            return
        except FAULTS as error:
            if not is_damage(error):
                raise
            damage.append(str(error))


def _converted(scratch: sqlite3.Connection, table: Table, damage: list[str]) -> list[Row]:
    rows = scratch.execute(f"SELECT * FROM {table.name} ORDER BY rowid").fetchall()
    if table is not schema.OUTBOX:
        return rows
    singles = []
    for _, text in rows:
        try:
            batch = json.loads(text)
            singles += [json.dumps(batch | {"alerts": [alert]}) for alert in batch["alerts"]]
        except (TypeError, KeyError):
            damage.append("an alert that waited cannot be read")
    return list(enumerate(singles, 1))


def _is_plain(row: Row, damage: list[str]) -> bool:
    if row[0] is None or bytes in map(type, row):
        damage.append("a row holds a value of the wrong type")
        return False
    return True


def _is_json(text: str, damage: list[str]) -> bool:
    try:
        json.loads(text)
    except (ValueError, TypeError):
        damage.append("a record is not JSON")
        return False
    return True


def _loads(table: Table, row: Row, damage: list[str]) -> bool:
    """These formats had no checksums, so this is the only check that their records get."""
    try:
        if table in _KINDS:
            records.load(_KINDS[table], row[-1])
    except ValueError:
        damage.append(f"a record in its table of {table.name} cannot be read")
        return False
    return True
