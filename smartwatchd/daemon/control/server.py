"""The control socket: one line of JSON in, one line out. The kernel says who is asking."""

import contextlib
import json
import logging
import os
import socket
import stat
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from smartwatchd.daemon.control.requests import CHANGES, ControlRequest
from smartwatchd.model.errors import UserError
from smartwatchd.web.socket_server import MAX_CONNECTIONS, Connection, SocketServer

log = logging.getLogger(__name__)
MAX_REQUEST_BYTES = 256 * 1024
MAX_REQUESTS_A_USER = MAX_CONNECTIONS * 3 // 4
_reserved: dict[Path, socket.socket] = {}


class ControlServer:
    def __init__(self, path: Path, answer: Callable[[ControlRequest], dict[str, Any]]) -> None:
        self._path = path
        self._answer = answer
        self._socket = _reserved.pop(path) if path in _reserved else _bind(path)
        self._asking: list[object] = []  # the user of each request in hand
        # Changes can be slow, and readers many: neither may keep the other waiting.
        self._reads = threading.Semaphore(2)
        self._changes = threading.Semaphore(4)
        self._faults: set[type] = set()

    def start(self) -> None:
        SocketServer("control", self._socket, self._attend)

    def stop(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()

    def _attend(self, connection: Connection) -> None:
        with connection.socket.makefile("rb") as stream:
            line = stream.readline(MAX_REQUEST_BYTES + 1)
        if len(line) > MAX_REQUEST_BYTES or connection.waiting_since is None:
            return
        connection.waiting_since = None
        self._asking.append(connection.peer)
        try:
            reply = self._reply(line, connection.peer)
        finally:
            self._asking.remove(connection.peer)
        connection.send(json.dumps(reply).encode() + b"\n")

    def _reply(self, line: bytes, user: object) -> dict[str, Any]:
        try:
            request = json.loads(line)
            changes = request["command"] in CHANGES
            if changes and user not in (0, os.geteuid()):
                raise UserError(f"only root and the service's user may run {request['command']}; try sudo")
            if user != 0 and self._asking.count(user) > MAX_REQUESTS_A_USER:
                raise UserError("this user has too many requests waiting; try again")
            with self._changes if changes else self._reads:
                return self._answer(request)
        except UserError as error:
            return {"error": str(error)}
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
            return {"error": "the daemon did not understand the request"}
        except Exception as error:
            if type(error) not in self._faults:  # once, or a client could fill the log
                self._faults.add(type(error))
                log.exception("a request on the control socket failed")
            return {"error": "the request failed; the daemon's log says why"}


def reserve(path: Path, user: int) -> None:
    """For root: makes the socket now, if its folder will be closed to the daemon once that is `user`."""
    with contextlib.suppress(OSError):  # it is reported when the socket is wanted
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.parent.stat().st_uid != user:
            _reserved[path] = _bind(path)


def _bind(path: Path) -> socket.socket:
    with socket.socket(socket.AF_UNIX) as probe, contextlib.suppress(OSError):
        probe.settimeout(1)
        probe.connect(str(path))
        raise UserError(f"another smartwatchd is already listening on {path}")
    listener = socket.socket(socket.AF_UNIX)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_socket():
            path.unlink()  # left by a daemon that was killed
        listener.bind(str(path))
        # Not by its name, which the folder's owner could have made a link by now.
        made = os.open(path, os.O_PATH | os.O_NOFOLLOW)
        if stat.S_ISSOCK(os.fstat(made).st_mode):
            Path(f"/proc/self/fd/{made}").chmod(0o666)
        os.close(made)
    except OSError as error:
        listener.close()
        advice = "run as root, or set socket to a short path that this user may write"
        raise UserError(f"cannot listen on {path}: {error.strerror or error}; {advice}") from error
    return listener
