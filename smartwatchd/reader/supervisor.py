"""The supervisor: holds the privileges so that a reader can be replaced, and does nothing else.

For each byte from the daemon it kills the reader and all that this started, and forks another.
"""

import contextlib
import gc
import os
import pickle
import signal
import socket
import time
import traceback
from collections.abc import Callable
from pathlib import Path

from smartwatchd.reader.allowlist import Allowlist
from smartwatchd.reader.memory_file import memory_file
from smartwatchd.reader.privileges import PR_SET_CHILD_SUBREAPER, PR_SET_NAME, prctl
from smartwatchd.reader.server import Server

_DYING_SECONDS = 1  # one that is stuck in the kernel may never die


def start_supervisor(settings_file: str | None, allowlist: Allowlist, daemon_user: int) -> socket.socket:
    """Call it before any thread starts, and before the large imports. It ends when the socket closes."""
    gc.freeze()  # a collection would copy the pages that the processes share
    return _fork("swd-supervisor", lambda daemon: _keep(daemon, settings_file, allowlist, daemon_user))


def _keep(daemon: socket.socket, settings_file: str | None, allowlist: Allowlist, daemon_user: int) -> None:
    os.setsid()
    prctl(PR_SET_CHILD_SUBREAPER, 1)  # a dead reader's smartctls become ours
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)  # they are meant for the daemon; SIG_IGN would be inherited
    for name in ("NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID"):
        os.environ.pop(name, None)
    in_use = memory_file("allowlist")  # outlives a reader, so that the next one knows of a reload

    def remember(latest: Allowlist) -> None:
        os.pwrite(in_use, pickle.dumps(latest), 0)

    def read(channel: socket.socket) -> None:
        daemon.close()
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        latest = pickle.loads(os.pread(in_use, os.fstat(in_use).st_size, 0))
        Server(settings_file, latest, remember, daemon_user).serve(channel)

    remember(allowlist)
    with contextlib.suppress(ConnectionError):
        while daemon.recv(1):
            _kill_children()
            with contextlib.suppress(OSError), _fork("swd-reader", read) as channel:  # the daemon asks again
                socket.send_fds(daemon, [b"\0"], [channel.fileno()])
    _kill_children()


def _fork(name: str, run: Callable[[socket.socket], None]) -> socket.socket:
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with theirs:
        if os.fork():
            return ours
        try:
            ours.close()
            prctl(PR_SET_NAME, name.encode())
            run(theirs)
        except Exception:
            traceback.print_exc()
        finally:
            os._exit(0)


def _kill_children() -> None:
    """Each round orphans the next generation."""
    deadline = time.monotonic() + _DYING_SECONDS
    while (children := _children()) and time.monotonic() < deadline:
        for child in children:
            with contextlib.suppress(OSError):
                os.kill(child, signal.SIGKILL)
        time.sleep(0.01)


def _children() -> list[int]:
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        return []
    found = []
    for status in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError, IndexError):
            if int((status / "stat").read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                found.append(int(status.name))
    return found
