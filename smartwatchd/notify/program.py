"""Runs a program for a channel: with no shell and no capabilities, and with bounded time and output."""

import contextlib
import ctypes
import os
import select
import signal
import subprocess
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future

from smartwatchd.notify.channel import DeliveryError
from smartwatchd.present.text import span

MAX_OUTPUT = 4096
_PR_CAP_AMBIENT = 47
_PR_CAP_AMBIENT_CLEAR_ALL = 4


def run(
    command: Sequence[str], environment: Mapping[str, str], stdin: str, timeout: float
) -> tuple[int, str]:
    """The program's exit status, negative for a signal, and the start of its output."""
    try:
        # Not a pipe, which the program might never read; not a file, since the disk may be what is failing.
        with os.fdopen(os.memfd_create("stdin"), "w+b") as source:
            source.write(_bytes(stdin))
            source.seek(0)
            child = _start(command, environment, source.fileno())
    except OSError as error:
        raise DeliveryError(f"cannot run {command[0]}: {error.strerror}") from None
    assert child.stdout
    with child.stdout:
        output = _read(child, child.stdout.fileno(), time.monotonic() + timeout)
    if child.returncode is None:
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            os.killpg(child.pid, signal.SIGKILL)
            child.wait(1)  # no longer: one that is stuck on a dying disk does not end
        raise DeliveryError(f"timed out: killed after {span(timeout)}")
    return child.returncode, output.decode(errors="replace")


def _bytes(text: str) -> bytes:
    """UTF-8, whatever the daemon's locale."""
    return text.encode(errors="surrogateescape")


def _start(command: Sequence[str], environment: Mapping[str, str], stdin: int) -> "subprocess.Popen[bytes]":
    """Capabilities belong to a thread, so one is spent on this, and those that run smartctl keep theirs."""
    started: Future[subprocess.Popen[bytes]] = Future()

    def start() -> None:
        try:
            _drop_ambient_capabilities()
            child = subprocess.Popen(
                [_bytes(word) for word in command],
                env={_bytes(name): _bytes(value) for name, value in environment.items()},
                stdin=stdin,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
            started.set_result(child)
        except Exception as error:
            started.set_exception(error)

    threading.Thread(target=start, name="start-program", daemon=True).start()
    return started.result()


def _drop_ambient_capabilities() -> None:
    # prctl, because the unit's system call filter forbids capset.
    arguments = (ctypes.c_ulong(value) for value in (_PR_CAP_AMBIENT_CLEAR_ALL, 0, 0, 0))
    if ctypes.CDLL(None, use_errno=True).prctl(_PR_CAP_AMBIENT, *arguments) != 0:
        why = os.strerror(ctypes.get_errno())
        raise DeliveryError(f"not run, because the daemon's capabilities could not be dropped: {why}")


def _read(child: "subprocess.Popen[bytes]", pipe: int, deadline: float) -> bytes:
    """Reads until the program ends, not until the pipe does: a child that it leaves behind may hold that."""
    output = b""
    poller = select.poll()
    poller.register(pipe, select.POLLIN)
    while True:
        ended = child.poll() is not None
        if poller.poll(0 if ended else 50):
            chunk = os.read(pipe, 65536)
            output += chunk[: MAX_OUTPUT - len(output)]
            if not chunk:
                poller.unregister(pipe)
        if ended or time.monotonic() >= deadline:
            return output
