"""Runs smartctl, and stays in control whatever it does."""

import contextlib
import os
import select
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO

from smartwatchd.model.report import MAX_REPORT_BYTES, TOO_LARGE
from smartwatchd.present.text import printable

_Child = subprocess.Popen[bytes]
_BUSY = "another {} is still working on it"
BUSY = _BUSY.format("smartctl")
_STOPPING = "smartwatchd is stopping"
_DYING_SECONDS = 0.1
_STOP_CHECK_SECONDS = 0.1


class RunError(Exception):
    """smartctl gave no answer. The message says why, and what to do."""

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(cause, advice)
        self.cause, self.advice = cause, advice

    def __str__(self) -> str:
        return f"{self.cause}; {self.advice}" if self.advice else self.cause


@dataclass(frozen=True, slots=True)
class ProcessResult:
    status: int
    output: bytes
    errors: bytes


class Processes:
    """At most one child for each key, counting one that was killed and has not died. Thread-safe."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: dict[str, _Child | None] = {}
        self._killed: dict[str, _Child] = {}
        self._stopped = False
        self._environment = {**os.environb, b"LC_ALL": b"C"}

    def run(self, key: str, command: Sequence[str], deadline: float, name: str = "smartctl") -> ProcessResult:
        """`deadline` is on the monotonic clock, and `name` is the program's in messages. Raises RunError."""
        with self._lock:
            if self._stopped or key in self._running:
                raise RunError(_STOPPING if self._stopped else _BUSY.format(name))
            self._running[key] = None
            killed = self._killed.pop(key, None)
        try:
            if killed and not _reap(killed, _DYING_SECONDS):
                raise RunError(f"an earlier {name} is stuck in the kernel", "see the kernel's log")
            killed = None
            child = self._running[key] = _start(command, self._environment)
            try:
                return self._read_output(child, deadline, name)
            except RunError:
                _kill(child)
                killed = child  # not waited for: in the kernel it may never die
                raise
        finally:
            with self._lock:
                del self._running[key]
                if killed:
                    self._killed[key] = killed

    def sweep(self) -> None:
        """Lets go of killed children that have since died."""
        with self._lock:
            self._killed = {key: child for key, child in self._killed.items() if not _reap(child, 0)}

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            running = [child for child in self._running.values() if child]
        for child in running:
            _kill(child)

    def _read_output(self, child: _Child, deadline: float, name: str) -> ProcessResult:
        stdout, stderr = _pipes(child)
        heard = {stdout.fileno(): bytearray(), stderr.fileno(): bytearray()}
        output, errors = heard.values()
        open_pipes = set(heard)
        pipes = select.poll()
        for pipe in heard:
            pipes.register(pipe, select.POLLIN)
        # Only the output's end is awaited: a wrapper's helper, such as ssh's, may keep the other pipe.
        while stdout.fileno() in open_pipes:
            for pipe, _ in pipes.poll(1000 * self._patience(deadline, name)):
                chunk = os.read(pipe, 65536)
                heard[pipe] += chunk
                if not chunk:
                    pipes.unregister(pipe)
                    open_pipes.remove(pipe)
            if len(output) + len(errors) > MAX_REPORT_BYTES:
                raise RunError(f"{name}'s output is {TOO_LARGE}")
        while not _reap(child, self._patience(deadline, name)):
            pass
        if child.returncode < 0:
            cause = signal.strsignal(-child.returncode)
            raise RunError(_STOPPING if self._stopped else f"{name} crashed ({cause})")
        return ProcessResult(child.returncode, bytes(output), bytes(errors))

    def _patience(self, deadline: float, name: str) -> float:
        if self._stopped:
            raise RunError(_STOPPING)
        if (left := deadline - time.monotonic()) <= 0:
            raise RunError(f"{name} timed out", "see the kernel's log, or raise poll.timeout")
        return min(left, _STOP_CHECK_SECONDS)


def _start(command: Sequence[str], environment: dict[bytes, bytes]) -> _Child:
    # An ordinary user's PATH lacks the sbin folders.
    program = shutil.which(command[0]) or shutil.which(command[0], path="/usr/local/sbin:/usr/sbin:/sbin")
    try:
        return subprocess.Popen(
            [program or command[0], *command[1:]],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            bufsize=0,
            env=environment,
            start_new_session=True,
        )
    except FileNotFoundError:
        raise RunError(
            f"{printable(command[0])} was not found", "install smartmontools, or set poll.smartctl"
        ) from None
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise RunError(f"cannot run {printable(command[0])}: {cause}", "check poll.smartctl") from None


def _pipes(child: _Child) -> tuple[IO[bytes], IO[bytes]]:
    assert child.stdout is not None
    assert child.stderr is not None
    return child.stdout, child.stderr


def _kill(child: _Child) -> None:
    if child.returncode is None:  # once reaped, its id may be another's
        with contextlib.suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)


def _reap(child: _Child, patience: float) -> bool:
    """Reaps the child once it has ended and nothing that it started, as a wrapper does, holds its output."""
    stdout, stderr = _pipes(child)
    if stdout.closed:
        return True
    hangup = select.poll()
    hangup.register(stdout, select.POLLHUP)
    if not hangup.poll(1000 * patience):
        return False
    try:
        child.wait(patience)
    except subprocess.TimeoutExpired:
        return False
    stdout.close()
    stderr.close()
    return True
