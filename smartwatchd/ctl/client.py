"""Asks the daemon over its control socket."""

from __future__ import annotations

import json
import socket
import struct
from argparse import ArgumentParser

from smartwatchd.config.file import socket_path
from smartwatchd.model.errors import UserError

TYPE_CHECKING = False  # importing typing would slow `status` by a tenth
if TYPE_CHECKING:
    from typing import Any

_QUICK_SECONDS = 10
_SLOW_SECONDS = 1800  # a poll may have to sit out many drives' timeouts


class DaemonDownError(UserError):
    def __init__(self, path: str) -> None:
        self.text = f"the daemon is not running (nothing listens on {path})"
        advice = "start it with: systemctl start smartwatchd, or run: sudo smartwatchctl check"
        super().__init__(f"{self.text}; {advice}")


def add_json_option(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_drive_argument(parser: ArgumentParser) -> None:
    parser.add_argument("drive", metavar="DRIVE", help="its name, device, serial or id")


def ask(settings_file: str | None, command: str, **details: object) -> dict[str, Any]:
    path = socket_path(settings_file)
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            # With Python's own timeout, connecting would fail at once whenever the daemon's queue is full.
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDTIMEO, struct.pack("ll", _QUICK_SECONDS, 0))
            connection.connect(path)
            connection.settimeout(_QUICK_SECONDS if command in ("status", "show") else _SLOW_SECONDS)
            connection.sendall(json.dumps({"command": command, **details}).encode() + b"\n")
            with connection.makefile("rb") as stream:
                reply: dict[str, Any] = json.loads(stream.readline())
        except (FileNotFoundError, ConnectionRefusedError):
            raise DaemonDownError(path) from None
        except (OSError, ValueError) as error:
            cause = error if isinstance(error, OSError) else "it hung up"
            raise UserError(f"the daemon did not answer on {path} ({cause}); see its log") from None
    if "error" in reply:
        raise UserError(reply["error"])
    return reply
