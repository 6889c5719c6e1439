"""Who may ask, and over what: basic authentication and TLS."""

import base64
import hashlib
import hmac
import os
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from smartwatchd.config.file import read_named
from smartwatchd.config.secrets import read_secret
from smartwatchd.model.errors import UserError
from smartwatchd.reader.memory_file import memory_file

_MAX_PEM_BYTES = 1 << 20


class Login:
    def __init__(self, username: str, password_file: Path) -> None:
        if ":" in username:
            raise UserError("metrics.username: basic authentication allows no colon in a name")
        password = read_secret(password_file, "metrics.password_file")
        self._digest = hashlib.sha256(f"{username}:{password}".encode()).digest()

    def admits(self, authorization: str) -> bool:
        """Digests are compared, so that the time taken tells nothing, not even the length."""
        try:
            scheme, token = authorization.split()
            offered = base64.b64decode(token, validate=True)
        except ValueError:
            return False
        return scheme.lower() == "basic" and hmac.compare_digest(
            hashlib.sha256(offered).digest(), self._digest
        )


def tls_context(cert: Path, key: Path) -> ssl.SSLContext:
    def refuse_passphrase() -> NoReturn:  # OpenSSL would ask for it on the terminal
        raise UserError(f"metrics.tls_key: {key} has a passphrase; remove it with openssl pkey")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        with _in_memory(cert, "tls_cert") as cert_copy, _in_memory(key, "tls_key") as key_copy:
            context.load_cert_chain(cert_copy, key_copy, refuse_passphrase)
    except ssl.SSLError as error:
        cause = f" ({error.reason.lower().replace('_', ' ')})" if error.reason else ""
        expected = f"expected a PEM certificate in {cert} and its own key in {key}"
        raise UserError(f"metrics.tls_cert and tls_key: {expected}{cause}") from None
    return context


@contextmanager
def _in_memory(path: Path, setting: str) -> Iterator[str]:
    """OpenSSL wants a file's name, and only the reader may be able to open the file itself."""
    try:
        data = read_named(path, _MAX_PEM_BYTES)
    except OSError as error:
        raise UserError(f"metrics.{setting}: cannot read {path}: {error.strerror}") from None
    with os.fdopen(memory_file(setting), "wb", buffering=0) as copy:
        copy.write(data)
        yield f"/proc/self/fd/{copy.fileno()}"
