"""Finds and parses the settings file. It imports little, since `smartwatchctl status` must start fast."""

import os
import re
from collections.abc import Callable

from smartwatchd.model.errors import UserError
from smartwatchd.present.decoding import decode

DEFAULT_FILE = "/etc/smartwatchd/smartwatchd.toml"
DEFAULT_SOCKET = "/run/smartwatchd/control.sock"
MAX_BYTES = 1 << 20


def read_directly(path: str, most: int) -> bytes:
    with open(path, "rb") as file:  # noqa: PTH123
        return file.read(most)


_read_file: Callable[[str, int], bytes] = read_directly


def read_files_with(read_file: Callable[[str, int], bytes]) -> None:
    """For the daemon, which has to ask for the files that are root's alone, and for its wary reader."""
    global _read_file
    _read_file = read_file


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


def read_table(given: str | None) -> tuple[str, dict[str, object]]:
    """The file's name and contents."""
    from smartwatchd.config.environment import with_variables

    name, text = _read(given)
    return name, with_variables(_parse(name, text))


def socket_path(given: str | None) -> str:
    """Only this key is parsed: the daemon may be running on older settings while the rest are broken."""
    try:
        name, text = _read(given)
    except UserError:
        if _chosen(given):
            raise
        return DEFAULT_SOCKET  # the file may be closed to ordinary users
    for line in text.split("\n"):
        if line.lstrip().startswith("["):
            break
        if line.partition("=")[0].strip(" \t\"'") == "socket":
            plain = re.fullmatch(r'[^=]*= *"([^"\\]*)"\s*', line)  # spares the import of tomllib
            return plain[1] if plain else str(_parse(name, line)["socket"])
    return DEFAULT_SOCKET


def _chosen(given: str | None) -> str | None:
    return given or os.environ.get("SMARTWATCHD_CONFIG")


def _read(given: str | None) -> tuple[str, str]:
    """Only the default file may be absent."""
    name = settings_name(given)
    try:
        data = read_named(name, MAX_BYTES + 1)
    except OSError as error:
        if isinstance(error, FileNotFoundError) and not _chosen(given):
            return name, ""
        raise UserError(f"{name}: cannot read the settings: {error.strerror}") from error
    if len(data) > MAX_BYTES:
        raise UserError(f"{name}: a settings file may hold 1 MiB at most")
    # No code page is guessed: its bytes are harmless in a comment, and refused in a value.
    return name, decode(data, legacy="utf-8").replace("\N{NO-BREAK SPACE}", " ")


def _parse(name: str, text: str) -> dict[str, object]:
    import tomllib

    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{name}: not valid TOML: {error}") from error
