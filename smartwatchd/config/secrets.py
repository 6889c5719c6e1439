"""Reads the files that hold passwords and tokens."""

from pathlib import Path

from smartwatchd.config.file import read_named
from smartwatchd.model.errors import UserError
from smartwatchd.present.decoding import decode

MAX_SECRET_BYTES = 4096


def read_secret(path: Path, setting: str) -> str:
    """The first line of a file that holds a password or a token, trimmed. No error ever quotes it."""
    try:
        data = read_named(path, MAX_SECRET_BYTES + 1)
    except OSError as error:
        raise UserError(f"{setting}: cannot read {path}: {error.strerror}") from None
    secret = decode(data).partition("\n")[0].strip()
    if not secret or len(data) > MAX_SECRET_BYTES:
        raise UserError(f"{setting}: expected one line of at most 4 KiB in {path}")
    return secret
