"""From format 2: alert state moves from the drives and the host into one row for each topic."""

import contextlib
import json
import sqlite3
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

from smartwatchd.store.migrations.alerts_of_format_2 import Json, alert, drive
from smartwatchd.store.migrations.topics_of_format_2 import (
    channel_topics,
    drive_topic,
    event_topics,
    host_topics,
)

_DAMAGED = (
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    OverflowError,
)  # the reader reports such a row


def migrate(connection: sqlite3.Connection) -> None:
    connection.execute(
        "CREATE TABLE topics (kind TEXT, id TEXT, state TEXT NOT NULL, PRIMARY KEY (kind, id))"
    )
    connection.execute("CREATE TABLE records (name TEXT PRIMARY KEY, text TEXT NOT NULL)")
    notes = dict(_parsed(connection, "SELECT name, text FROM notes"))
    drives = [state for _, state in _parsed(connection, "SELECT drive, state FROM drives")]
    connection.execute("DROP TABLE notes")
    topics: dict[tuple[str, str], Json] = {}
    for state in drives:
        with contextlib.suppress(*_DAMAGED):
            topics["drive", state["id"]] = drive_topic(state)
    with contextlib.suppress(*_DAMAGED):
        topics |= host_topics(notes.get("told of the host", {}), notes.get("host signs", {}), drives)
    with contextlib.suppress(*_DAMAGED):
        topics |= event_topics(drives)
    with contextlib.suppress(*_DAMAGED):
        topics |= channel_topics(notes.get("outages", {}))
    rows = [(*topic, json.dumps(state)) for topic, state in topics.items() if state]
    connection.executemany("INSERT INTO topics VALUES (?, ?, ?)", rows)
    for name, value in notes.items():
        with contextlib.suppress(*_DAMAGED):
            pairs = [(new, json.dumps(one)) for new, one in _records(name, value).items()]
            connection.executemany("INSERT INTO records VALUES (?, ?)", pairs)
    started = notes.get("selftests", {})
    _rewrite(connection, "drives", "state", lambda state: _with_start_times(drive(state), started))
    _rewrite(connection, "alerts", "alert", alert)
    _rewrite(
        connection, "outbox", "parcel", lambda batch: batch | {"alerts": list(map(alert, batch["alerts"]))}
    )


def _parsed(connection: sqlite3.Connection, query: str) -> Iterator[tuple[Any, Any]]:
    for key, text in connection.execute(query).fetchall():
        with contextlib.suppress(*_DAMAGED):
            yield key, json.loads(text)


def _rewrite(connection: sqlite3.Connection, table: str, column: str, change: Callable[[Json], Json]) -> None:
    for row, value in _parsed(connection, f"SELECT rowid, {column} FROM {table}"):
        with contextlib.suppress(*_DAMAGED):
            connection.execute(
                f"UPDATE {table} SET {column} = ? WHERE rowid = ?", (json.dumps(change(value)), row)
            )


def _records(name: str, value: Any) -> Json:
    match name:
        case "last poll":  # the steady clock starts from the wall clock, by which the old times were taken
            return {name: {"wall": value, "steady": value}}
        case "listeners":
            return {"recipients": value}
        case "arrays":
            return {"slow disks": value["arrays"]}
        case "host signs":
            worked = {
                one["state"]["kind"]: None for one in value["arrays"].values() if one["state"]["layout"]
            }
            return {"kernel log": value["cursor"], "host": value | {"sources": worked}}
        case "outages":
            failures = {
                one["channel"]: {"since": one["since"], "error": "its last try failed"}
                for one in value["outages"]
            }
            return {"channel failures": failures}
        case "digest":
            turns = {"schedule": value["schedule"], "latest": value["turns"][0], "served": value["turns"]}
            return {name: value | {"turns": turns}}
        case "told of the host" | "selftests":
            return {}
    return {name: value}


def _with_start_times(state: Json, started: Json) -> Json:
    """Format 1 kept only when each kind of test last started, and not by which schedule."""
    for kind, time in started.get(state["id"], {}).items():
        minutes = int((datetime.fromtimestamp(time) - datetime(1970, 1, 1)).total_seconds() // 60)
        state["selftests"]["plans"][kind] = {"turns": {"latest": minutes}}
    return state
