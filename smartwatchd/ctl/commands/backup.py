"""Write a copy of the whole database as it is at one moment. The daemon can go on running.

To restore it, stop the daemon and put the file in state_dir under the name history.db.
"""

import base64
import contextlib
import shutil
import sqlite3
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path

from smartwatchd.config.load import load_settings
from smartwatchd.ctl.stored_histories import open_histories
from smartwatchd.model.errors import UserError
from smartwatchd.store import archive, schema
from smartwatchd.store.database_file import write_file
from smartwatchd.store.store import FILE_NAME
from smartwatchd.store.whole_file import output_file


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the copy to write, or - for standard output")


def run(args: Namespace) -> int:
    to_stdout = args.file == Path("-")
    if to_stdout and sys.stdout.isatty():
        raise UserError("a backup is not text; name a file, or redirect standard output")
    _refuse_live_files(args.file, args.config)
    with open_histories(args.config, create=False) as ask:
        packed = base64.b64decode(ask("backup")["archive"])
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, FILE_NAME)
        _build(packed, built)
        destination = (
            contextlib.nullcontext(sys.stdout.buffer) if to_stdout else output_file(args.file, 0o600)
        )
        with built.open("rb") as source, destination as file:
            shutil.copyfileobj(source, file)
    return 0


def _refuse_live_files(path: Path, settings_file: str | None) -> None:
    try:
        folder = load_settings(settings_file).state_dir.resolve()
    except UserError:  # bad settings must not stand between a running daemon and its backup
        return
    if path.resolve() in {folder / f"{FILE_NAME}{end}" for end in ("", "-wal", "-shm", ".essentials")}:
        raise UserError(f"will not write over {path}: the daemon uses it; choose a place on another disk")


def _build(packed: bytes, path: Path) -> None:
    try:
        with contextlib.closing(schema.blank()) as memory:
            with memory:
                for table, rows in archive.unpack(packed):
                    memory.executemany(table.insert, rows)
            write_file(memory, path)
    except ValueError:
        raise UserError("the running daemon is of another release; restart it, and try again") from None
    except sqlite3.Error as error:
        raise UserError(f"cannot build the backup in {path.parent.parent} ({error}); set TMPDIR") from None
