"""Opens the database's file: checks it, and replaces one that is damaged or of an earlier format."""

import contextlib
import logging
import os
import shutil
import sqlite3
import time
from pathlib import Path

from smartwatchd.present.text import printable
from smartwatchd.store import schema
from smartwatchd.store.archive import Rows
from smartwatchd.store.migrations import migrate
from smartwatchd.store.pages import PAGE_SIZE
from smartwatchd.store.salvage import Stamp, missing_days, restore, salvage
from smartwatchd.store.schema import ESSENTIAL_TABLES, LOSSES, STAMP, VERSION
from smartwatchd.store.tables import FAULTS, DamageError, apply, is_damage

log = logging.getLogger(__name__)
_JOURNAL_BYTES = 4 << 20  # as with SQLite's usual pages; each checkpoint writes the busy pages once more
_JOURNALS = ("-wal", "-shm", "-journal")


class NewerError(OSError):
    """No damage, but as much of an obstacle as a file that we may not write."""


class _OlderError(OSError):
    pass


def open_file(path: Path, second_copy: Rows, damage: str, *, check: bool) -> sqlite3.Connection:
    """`damage` is what an earlier read or write found. Raises one of FAULTS if the file cannot be used."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(path if path.exists() else path.parent, os.R_OK | os.W_OK):
        raise PermissionError("it is read-only" if os.access(path, os.R_OK) else "permission is denied")
    if not damage:
        try:
            return _connect(path, second_copy, check=check)
        except _OlderError:
            damage = _upgrade(path, second_copy)
        except FAULTS as error:
            if not is_damage(error):
                raise
            damage = str(error)
    if damage:
        _repair(path, second_copy, damage)
    return _connect(path, {}, check=False)


def load_into_memory(path: Path, second_copy: Rows, damage: str) -> tuple[sqlite3.Connection, bool]:
    """As much as can be had without writing anything, and whether any of it came from the file."""
    if not damage and _is_ours(path):
        memory = schema.connect(":memory:")
        with contextlib.suppress(*FAULTS):
            with contextlib.closing(schema.connect(f"{path.absolute().as_uri()}?mode=ro")) as file:
                file.execute("PRAGMA user_version")  # a backup would wait for a lock for ever
                file.backup(memory)
            _check(memory, second_copy)
            return memory, True
        memory.close()
    with contextlib.suppress(*FAULTS):
        if _is_ours(path):
            return salvage(path, second_copy)[0], True
    memory = schema.blank()
    restore(memory, second_copy)
    return memory, False


def write_file(memory: sqlite3.Connection, path: Path) -> None:
    with contextlib.closing(sqlite3.connect(path)) as file:
        file.execute("PRAGMA journal_mode = OFF")
        memory.backup(file)


def aside_name(path: Path) -> Path:
    return path.with_name(f"{path.name}.corrupt-{time.time_ns()}")


def set_aside_files(path: Path) -> list[Path]:
    """Oldest first."""
    with contextlib.suppress(OSError):
        return sorted(path.parent.glob(f"{path.name}.corrupt-*[0-9]"))
    return []


def _is_ours(path: Path) -> bool:
    """Whether there is a file that we may open, and that no newer release wrote."""
    try:
        _check_header(path)
    except FAULTS as error:
        return is_damage(error)
    return True


def _check_header(path: Path) -> None:
    """It is read by hand first, because merely opening and closing a database can rewrite it."""
    with path.open("rb") as file:
        try:
            header = file.read(100)
        except OSError as error:
            raise DamageError(f"its first block cannot be read ({error.strerror})") from None
    if not header:
        raise DamageError("it is empty")
    # With any other version of SQLite's own format, it would pass for a read-only file.
    if not header.startswith(b"SQLite format 3\0") or header[18:20] not in (b"\1\1", b"\2\2"):
        raise DamageError("it does not start as a database does")
    _refuse_newer(int.from_bytes(header[60:64], "big"))


def _refuse_newer(version: int) -> None:
    if version > VERSION:
        raise NewerError(f"a newer smartwatchd wrote it in format {version}, so it is left untouched")


def _connect(path: Path, second_copy: Rows, *, check: bool) -> sqlite3.Connection:
    if not path.exists():
        if second_copy or Path(f"{path}-wal").exists():
            raise DamageError("it is missing")
        with contextlib.closing(schema.blank()) as memory:
            _replace(path, memory)
    _check_header(path)
    connection = schema.connect(path)
    try:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        _refuse_newer(version)
        if version < VERSION:
            raise _OlderError
        if check:
            _check(connection, second_copy)
        # FULL keeps an alert through a power cut. Without secure_delete, a salvage would find deleted rows.
        connection.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA secure_delete=ON")
        connection.execute(f"PRAGMA wal_autocheckpoint = {_JOURNAL_BYTES // PAGE_SIZE}")
    except FAULTS:
        connection.close()
        raise
    return connection


def _check(connection: sqlite3.Connection, second_copy: Rows) -> None:
    """Finds what reading row by row would not: rows that are gone, or older than they should be."""
    if not schema.is_current(connection):
        raise DamageError("its tables are not as they were made")
    if (finding := connection.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
        raise DamageError(finding.splitlines()[-1])
    if missing_days(connection):
        raise DamageError("daily rows are missing")
    rows = {table: list(table.read(connection)) for table in ESSENTIAL_TABLES}
    ours, theirs = Stamp.among(rows[STAMP]), Stamp.among(second_copy.get(STAMP, []))
    is_covered = ours and theirs and ours.origin == theirs.origin and ours.generation <= theirs.generation
    if is_covered and any(set(rows[table]) != set(second_copy.get(table, ())) for table in rows):
        raise DamageError("it lacks changes that were stored")


def _upgrade(path: Path, second_copy: Rows) -> str:
    """Returns the damage that it found, in which case the file is as it was."""
    with contextlib.closing(schema.blank()) as memory:
        damage = migrate(path, memory) or ("it is empty" if second_copy and not memory.total_changes else "")
        if not damage:
            _replace(path, memory)
    return damage


def _repair(path: Path, second_copy: Rows, damage: str) -> None:
    memory, loss = salvage(path, second_copy)
    aside = aside_name(path)
    with contextlib.closing(memory):
        apply(memory, [LOSSES.put(aside.name, loss)])
        _replace(path, memory, aside)
    log.error("%s was corrupt, and has been rebuilt: %s", path, printable(damage)[:200])


def _replace(path: Path, memory: sqlite3.Connection, aside: Path | None = None) -> None:
    """The old file stays as it is until the new one is on the disk."""
    path = path.resolve()
    draft = path.with_name(f"{path.name}.draft")
    try:
        draft.unlink(missing_ok=True)
        write_file(memory, draft)
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(path, draft)
        if aside:
            _set_aside(path, aside)
        for suffix in _JOURNALS:
            Path(f"{path}{suffix}").unlink(missing_ok=True)
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _set_aside(path: Path, aside: Path) -> None:
    for suffix in ("", "-wal"):
        with contextlib.suppress(FileNotFoundError):
            shutil.move(f"{path}{suffix}", f"{aside}{suffix}")
    aside.touch()  # a missing file leaves an empty one, since the loss is told for as long as that is there
