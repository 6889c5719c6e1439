"""The daemon's end of the reader: asks it, and has it replaced when it dies or hangs. No privileges here."""

import contextlib
import errno
import json
import logging
import marshal
import os
import select
import socket
import threading
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from smartwatchd.config.file import list_drop_ins, read_directly
from smartwatchd.reader.processes import ProcessResult, RunError
from smartwatchd.reader.questions import Question

PATIENCE_SECONDS = 8.0
CHECK_SECONDS = 5.0
NO_ANSWER = "the reader, which runs smartctl, did not answer; see the daemon's log"

log = logging.getLogger(__name__)


class NoAnswerError(RunError):
    pass


class RemoteReader:
    def __init__(self, supervisor: socket.socket) -> None:
        """Raises NoAnswerError."""
        self.replacements = 0
        self.is_up = True
        self._supervisor = supervisor
        self._stopped = threading.Event()
        self._program_known = False
        self._behind = False
        self._lacks_raw_io = False
        self._channel = self._new_reader(None)

    def watch(self, changed: Callable[[], None]) -> None:
        """From now on a reader that fails is replaced. `changed` hears of `replacements` and `is_up`."""
        threading.Thread(target=self._watch, args=(changed,), name="reader watch", daemon=True).start()

    def configure(self, program: str) -> None:
        """The reader takes nobody's word for the program: it reads root's file again."""
        self._behind, self._program_known = self._program_known, True
        self._catch_up()

    def smartctl(self, key: str, question: Question, deadline: float) -> ProcessResult:
        return self._run(deadline, "smartctl", key, asdict(question))

    def zpool_status(self, deadline: float) -> ProcessResult:
        return self._run(deadline, "zpool")

    def btrfs_status(self, mount: str, deadline: float) -> ProcessResult:
        return self._run(deadline, "btrfs", mount)

    def open_kernel_log(self) -> int:
        descriptor: int = self._ask_as_system("kernel-log")
        return descriptor

    def lacks_raw_io(self) -> bool:
        with contextlib.suppress(RunError, OSError):
            self._lacks_raw_io = self._ask("ping")
        return self._lacks_raw_io

    def read_file(self, path: str, most: int) -> bytes:
        """One that the settings name. Raises OSError."""
        try:
            return read_directly(path, most)
        except PermissionError:
            data: bytes = self._ask_as_system("file", path, most)
            return data

    def list_drop_ins(self, settings_file: str) -> list[str]:
        """Raises OSError."""
        try:
            return list_drop_ins(settings_file)
        except PermissionError:
            files: list[str] = self._ask_as_system("drop-ins")
            return files

    def stop(self) -> None:
        """Waits a moment for the supervisor to end, which it does once smartctl has."""
        self._stopped.set()
        with contextlib.suppress(OSError):
            self._supervisor.shutdown(socket.SHUT_WR)
            self._channel.shutdown(socket.SHUT_RDWR)
        _hangs_up(self._supervisor, 1)

    def _watch(self, changed: Callable[[], None]) -> None:
        replaced = -CHECK_SECONDS
        while True:
            # It is asked twice, since the first silence may be ours, as when the whole service was frozen.
            while not _hangs_up(self._channel, CHECK_SECONDS) and (self._ping() or self._ping()):
                self._catch_up()
            self._channel.shutdown(socket.SHUT_RDWR)
            if self._stopped.is_set():
                return
            pause = replaced + CHECK_SECONDS - time.monotonic()
            while pause > 0 or not self._replace():
                if self.is_up:
                    self.is_up = False
                    changed()
                if self._stopped.wait(pause if pause > 0 else CHECK_SECONDS):
                    return
                pause = 0
            replaced = time.monotonic()
            self._catch_up()
            self.replacements, self.is_up = self.replacements + 1, True
            changed()

    def _replace(self) -> bool:
        try:
            old, self._channel = self._channel, self._new_reader(PATIENCE_SECONDS)
        except NoAnswerError:
            return False
        old.close()
        return True

    def _new_reader(self, patience: float | None) -> socket.socket:
        try:
            self._supervisor.settimeout(0)
            with contextlib.suppress(BlockingIOError):  # answers that came too late
                while self._supervisor.recv(1):
                    pass
            self._supervisor.settimeout(patience)
            self._supervisor.send(b"\0")
            (descriptor,) = socket.recv_fds(self._supervisor, 1, 1)[1]
        except (OSError, ValueError):
            raise NoAnswerError("cannot start the reader, which runs smartctl") from None
        channel = socket.socket(fileno=descriptor)
        channel.set_inheritable(False)
        channel.settimeout(PATIENCE_SECONDS)
        return channel

    def _ping(self) -> bool:
        try:
            self._ask("ping")
        except (RunError, OSError):
            return False
        return True

    def _catch_up(self) -> None:
        if self._behind:
            try:
                self._ask("configure")
            except NoAnswerError:
                return  # the next reader is told
            except (RunError, OSError) as error:
                log.error("the reader, which runs smartctl, keeps its old settings: %s", error)
            self._behind = False

    def _run(self, deadline: float, *request: object) -> ProcessResult:
        try:
            patience = max(deadline - time.monotonic(), 0) + PATIENCE_SECONDS
            return ProcessResult(*self._ask(*request, float(deadline), patience=patience))
        except OSError as error:
            raise RunError(f"the reader cannot do that: {error.strerror}") from None

    def _ask_as_system(self, *request: object) -> Any:
        try:
            return self._ask(*request)
        except RunError as error:
            raise OSError(errno.EIO, str(error)) from None

    def _ask(self, *request: object, patience: float | None = None) -> Any:
        """Each request has a socket of its own, so none waits for another, and a death ends them all."""
        try:
            ours, theirs = socket.socketpair()
            with ours:
                with theirs:
                    socket.send_fds(self._channel, [json.dumps(request).encode()], [theirs.fileno()])
                ours.settimeout(patience or PATIENCE_SECONDS)
                first, attached, _, _ = socket.recv_fds(ours, 1, 1)
                if attached:
                    os.set_inheritable(attached[0], False)
                    return attached[0]
                with ours.makefile("rb") as rest:
                    value, refusal = marshal.loads(first + rest.read())
        except (OSError, EOFError, ValueError):
            raise NoAnswerError("smartwatchd is stopping" if self._stopped.is_set() else NO_ANSWER) from None
        if refusal:
            raise RunError(refusal) if isinstance(refusal, str) else OSError(*refusal)
        return value


def _hangs_up(connection: socket.socket, seconds: float) -> bool:
    hangup = select.poll()
    hangup.register(connection, select.POLLHUP)
    return bool(hangup.poll(1000 * seconds))
