"""Runs in the guest: a mail server that takes mail only after a login with the password in a file."""

import signal
import sys
from pathlib import Path

from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Sink
from aiosmtpd.smtp import AuthResult

PASSWORD = Path(sys.argv[1]).read_bytes().strip()

Controller(
    Sink(),
    hostname="127.0.0.1",
    port=2525,
    ready_timeout=120,
    auth_required=True,
    auth_require_tls=False,
    authenticator=lambda *details: AuthResult(success=details[-1].password == PASSWORD, handled=False),
).start()
signal.pause()
