"""Finds and parses the settings files. It imports little, since `smartwatchctl status` must start fast."""

# ruff: noqa: PTH110, PTH113, PTH116, PTH118, PTH120, PTH123, PTH208

import errno
import os
import re
import stat
from collections.abc import Callable
from contextlib import suppress

from smartwatchd.model.errors import UserError
from smartwatchd.present.decoding import decode

DEFAULT_FILE = "/etc/smartwatchd/smartwatchd.toml"
DEFAULT_SOCKET = "/run/smartwatchd/control.sock"
MAX_BYTES = 1 << 20


def read_directly(path: str, most: int) -> bytes:
    with open(path, "rb") as file:
        return file.read(most)


def list_drop_ins(name: str) -> list[str]:
    """The files conf.d/*.toml beside a settings file, in the order in which they apply. Raises OSError."""
    folder = _drop_in_folder(name)
    try:
        files = sorted(file for file in os.listdir(folder) if file.endswith(".toml") and file[0] != ".")
    except (FileNotFoundError, NotADirectoryError):
        return []
    # In a folder that everybody shares, such as /tmp, anybody could put a conf.d beside root's file.
    owner = os.stat(name if os.path.exists(name) else os.path.dirname(name)).st_uid
    if files and os.lstat(folder).st_uid not in (0, owner):
        raise OSError(errno.EPERM, "the folder must belong to root, or to the owner of the settings file")
    for file in files:
        path = os.path.join(folder, file)
        if not stat.S_ISREG(os.lstat(path).st_mode) and not os.path.isfile(path):
            raise OSError(errno.EINVAL, f"{file} is not a regular file")
    return [os.path.join(folder, file) for file in files]


_read_file: Callable[[str, int], bytes] = read_directly
_list_drop_ins: Callable[[str], list[str]] = list_drop_ins


def read_files_with(
    read_file: Callable[[str, int], bytes], list_files: Callable[[str], list[str]] = list_drop_ins
) -> None:
    """For the daemon, which has to ask for the files that are root's alone, and for its wary reader."""
    global _read_file, _list_drop_ins
    _read_file, _list_drop_ins = read_file, list_files


def read_named(path: str | os.PathLike[str], most: int) -> bytes:
    """At most `most` bytes of the settings file, or of a file that it names. Raises OSError."""
    return _read_file(os.fspath(path), most)


def is_readable(path: str | os.PathLike[str]) -> bool:
    try:
        read_named(path, 0)
    except OSError:
        return False
    return True


def settings_name(given: str | None) -> str:
    return _chosen(given) or DEFAULT_FILE


def read_tables(given: str | None) -> dict[str, dict[str, object]]:
    """The contents of the settings file and then of each drop-in, by file name."""
    name = settings_name(given)
    tables = {name: _parse(name, _read_main(given))}
    return tables | {file: _parse(file, _read(file)) for file in _drop_ins(name)}


def socket_path(given: str | None) -> str:
    """Only this key is parsed: the daemon may be running on older settings while the rest are broken."""
    name, path = settings_name(given), DEFAULT_SOCKET
    try:
        text = _read_main(given)
    except UserError:
        if _chosen(given):
            raise
        text = ""  # any of the files may be closed to ordinary users
    path = _socket_in(name, text) or path
    with suppress(UserError):
        for file in _drop_ins(name):
            with suppress(UserError):
                path = _socket_in(file, _read(file)) or path
    return path


def _socket_in(name: str, text: str) -> str:
    for line in text.split("\n"):
        if line.lstrip().startswith("["):
            break
        if line.partition("=")[0].strip(" \t\"'") == "socket":
            plain = re.fullmatch(r'[^=]*= *"([^"\\]*)"\s*', line)  # spares the import of tomllib
            return plain[1] if plain else str(_parse(name, line)["socket"])
    return ""


def _chosen(given: str | None) -> str | None:
    return given or os.environ.get("SMARTWATCHD_CONFIG")


def _drop_in_folder(name: str) -> str:
    return os.path.join(os.path.dirname(name), "conf.d")


def _drop_ins(name: str) -> list[str]:
    try:
        return _list_drop_ins(name)
    except OSError as error:
        raise UserError(f"{_drop_in_folder(name)}: cannot read the settings: {error.strerror}") from error


def _read_main(given: str | None) -> str:
    """Only the default file may be absent."""
    return _read(settings_name(given), optional=not _chosen(given))


def _read(name: str, *, optional: bool = False) -> str:
    try:
        data = read_named(name, MAX_BYTES + 1)
    except OSError as error:
        if isinstance(error, FileNotFoundError) and optional:
            return ""
        raise UserError(f"{name}: cannot read the settings: {error.strerror}") from error
    if len(data) > MAX_BYTES:
        raise UserError(f"{name}: a settings file may hold 1 MiB at most")
    # No code page is guessed: its bytes are harmless in a comment, and refused in a value.
    return decode(data, legacy="utf-8").replace("\N{NO-BREAK SPACE}", " ")


def _parse(name: str, text: str) -> dict[str, object]:
    import tomllib

    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{name}: not valid TOML: {error}") from error
