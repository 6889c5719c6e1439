"""Finds and parses the settings file. It imports little, since `smartwatchctl status` must start fast."""

import os
import tomllib

from smartwatchd.errors import UserError
from smartwatchd.text import decode

DEFAULT_FILE = "/etc/smartwatchd/smartwatchd.toml"
DEFAULT_SOCKET = "/run/smartwatchd/control.sock"
MAX_BYTES = 1 << 20


def read_table(given: str | None) -> tuple[str, dict[str, object]]:
    """The file's name and contents. Only the default file may be absent."""
    chosen = given or os.environ.get("SMARTWATCHD_CONFIG")
    name = chosen or DEFAULT_FILE
    try:
        with open(name, "rb") as file:  # noqa: PTH123
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        if isinstance(error, FileNotFoundError) and not chosen:
            return name, {}
        raise UserError(f"{name}: cannot read the settings: {error.strerror}") from error
    if len(data) > MAX_BYTES:
        raise UserError(f"{name}: a settings file may hold 1 MiB at most")
    try:
        return name, tomllib.loads(decode(data))
    except (ValueError, RecursionError) as error:
        raise UserError(f"{name}: not valid TOML: {error}") from error
