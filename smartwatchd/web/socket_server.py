"""Accepts connections, each served by a thread, and keeps those that stall from shutting others out."""

import contextlib
import select
import socket
import ssl
import struct
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from smartwatchd.config.values import Endpoint

MAX_CONNECTIONS = 64
PATIENCE_SECONDS = 10.0
_BACKLOG = 512
_PAUSE_SECONDS = 0.1
_CHUNK_BYTES = 256 * 1024
_reserved: dict[Endpoint, socket.socket] = {}


@dataclass(eq=False)
class Connection:
    socket: socket.socket
    peer: str | int  # its address, or on a Unix socket its user
    waiting_since: float | None  # None while it is the client that waits for us

    def send(self, data: bytes) -> None:
        for start in range(0, len(data), _CHUNK_BYTES):
            self.waiting_since = time.monotonic()  # a slow link is fine while it moves
            self.socket.sendall(memoryview(data)[start : start + _CHUNK_BYTES])

    def hang_up(self) -> None:
        """Wakes its thread, which closes it. TLS's own shutdown is not safe from another thread."""
        self.waiting_since = None
        with contextlib.suppress(OSError):
            socket.socket.shutdown(self.socket, socket.SHUT_RDWR)


class SocketServer:
    """Listens from its making until `stop`. With no connection open it never wakes."""

    def __init__(
        self,
        name: str,
        bound: socket.socket,
        serve: Callable[[Connection], None],
        tls: ssl.SSLContext | None = None,
    ) -> None:
        bound.listen(_BACKLOG)
        bound.setblocking(False)
        self._socket = bound
        self._tls = tls
        self._serve = serve
        self._open: set[Connection] = set()
        self._changed = threading.Condition()
        self._stopped = False
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """The port is free when this returns."""
        with self._changed:
            self._stopped = True
            self._changed.notify()
        self._socket.shutdown(socket.SHUT_RDWR)  # ends the wait for a connection
        self._thread.join()
        self._socket.close()
        with self._changed:
            for connection in self._open:
                connection.hang_up()

    def _run(self) -> None:
        arrivals = select.poll()
        arrivals.register(self._socket, select.POLLIN)
        while not self._stopped:
            if arrivals.poll(PATIENCE_SECONDS * 1000 / 10 if self._open else None):
                self._make_room()
                try:
                    self._accept()
                except (ConnectionError, BlockingIOError, ssl.SSLError):
                    pass  # the client has already left
                except (OSError, RuntimeError):  # out of descriptors or threads, or stopped
                    with self._changed:
                        self._changed.wait_for(lambda: self._stopped, _PAUSE_SECONDS)
            self._drop_stalled()

    def _drop_stalled(self) -> None:
        too_early = time.monotonic() - PATIENCE_SECONDS
        with self._changed:
            for connection, since in self._waiting().items():
                if since < too_early:
                    connection.hang_up()

    def _make_room(self) -> None:
        """The peer with the most connections loses the one that has kept us waiting longest."""
        with self._changed:
            while len(self._open) >= MAX_CONNECTIONS and not self._stopped:
                held = Counter(connection.peer for connection in self._open)
                most = max(held.values())
                waiting = {one: since for one, since in self._waiting().items() if held[one.peer] == most}
                if waiting:
                    min(waiting, key=waiting.__getitem__).hang_up()
                self._changed.wait(_PAUSE_SECONDS)

    def _waiting(self) -> dict[Connection, float]:
        return {one: since for one in self._open if (since := one.waiting_since) is not None}

    def _accept(self) -> None:
        client, address = self._socket.accept()
        if client.family == socket.AF_UNIX:
            peer = struct.unpack("iII", client.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[1]
        else:
            peer = address[0]
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        if self._tls:  # the handshake happens on the first read, in the connection's own thread
            client = self._tls.wrap_socket(client, server_side=True, do_handshake_on_connect=False)
        connection = Connection(client, peer, time.monotonic())
        name = f"{self._thread.name} client"
        with self._changed:
            threading.Thread(target=self._attend, args=(connection,), name=name, daemon=True).start()
            self._open.add(connection)

    def _attend(self, connection: Connection) -> None:
        try:
            with contextlib.suppress(OSError):  # a client's faults are not logged: it could fill the log
                self._serve(connection)
        finally:
            with self._changed:
                self._open.remove(connection)
                connection.socket.close()
                self._changed.notify()


def reserve(listen: Endpoint | None) -> None:
    """Binds a privileged port while the daemon still may. Nothing can connect until a SocketServer has it."""
    if listen and 0 < listen.port < 1024:
        with contextlib.suppress(OSError):  # it is reported when the port is wanted
            _reserved[listen] = bind(listen)


def bind(listen: Endpoint) -> socket.socket:
    """A name with both kinds of address gets its IPv4 one; "[::]" takes both kinds."""
    if listen in _reserved:
        return _reserved[listen].dup()
    try:
        found = socket.getaddrinfo(listen.host, listen.port, type=socket.SOCK_STREAM)
    except UnicodeError:
        raise OSError("that is not a host name") from None
    family, _, _, _, address = min(found, key=lambda one: one[0] != socket.AF_INET)
    server = socket.socket(family)
    try:
        server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
        if family == socket.AF_INET6:
            server.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, False)
        server.bind(address)
    except OSError:
        server.close()
        raise
    return server
