"""Brings a database of an earlier format up to date, in one transaction.

Each step works on the JSON as its format wrote it, and uses none of today's classes.
"""

import sqlite3


def migrate(connection: sqlite3.Connection) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version not in (1, 2):
        return
    from smartwatchd.store.migrations import to_format_2, to_format_3  # most starts need neither

    with connection:
        connection.execute("BEGIN")
        for step in (to_format_2, to_format_3)[version - 1 :]:
            step.migrate(connection)
        connection.execute("PRAGMA user_version = 3")
