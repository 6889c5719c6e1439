"""Builds a sound database in memory from what is left of a damaged one, and says what was lost."""

import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from smartwatchd.present.text import count
from smartwatchd.store import pages, schema
from smartwatchd.store.archive import Rows
from smartwatchd.store.migrations import migrate
from smartwatchd.store.schema import DAY_COUNTS, DRIVES, ESSENTIAL_TABLES, STAMP, TABLES, UNREVIEWED
from smartwatchd.store.tables import Row, apply

_DRIVES_NAMED = 3


class Stamp(NamedTuple):
    origin: str = ""  # empty until a daemon has used it, as in a backup
    generation: int = 0

    @classmethod
    def among(cls, rows: list[Row]) -> "Stamp | None":
        return cls(*rows[0][1:3]) if rows else None


def salvage(path: Path, second_copy: Rows) -> tuple[sqlite3.Connection, str]:
    """Every whole row of the file, and the second copy's. Raises OSError if the file cannot be opened."""
    memory = schema.blank()
    with memory:
        for row in pages.records(path):
            if table := next((table for table in TABLES if table.holds(row)), None):
                memory.execute(table.insert, row)
    if not memory.total_changes and path.exists():
        migrate(path, memory)
        if memory.total_changes:  # an earlier format has no second copy, so this is another database's
            second_copy = {}
    restored = restore(memory, second_copy)
    lost_days, left = missing_days(memory), _day_counts(memory)
    apply(memory, [DAY_COUNTS.put(drive, left.get(drive, 0)) for drive in lost_days])
    apply(memory, [UNREVIEWED.put(row[0], lost_days.get(row[0], 0)) for row in DRIVES.read(memory)])
    return memory, _describe(memory, restored=restored, lost_days=lost_days)


def restore(memory: sqlite3.Connection, second_copy: Rows) -> bool:
    """The second copy replaces the essential tables. If it is the older, it only fills their gaps."""
    theirs = Stamp.among(second_copy.get(STAMP, []))
    ours = Stamp.among(list(STAMP.read(memory))) or theirs
    if not (ours and theirs and ours.origin == theirs.origin):
        return False
    with memory:
        for table in ESSENTIAL_TABLES:
            if theirs.generation >= ours.generation:
                memory.execute(f"DELETE FROM {table.name}")
            memory.executemany(table.insert, second_copy.get(table, []))
    return True


def missing_days(connection: sqlite3.Connection) -> dict[str, int]:
    """For each drive that has fewer daily rows than were stored, how many are gone."""
    have = _day_counts(connection)
    gaps = {drive: stored - have.get(drive, 0) for drive, stored, _ in DAY_COUNTS.read(connection)}
    return {drive: gap for drive, gap in gaps.items() if gap > 0}


def _day_counts(connection: sqlite3.Connection) -> dict[str, int]:
    return dict(connection.execute("SELECT drive, COUNT(*) FROM days GROUP BY drive"))


def _describe(memory: sqlite3.Connection, *, restored: bool, lost_days: Mapping[str, int]) -> str:
    if not memory.total_changes:
        return "nothing could be saved, so the history has begun anew"
    worst = sorted(lost_days, key=lost_days.__getitem__, reverse=True)
    names = ", ".join(worst[:_DRIVES_NAMED])
    if rest := worst[_DRIVES_NAMED:]:
        names += f" and {count(len(rest), 'more drive')}"
    days = f"{count(sum(lost_days.values()), 'daily row')} of {names}, and perhaps " if worst else "at most "
    if restored:
        kept = "every drive, verdict, acknowledgement and note was kept"
        return f"{kept}; lost are {days}some recent samples and past alerts"
    return (
        f"what could be read was kept, but there was no second copy; lost are {days}some samples, "
        "drives, verdicts, acknowledgements and notes"
    )
