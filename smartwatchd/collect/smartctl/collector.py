"""Finds this host's drives and reads them through smartctl."""

import re
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from time import monotonic
from typing import Literal

from smartwatchd.collect.host.sysfs import BlockDevice, Sysfs
from smartwatchd.collect.reports.document import Document, ReportError
from smartwatchd.collect.reports.parsing import parse
from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.collect.reports.refusal import DEEP_SLEEP, NO_SMART, PERMISSION_CURE
from smartwatchd.collect.reports.report import read_document
from smartwatchd.collect.smartctl.entries import entry_for, with_entries
from smartwatchd.collect.smartctl.routes import Routes, contact_of
from smartwatchd.collect.smartctl.scan import read_scan
from smartwatchd.config.schema import Drive, Poll
from smartwatchd.model.drive import Address, Protocol, is_volume_model
from smartwatchd.model.state import Contact
from smartwatchd.present.decoding import decode
from smartwatchd.present.text import printable
from smartwatchd.reader.direct import DirectReader
from smartwatchd.reader.interface import Reader
from smartwatchd.reader.processes import ProcessResult, RunError
from smartwatchd.reader.questions import Question

__all__ = ["MAX_DRIVES", "BlockDevice", "Collector", "Discovery", "version_in"]

MAX_DRIVES = 4096

_JSON_SINCE = (7, 0)
_NVME_SINCE = (6, 5)


@dataclass(frozen=True, slots=True)
class Discovery:
    addresses: tuple[Address, ...]
    problem: str = ""  # with its cure
    complete: bool = True  # if not, a drive that is left out may still be there


class Collector:
    def __init__(
        self, poll: Poll, entries: Sequence[Drive], root: Path = Path("/"), reader: Reader | None = None
    ) -> None:
        self.reader = reader or DirectReader(poll.smartctl, root)
        self._sysfs = Sysfs(root)
        self._routes = Routes(self._sysfs)
        self._has_scanned_drives = False
        self._asking_version = threading.Lock()
        self.configure(poll, entries)

    def configure(self, poll: Poll, entries: Sequence[Drive]) -> None:
        self.reader.configure(poll.smartctl)
        self._poll = poll
        self._entries = entries
        self._version: tuple[int, int] | None = None

    def discover(self) -> Discovery:
        scanned, problem = self._scan() if self._poll.scan else ([], "")
        addresses = with_entries(scanned, self._entries)
        complete = not problem and (bool(scanned) or not self._poll.scan)
        self._has_scanned_drives |= bool(scanned)
        if not problem and not scanned and (not addresses or (self._has_scanned_drives and self._poll.scan)):
            problem = "no drives were found; those that smartctl --scan misses need [[drive]] entries"
        if len(addresses) > MAX_DRIVES:
            problem = f"only {MAX_DRIVES:,} of {len(addresses):,} drives are watched; ignore some by device"
            return Discovery(tuple(addresses[:MAX_DRIVES]), problem, complete=False)
        if complete:
            self._routes.keep_only(addresses)
        return Discovery(tuple(addresses), problem, complete)

    def read(self, address: Address, time: float, wake: bool = False) -> Reading | NoReading:
        deadline = monotonic() + self._poll.timeout
        needs_type = self._needs_type(address)
        route = self._routes.best(address, needs_type)
        try:
            outcome, document = self._ask(address, route, time, wake, deadline)
            if fallback := self._routes.fallback(address, needs_type, route, outcome):
                second, document = self._ask(address, fallback, time, wake, deadline)
                # A guessed namespace that does not exist says nothing of its controller.
                if fallback.path == address.path or contact_of(second) is not Contact.MISSING:
                    route, outcome = fallback, second
        except (RunError, ReportError) as error:
            return NoReading(Contact.UNREADABLE, str(error))
        self._routes.learn(address, needs_type, route, outcome, document)
        if isinstance(outcome, Reading):
            outcome = replace(outcome, type=self._routes.best(address, needs_type).type)
        return self._with_host_knowledge(address, outcome)

    def details(self, addresses: Iterable[Address]) -> Mapping[Address, BlockDevice]:
        return self._sysfs.details(addresses)

    def start_selftest(self, address: Address, kind: Literal["short", "long"]) -> str:
        """Empty if it started, or else why not."""
        route = self._routes.best(address, self._needs_type(address))
        question = Question(kind, route.path, route.type)
        try:
            answer = self.reader.smartctl(address.slot, question, monotonic() + self._poll.timeout)
        except RunError as error:
            return str(error)
        if b"has begun" in answer.output:
            return ""
        if answer.status == 0:
            return "NVMe self-tests need smartctl 7.4" if route.type.startswith(("nvme", "snt")) else ""
        return f"smartctl says: {_error_line(answer)}"

    def stop(self) -> None:
        self.reader.stop()

    def _smartctl_version(self, deadline: float) -> tuple[int, int]:
        """A program that does not say is taken to speak JSON."""
        with self._asking_version:
            if self._version is None:
                banner = self.reader.smartctl("--version", Question("version"), deadline).output
                self._version = version_in(banner) or _JSON_SINCE
            return self._version

    def _scan(self) -> tuple[list[Address], str]:
        """Never --scan-open: opening a device can wake it."""
        deadline = monotonic() + self._poll.timeout
        try:
            version = self._smartctl_version(deadline)
        except RunError as error:
            return [], str(error)
        try:
            answer = self.reader.smartctl("--scan", Question("scan", json=version >= _JSON_SINCE), deadline)
            if answer.status:
                raise RunError(f"smartctl says: {_error_line(answer)}")
            found = read_scan(answer.output)
            if _NVME_SINCE <= version < _JSON_SINCE:  # these list NVMe drives only when asked
                found += read_scan(self.reader.smartctl("--scan", Question("scan-nvme"), deadline).output)
        except (RunError, ReportError) as error:
            return [], f"the scan for drives failed: {error}"
        return found, ""

    def _ask(
        self, address: Address, route: Address, time: float, wake: bool, deadline: float
    ) -> tuple[Reading | NoReading, Document]:
        modern = self._smartctl_version(deadline) >= _JSON_SINCE
        question = Question("read", route.path, route.type, ("error", "selftest"), wake, modern)
        answer = self.reader.smartctl(address.slot, question, deadline)
        if not answer.output.strip():
            raise RunError(f"smartctl printed no report: {_error_line(answer)}")
        document = parse(answer.output)
        return read_document(document, time), document

    def _needs_type(self, address: Address) -> bool:
        """Whether its type is still to be learnt. A scan calls SATA disks "scsi", which hides their data."""
        if address.type != "scsi":
            return not address.type
        entry = entry_for(self._entries, address, "")
        return entry is None or not entry.type

    def _with_host_knowledge(self, address: Address, outcome: Reading | NoReading) -> Reading | NoReading:
        if isinstance(outcome, Reading):
            return (
                NoReading(Contact.UNSUPPORTED, NO_SMART, outcome.identity) if _is_volume(outcome) else outcome
            )
        no_data = outcome.contact in (Contact.UNREADABLE, Contact.UNSUPPORTED)
        # Without this capability smartctl finds no SMART on an ATA drive, or takes it to be asleep.
        if (
            (no_data or outcome.problem == DEEP_SLEEP)
            and self._sysfs.is_ata(address)
            and self.reader.lacks_raw_io()
        ):
            return NoReading(Contact.UNREADABLE, f"ATA drives need CAP_SYS_RAWIO; {PERMISSION_CURE}")
        return outcome


def version_in(banner: bytes) -> tuple[int, int] | None:
    said = re.search(rb"smartctl (?:pre-)?(\d\d?)\.(\d\d?)", banner)
    return (int(said[1]), int(said[2])) if said else None


def _is_volume(reading: Reading) -> bool:
    """Some controllers answer "OK" for a volume, whatever the state of its disks."""
    if reading.sample.counters or reading.sample.flags or reading.identity.protocol is not Protocol.SCSI:
        return False
    return is_volume_model(reading.identity.model)


def _error_line(answer: ProcessResult) -> str:
    """The line of an answer that most likely says what went wrong."""
    text = decode(answer.errors.strip() or answer.output).strip()
    message = re.search(r'"string": ?"([^"]+)"', text)
    lines = [line for line in text.split("\n") if re.search(r"(?i)fail|can't|unable|support|invalid", line)]
    gist = message[1] if message else (lines or text.split("\n")[-1:])[0]
    return printable(gist[:200]) or f"exit status {answer.status}"
