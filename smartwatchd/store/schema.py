"""The database's tables. A change to them needs a new VERSION and a migration."""

import sqlite3
from functools import cache
from pathlib import Path

from smartwatchd.store.pages import PAGE_SIZE
from smartwatchd.store.tables import Row, Table, checksum

VERSION = 3
RING_SAMPLES = 300
DAYS_KEPT = 5 * 365 + 2
ALERTS_KEPT = 100

DRIVES = Table("drives", ("drive",), ("state",), essential=True, long_rows=True)
TOPICS = Table("topics", ("kind", "id"), ("state",), essential=True, long_rows=True)
RECORDS = Table("records", ("name",), ("text",), essential=True, long_rows=True)
IMPORTED = Table("imported", ("drive",), ("identity",), essential=True)
OUTBOX = Table("outbox", ("number",), ("batch",), essential=True, long_rows=True)
ALERTS = Table("alerts", ("drive", "number"), ("alert",), long_rows=True)
DETAILS = Table("details", ("drive",), ("details",), long_rows=True)
TEXTS = Table("texts", ("drive",), ("text",), long_rows=True)  # too long to copy at each poll

# A sample's numbers are a JSON list, which holds 128-bit counters whole. Their names are the same from
# row to row, so they are kept once, as a shape.
_SAMPLE = ("time", "shape", "numbers", "flags")
SHAPES = Table("shapes", ("id",), ("names",), essential=True)
FIRSTS = Table("firsts", ("drive",), _SAMPLE, essential=True)
RING = Table("ring", ("drive", "number"), _SAMPLE)
# A daily row's era rises whenever the clock has stepped back, so that (era, day) is the order taken.
DAYS = Table("days", ("drive", "era", "day"), _SAMPLE)

# These let a loss be noticed, and described. The stamp is one row: which database this is, and how many
# times its essential tables have changed. `unreviewed` names the drives not judged since a loss.
DAY_COUNTS = Table("day_counts", ("drive",), ("count",), essential=True)
STAMP = Table("stamp", ("id",), ("origin", "generation"), essential=True)
LOSSES = Table("losses", ("file",), ("text",), essential=True)
UNREVIEWED = Table("unreviewed", ("drive",), ("days_lost",), essential=True)

TABLES = (
    *(DRIVES, TOPICS, RECORDS, IMPORTED, OUTBOX, ALERTS, DETAILS, TEXTS),
    *(SHAPES, FIRSTS, RING, DAYS, DAY_COUNTS, STAMP, LOSSES, UNREVIEWED),
)
ESSENTIAL_TABLES = tuple(table for table in TABLES if table.essential)
_TRIM = """CREATE TRIGGER trim_{0} AFTER INSERT ON {0} BEGIN
    DELETE FROM {0} WHERE drive = NEW.drive AND number <= NEW.number - {1};
END"""


def connect(place: Path | str) -> sqlite3.Connection:
    connection = sqlite3.connect(place, check_same_thread=False, timeout=2, uri=isinstance(place, str))
    connection.create_function("checksum", -1, checksum, deterministic=True)
    return connection


def blank() -> sqlite3.Connection:
    """An empty database in memory."""
    memory = connect(":memory:")
    triggers = [_TRIM.format("ring", RING_SAMPLES), _TRIM.format("alerts", ALERTS_KEPT)]
    statements = [f"PRAGMA page_size = {PAGE_SIZE}", *(table.definition for table in TABLES), *triggers]
    memory.executescript(";".join([*statements, f"PRAGMA user_version = {VERSION}"]))
    return memory


def is_current(connection: sqlite3.Connection) -> bool:
    """Whether it has each table and trigger of this format, to the letter."""
    return _expected() <= _definitions(connection)


@cache
def _expected() -> set[Row]:
    memory = blank()
    expected = _definitions(memory)
    memory.close()
    return expected


def _definitions(connection: sqlite3.Connection) -> set[Row]:
    return set(connection.execute("SELECT type, name, tbl_name, sql FROM sqlite_master"))
