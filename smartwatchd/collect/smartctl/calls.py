"""Single calls of smartctl, each with its own time limit."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from time import monotonic

from smartwatchd.config.schema import Poll
from smartwatchd.model.drive import Address
from smartwatchd.present.decoding import decode
from smartwatchd.present.text import printable
from smartwatchd.reader.interface import Reader
from smartwatchd.reader.processes import BUSY, ProcessResult, RunError
from smartwatchd.reader.questions import Question
from smartwatchd.reader.remote import NoAnswerError

JSON_SINCE = (7, 0)

# These take the commands for all their ports through one sector, or switch from port to port.
_SHARED_BOX = re.compile(r"jmb39x|jms56x|intelliprop|usbjmicron|usbasm1352r")
_NAMESPACE = re.compile(r"nvme[0-9]+n[0-9]+(p[0-9]+)?$")


class TimedOutError(RunError):
    """smartctl took longer than `poll.timeout`."""


class Calls:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._asking_version = threading.Lock()
        self._drives: dict[str, threading.Lock] = {}
        self._boxes: dict[str, threading.Lock] = {}

    def configure(self, poll: Poll) -> None:
        self._reader.configure(poll.smartctl)
        self._timeout = poll.timeout
        self._version: tuple[int, int] | None = None

    def version(self) -> tuple[int, int]:
        """A program that does not say is taken to speak JSON."""
        deadline = monotonic() + self._timeout
        with self._asking_version:
            if self._version is None:
                banner = self._reader.smartctl("--version", Question("version"), deadline).output
                self._version = version_in(banner) or JSON_SINCE
            return self._version

    def run(self, address: Address | None, question: Question) -> ProcessResult:
        """`address` is None for a scan. Raises RunError."""
        key = (_box(address) or address.slot) if address else "--scan"
        deadline = monotonic() + self._timeout
        try:
            return self._reader.smartctl(key, _of_whole_drive(question), deadline)
        except RunError as error:
            if monotonic() >= deadline:
                raise TimedOutError(*error.args) from None
            raise

    def is_our_fault(self, error: Exception) -> bool:
        """Whether a call failed because the reader did, or because smartctl cannot run at all."""
        if isinstance(error, NoAnswerError | TimedOutError):
            return isinstance(error, NoAnswerError)
        try:
            with self._asking_version:
                result = self._reader.smartctl("--version", Question("version"), monotonic() + self._timeout)
        except RunError:
            return True
        return bool(result.status) and not version_in(result.output)

    @contextmanager
    def turn(self, address: Address) -> Iterator[None]:
        """Held while a drive is asked, so that a box's ports, and its volume, are asked one after another.

        A drive that is being asked already may hang, and is not waited for: that raises RunError.
        """
        whole = address.slot == Address(address.path).slot
        box = os.path.realpath(address.path) if whole else _box(address)
        asked = self._drives.setdefault(address.slot, threading.Lock())
        if not asked.acquire(blocking=False):
            raise RunError(BUSY)
        try:
            with self._boxes.setdefault(box, threading.Lock()) if box else nullcontext():
                yield
        finally:
            asked.release()


def is_worth_repeating(error: Exception) -> bool:
    """In another form, and at once. It is not when the drive, or the reader, has kept us waiting."""
    return not isinstance(error, TimedOutError | NoAnswerError)


def version_in(banner: bytes) -> tuple[int, int] | None:
    said = re.search(rb"smartctl (?:pre-)?(\d\d?)\.(\d\d?)", banner)
    return (int(said[1]), int(said[2])) if said else None


def error_line(result: ProcessResult) -> str:
    """The line of smartctl's output that most likely says what went wrong."""
    text = decode(result.errors.strip() or result.output).strip()
    message = re.search(r'"string": ?"([^"]+)"', text)
    lines = [line for line in text.split("\n") if re.search(r"(?i)fail|can't|unable|support|invalid", line)]
    gist = message[1] if message else (lines or text.split("\n")[-1:])[0]
    return printable(gist[:200]) or f"exit status {result.status}"


def _of_whole_drive(question: Question) -> Question:
    """Through a namespace's node smartctl uses its id, under which some drives refuse self-tests and logs."""
    if question.path and question.type in ("", "nvme") and _NAMESPACE.search(os.path.realpath(question.path)):
        return replace(question, type="nvme,0xffffffff")
    return question


def _box(address: Address) -> str:
    return os.path.realpath(address.path) if _SHARED_BOX.search(address.type) else ""
