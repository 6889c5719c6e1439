"""Finds this host's drives and reads them through smartctl."""

import re
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from time import monotonic
from typing import Literal

from smartwatchd.collect.children import Answer, Children, RunError
from smartwatchd.collect.document import Document, ReportError, text_at
from smartwatchd.collect.entries import entry_for, with_entries
from smartwatchd.collect.reading import NoReading, Reading
from smartwatchd.collect.refusal import DEEP_SLEEP, NO_PERMISSION, NO_SMART, PERMISSION_CURE
from smartwatchd.collect.report import parse, read_document
from smartwatchd.collect.scan import read_scan
from smartwatchd.collect.sysfs import Details, Sysfs
from smartwatchd.config.schema import Drive, Poll
from smartwatchd.drive import Address, Protocol
from smartwatchd.state import Contact
from smartwatchd.text import decode, printable

__all__ = ["MAX_DRIVES", "Collector", "Details", "Discovery"]

MAX_DRIVES = 4096

_JSON_SINCE = (7, 0)
_NVME_SINCE = (6, 5)
_QUESTIONS = ("-i", "-H", "-c", "-A", "-l", "error", "-l", "selftest")
_VOLUME = re.compile(r"(?i)logical|volume|virtual|raid|\bPERC\b")


@dataclass(frozen=True, slots=True)
class Discovery:
    addresses: tuple[Address, ...]
    problem: str = ""  # with its cure
    complete: bool = True  # if not, a drive that is left out may still be there


class Collector:
    def __init__(self, poll: Poll, entries: Sequence[Drive], root: Path = Path("/")) -> None:
        self._children = Children()
        self._sysfs = Sysfs(root)
        self._routes: dict[Address, Address] = {}  # the path and type that worked for an address
        self._has_scanned_drives = False
        self._asking_version = threading.Lock()
        self.configure(poll, entries)

    def configure(self, poll: Poll, entries: Sequence[Drive]) -> None:
        self._poll = poll
        self._entries = entries
        self._version: tuple[int, int] | None = None

    def discover(self) -> Discovery:
        self._children.sweep()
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
            for gone in self._routes.copy().keys() - set(addresses):
                self._routes.pop(gone, None)
        return Discovery(tuple(addresses), problem, complete)

    def read(self, address: Address, time: float, wake: bool = False) -> Reading | NoReading:
        deadline = monotonic() + self._poll.timeout
        known = self._routes.get(address)
        route = known or self._first_route(address)
        try:
            outcome, document = self._ask(address, route, time, wake, deadline)
            if detour := self._detour(address, route, outcome):
                second, document = self._ask(address, detour, time, wake, deadline)
                # A guessed namespace that does not exist says nothing of its controller.
                if not (detour.path != address.path and _contact(second) is Contact.MISSING):
                    route, outcome = detour, second
        except (RunError, ReportError) as error:
            return NoReading(Contact.UNREADABLE, str(error))
        self._learn(address, route, outcome, document)
        return self._with_host_knowledge(address, outcome)

    def details(self, addresses: Iterable[Address]) -> Mapping[Address, Details]:
        return self._sysfs.details(addresses)

    def start_selftest(self, address: Address, kind: Literal["short", "long"]) -> str:
        """Empty if it started, or else why not."""
        route = self._routes.get(address) or self._first_route(address)
        try:
            answer = self._run(address.slot, ["-t", kind, *_target(route)], monotonic() + self._poll.timeout)
        except RunError as error:
            return str(error)
        if b"has begun" in answer.output:
            return ""
        if answer.status == 0:
            return "NVMe self-tests need smartctl 7.4" if route.type.startswith(("nvme", "snt")) else ""
        return f"smartctl says: {_gist(answer)}"

    def stop(self) -> None:
        self._children.stop()

    def _run(self, key: str, arguments: Sequence[str], deadline: float) -> Answer:
        return self._children.run(key, [self._poll.smartctl, *arguments], deadline)

    def _smartctl_version(self, deadline: float) -> tuple[int, int]:
        """A program that does not say is taken to speak JSON."""
        with self._asking_version:
            if self._version is None:
                said = re.search(
                    rb"smartctl (?:pre-)?(\d\d?)\.(\d\d?)",
                    self._run("--version", ["--version"], deadline).output,
                )
                self._version = (int(said[1]), int(said[2])) if said else _JSON_SINCE
            return self._version

    def _scan(self) -> tuple[list[Address], str]:
        """Never --scan-open: opening a device can wake it."""
        deadline = monotonic() + self._poll.timeout
        try:
            version = self._smartctl_version(deadline)
        except RunError as error:
            return [], str(error)
        try:
            answer = self._run(
                "--scan", ["--scan", *(["--json"] if version >= _JSON_SINCE else [])], deadline
            )
            if answer.status:
                raise RunError(f"smartctl says: {_gist(answer)}")
            found = read_scan(answer.output)
            if _NVME_SINCE <= version < _JSON_SINCE:  # these list NVMe drives only when asked
                found += read_scan(self._run("--scan", ["--scan", "-d", "nvme"], deadline).output)
        except (RunError, ReportError) as error:
            return [], f"the scan for drives failed: {error}"
        return found, ""

    def _ask(
        self, address: Address, route: Address, time: float, wake: bool, deadline: float
    ) -> tuple[Reading | NoReading, Document]:
        modern = self._smartctl_version(deadline) >= _JSON_SINCE
        standby = [] if wake else ["-n", "standby,3" if modern else "standby"]
        *type, path = _target(route)
        answer = self._run(
            address.slot, [*(["--json=o"] if modern else []), *standby, *type, *_QUESTIONS, path], deadline
        )
        if not answer.output.strip():
            raise RunError(f"smartctl printed no report: {_gist(answer)}")
        document = parse(answer.output)
        return read_document(document, time), document

    def _is_vague(self, address: Address) -> bool:
        """A scan calls SATA disks "scsi" too. Read as such, they show no SMART data."""
        return address.type == "" or (address.type == "scsi" and not self._is_configured_scsi(address))

    def _is_configured_scsi(self, address: Address) -> bool:
        entry = entry_for(self._entries, address, "")
        return entry is not None and entry.type == "scsi"

    def _first_route(self, address: Address) -> Address:
        """With no type smartctl finds one itself, which may wake the drive; the kernel can spare it that."""
        if not self._is_vague(address):
            return address
        return Address(address.path, "sat" if self._sysfs.is_ata(address) else "")

    def _detour(self, address: Address, route: Address, outcome: Reading | NoReading) -> Address | None:
        """Another way to a drive that gave no data."""
        if _contact(outcome) is Contact.ASLEEP or (
            isinstance(outcome, Reading) and not _is_disguised(outcome)
        ):
            return None
        if route.path != address.path:  # the namespace may be gone, or renumbered
            return address if _contact(outcome) is Contact.MISSING else None
        denied = isinstance(outcome, NoReading) and outcome.problem.startswith(NO_PERMISSION)
        if denied and re.fullmatch(r"/dev/nvme[0-9]+", address.path):
            # The controller's node is root's alone, but its namespaces belong to group disk.
            disks = self._sysfs.disks(address)
            return Address(f"/dev/{disks[0]}" if disks else f"{address.path}n1", "nvme")
        # Another kind of drive may have taken the slot.
        retype = (
            route.type and self._is_vague(address) and not denied and _contact(outcome) is not Contact.MISSING
        )
        return Address(address.path) if retype else None

    def _learn(
        self, address: Address, route: Address, outcome: Reading | NoReading, document: Document
    ) -> None:
        if not self._is_vague(address):
            self._routes[address] = route
            return
        if isinstance(outcome, Reading):
            sure = not _is_disguised(outcome)
        else:  # a wrong type, too, passes for SLEEP mode
            sure = outcome.contact is Contact.ASLEEP and outcome.problem != DEEP_SLEEP
        self._routes[address] = Address(
            route.path, (route.type or _type_in(document, address)) if sure else ""
        )

    def _with_host_knowledge(self, address: Address, outcome: Reading | NoReading) -> Reading | NoReading:
        if isinstance(outcome, Reading):
            # Some controllers answer "OK" for a volume, whatever the state of its disks.
            hollow = not outcome.sample.counters and not outcome.sample.flags
            if (
                hollow
                and outcome.identity.protocol is Protocol.SCSI
                and _VOLUME.search(outcome.identity.model)
            ):
                return NoReading(Contact.UNSUPPORTED, NO_SMART, outcome.identity)
            return outcome
        refused = (
            outcome.contact in (Contact.UNREADABLE, Contact.UNSUPPORTED) or outcome.problem == DEEP_SLEEP
        )
        if refused and self._sysfs.is_ata(address) and self._sysfs.lacks_raw_io():
            return NoReading(
                Contact.UNREADABLE, f"reading an ATA drive needs CAP_SYS_RAWIO; {PERMISSION_CURE}"
            )
        return outcome


def _contact(outcome: Reading | NoReading) -> Contact:
    return Contact.READ if isinstance(outcome, Reading) else outcome.contact


def _is_disguised(reading: Reading) -> bool:
    """An ATA drive seen through SCSI translation, which hides its attributes."""
    return reading.identity.protocol is Protocol.SCSI and reading.identity.model.startswith("ATA ")


def _type_in(document: Document, address: Address) -> str:
    """The type that smartctl settled on. Text reports name only the protocol."""
    named = text_at(document, "device", "type")
    if re.fullmatch(r"[\w,+]+", named) and Address(address.path, named).slot == address.slot:
        return named
    protocol = text_at(document, "device", "protocol")
    return {"ATA": "sat", "SCSI": "scsi"}.get(protocol, "") if address.type == "scsi" else ""


def _target(route: Address) -> list[str]:
    return ["-d", route.type, route.path] if route.type else [route.path]


def _gist(answer: Answer) -> str:
    """The line of an answer that most likely says what went wrong."""
    text = decode(answer.errors.strip() or answer.output).strip()
    message = re.search(r'"string": ?"([^"]+)"', text)
    lines = [line for line in text.split("\n") if re.search(r"(?i)fail|can't|unable|support|invalid", line)]
    gist = message[1] if message else (lines or text.split("\n")[-1:])[0]
    return printable(gist[:200]) or f"exit status {answer.status}"
