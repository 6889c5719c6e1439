"""The control socket: one line of JSON in, one line out. The kernel says who is asking."""

import asyncio
import contextlib
import json
import os
import socket
import struct
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from smartwatchd.daemon.control.requests import CHANGES, ControlRequest
from smartwatchd.model.errors import UserError

MAX_REQUEST_BYTES = 256 * 1024
MAX_CLIENTS_A_USER = 32
CLIENT_SECONDS = 10


class ControlServer:
    def __init__(self, path: Path, answer: Callable[[ControlRequest], dict[str, Any]]) -> None:
        self._path = path
        self._answer = answer
        self._listener = _listen(path)
        self._clients: dict[int, dict[asyncio.StreamWriter, bool]] = {}  # by user; true once it has asked
        # Changes can be slow, and readers many: neither may keep the other waiting.
        self._readers = ThreadPoolExecutor(2, "control-read")
        self._changers = ThreadPoolExecutor(4, "control-change")

    def start(self) -> None:
        threading.Thread(target=asyncio.run, args=(self._serve(),), name="control", daemon=True).start()

    def stop(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()

    async def _serve(self) -> None:
        server = await asyncio.start_unix_server(
            self._attend, sock=self._listener, limit=MAX_REQUEST_BYTES, backlog=128
        )
        await server.serve_forever()

    async def _attend(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        credentials = writer.get_extra_info("socket").getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
        user = struct.unpack("iII", credentials)[1]
        clients = self._clients.setdefault(user, {})
        clients[writer] = False
        if len(clients) > MAX_CLIENTS_A_USER:
            idlest = min(clients, key=clients.__getitem__)
            del clients[idlest]
            idlest.transport.abort()
        try:
            line = await asyncio.wait_for(reader.readline(), CLIENT_SECONDS)
            if writer in clients:
                clients[writer] = True
                writer.write(json.dumps(await self._reply(line, user)).encode() + b"\n")
                writer.close()
                await asyncio.wait_for(writer.wait_closed(), CLIENT_SECONDS)
        except (OSError, ValueError):  # it idled, left, or went on past the limit
            pass
        finally:
            clients.pop(writer, None)
            writer.transport.abort()

    async def _reply(self, line: bytes, user: int) -> dict[str, Any]:
        try:
            request = json.loads(line)
            changes = request["command"] in CHANGES
            if changes and user not in (0, os.geteuid()):
                raise UserError(f"only root and the service's user may run {request['command']}; try sudo")
            pool = self._changers if changes else self._readers
            return await asyncio.get_running_loop().run_in_executor(pool, self._answer, request)
        except UserError as error:
            return {"error": str(error)}
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            return {"error": "the daemon did not understand the request"}


def _listen(path: Path) -> socket.socket:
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
        path.chmod(0o666)
        listener.listen()
    except OSError as error:
        listener.close()
        cure = "run as root, or set socket to a short path that this user may write"
        raise UserError(f"cannot listen on {path}: {error.strerror or error}; {cure}") from error
    return listener
