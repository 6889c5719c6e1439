"""Reaches the stored histories: through the daemon, or directly while it is not running."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from smartwatchd.config.load import load_settings
from smartwatchd.ctl.client import DaemonDownError, ask
from smartwatchd.daemon.control.transfer import HANDLERS
from smartwatchd.model.drive import Identity
from smartwatchd.model.errors import UserError
from smartwatchd.store import records
from smartwatchd.store.store import FILE_NAME, Store

Ask = Callable[..., dict[str, Any]]


@contextmanager
def open_histories(settings_file: str | None, *, create: bool) -> Iterator[Ask]:
    try:
        ask(settings_file, "status")
    except DaemonDownError as down:
        folder = load_settings(settings_file).state_dir
        if not create and not os.access(folder / FILE_NAME, os.R_OK):
            raise UserError(f"there is no history that this user can read in {folder}, and {down}") from None
    else:
        yield partial(ask, settings_file)
        return

    def answer(command: str, **details: object) -> dict[str, Any]:
        with _as_owner(folder):  # even a read may rebuild a damaged file
            return HANDLERS[command](store, details)

    with _as_owner(folder):
        store = Store(folder)
    try:
        if store.problem and (create or not store.is_whole or not store.drives()):
            raise UserError(store.problem)
        yield answer
    finally:
        with _as_owner(folder):
            store.close()


def drives_called(wanted: str, known: Mapping[str, Any]) -> list[str]:
    """The ids of those histories that have this id, serial, name or device."""
    if wanted in known:
        return [wanted]
    path = os.path.realpath(wanted) if wanted.startswith("/") else wanted
    names = {name.removeprefix("/dev/").casefold() for name in (wanted, path)} - {""}
    return [
        drive
        for drive, entry in known.items()
        if names & {*map(str.casefold, (drive, entry["identity"]["serial"], *entry.get("names", ())))}
    ]


def one_drive(wanted: str, found: list[str], advice: str) -> str:
    """The only one in `found`."""
    if len(found) > 1:
        raise UserError(f"--drive: {wanted} could be {' or '.join(found)}; name one by that id")
    if not found:
        raise UserError(f"--drive: no drive is called {wanted}; {advice}")
    return found[0]


def identity_in(entry: dict[str, Any]) -> Identity:
    return records.load(Identity, json.dumps(entry["identity"]))


@contextmanager
def _as_owner(folder: Path) -> Iterator[None]:
    """A database that root created would be closed to the service."""
    if os.geteuid() != 0 or not folder.exists():
        yield
        return
    owner, group = folder.stat(), os.getegid()
    os.setegid(owner.st_gid)
    os.seteuid(owner.st_uid)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(group)
