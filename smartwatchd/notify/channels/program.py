"""Runs a program for a channel: with no shell, and with bounded time and output."""

import contextlib
import os
import re
import select
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from smartwatchd.notify.channel import DeliveryError
from smartwatchd.present.text import span
from smartwatchd.reader.memory_file import memory_file

MAX_OUTPUT = 4096


class TimedOutError(DeliveryError):
    def __init__(self, timeout: float, output: str) -> None:
        super().__init__(f"timed out: killed after {span(timeout)}")
        self.output = output


def run_python(
    script: str, environment: Mapping[str, str], stdin: str, timeout: float, most: int
) -> tuple[int, str]:
    """With our libraries, also where only open descriptors reach them: see `keep_code_reachable`."""
    python, folders = sys.executable, [script, *sys.path]
    if held := {int(found[1]) for one in folders if (found := re.match(r"/proc/self/fd/(\d+)", one))}:
        python = str(Path("/proc/self/exe").readlink())
        environment = {**environment, "PYTHONPATH": os.pathsep.join(sys.path)}
    return run([python, "-P", script], environment, stdin, timeout, most, held)


def run(
    command: Sequence[str],
    environment: Mapping[str, str],
    stdin: str,
    timeout: float,
    most: int = MAX_OUTPUT,
    descriptors: Collection[int] = (),
) -> tuple[int, str]:
    """The program's exit status, negative for a signal, and the start of its output."""
    try:
        # Not a pipe, which the program might never read; not a file, since the disk may be what is failing.
        with os.fdopen(memory_file("stdin"), "w+b") as source:
            source.write(_bytes(stdin))
            source.seek(0)
            child = subprocess.Popen(
                [_bytes(word) for word in command],
                env={_bytes(name): _bytes(value) for name, value in environment.items()},
                stdin=source,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=descriptors,
                start_new_session=True,
            )
    except OSError as error:
        raise DeliveryError(f"cannot run {command[0]}: {error.strerror}") from None
    assert child.stdout
    deadline = time.monotonic() + timeout
    with child.stdout:
        output = _read(child, child.stdout.fileno(), deadline, most).decode(errors="replace")
        threading.Thread(target=_drain, args=(os.dup(child.stdout.fileno()), deadline), daemon=True).start()
    if child.returncode is None:
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            os.killpg(child.pid, signal.SIGKILL)
            child.wait(1)  # no longer: one that is stuck on a dying disk does not end
        raise TimedOutError(timeout, output)
    return child.returncode, output


def _bytes(text: str) -> bytes:
    """UTF-8, whatever the daemon's locale."""
    return text.encode(errors="surrogateescape")


def _read(child: "subprocess.Popen[bytes]", pipe: int, deadline: float, most: int) -> bytes:
    """Reads until the program ends, not until the pipe does: a child that it leaves behind may hold that."""
    output = b""
    poller = select.poll()
    poller.register(pipe, select.POLLIN)
    while True:
        ended = child.poll() is not None
        if poller.poll(0 if ended else 50):
            chunk = os.read(pipe, 65536)
            output += chunk[: most - len(output)]
            if not chunk:
                poller.unregister(pipe)
        if ended or time.monotonic() >= deadline:
            return output


def _drain(pipe: int, deadline: float) -> None:
    """A child that sends in the background would die of its first line of output if nobody read it."""
    poller = select.poll()
    poller.register(pipe, select.POLLIN)
    while time.monotonic() < deadline:
        if poller.poll(1000) and not os.read(pipe, 65536):
            break
    os.close(pipe)
