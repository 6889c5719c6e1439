"""Finds this host's drives and reads them through smartctl."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from smartwatchd.collect.host.sysfs import BlockDevice, Sysfs
from smartwatchd.collect.reports import emmc
from smartwatchd.collect.reports.document import ReportError
from smartwatchd.collect.reports.reading import NoReading, Obstacle, Reading
from smartwatchd.collect.reports.refusal import NO_SMART, PERMISSION_ADVICE
from smartwatchd.collect.smartctl.calls import Calls, error_line, version_in
from smartwatchd.collect.smartctl.device_types import DeviceTypes
from smartwatchd.collect.smartctl.entries import Entries, with_entries
from smartwatchd.collect.smartctl.harm import refusal_to_poll
from smartwatchd.collect.smartctl.query import Queries
from smartwatchd.collect.smartctl.recovery import Recovery
from smartwatchd.collect.smartctl.scan import scan
from smartwatchd.collect.smartctl.unscanned import explain_unscanned
from smartwatchd.config.schema import Drive, Host, Poll
from smartwatchd.model.drive import Address, Flag, Identity, Protocol, is_volume_model
from smartwatchd.model.state import Contact
from smartwatchd.reader.direct import DirectReader
from smartwatchd.reader.interface import Reader
from smartwatchd.reader.processes import ProcessResult, RunError
from smartwatchd.reader.questions import Question, TestKind

__all__ = ["MAX_DRIVES", "BlockDevice", "Collector", "Discovery", "version_in"]

MAX_DRIVES = 4096


@dataclass(frozen=True, slots=True)
class Discovery:
    addresses: tuple[Address, ...]
    problem: str = ""  # with its advice
    complete: bool = True  # if not, a drive that is left out may still be there
    empty: bool = False  # the problem is only that a scan which worked listed nothing


class Collector:
    def __init__(
        self,
        poll: Poll,
        entries: Sequence[Drive],
        root: Path = Path("/"),
        reader: Reader | None = None,
        host: Host | None = None,
    ) -> None:
        self.reader = reader or DirectReader(poll.smartctl, root)
        self._sysfs = Sysfs(root)
        self._calls = Calls(self.reader)
        self._device_types = DeviceTypes(self._sysfs)
        self._queries = Queries(self._calls, self._sysfs, self._entry)
        self._ever_scanned: dict[str, tuple[str, ...]] = {}  # each slot's fingerprint when it last was
        self._unscanned: set[Address] = set()
        self.configure(poll, entries, host)

    def configure(self, poll: Poll, entries: Sequence[Drive], host: Host | None = None) -> None:
        """Without `host`, the kernel's own list of disks is not consulted."""
        self._calls.configure(poll)
        self._queries.set_limits_again()
        self._poll = poll
        self._entries = entries
        self._fitting = Entries(entries, self._sysfs)
        self._lists_disks = poll.scan and host is not None and host.enabled and host.disks

    def discover(self) -> Discovery:
        scanned, problem = scan(self._calls) if self._poll.scan else ([], "")
        self._ever_scanned |= {address.slot: self._sysfs.fingerprint(address) for address in scanned}
        self._fitting = Entries(self._entries, self._sysfs)  # their links may have moved
        addresses = with_entries(scanned, self._entries, self._sysfs)
        unscanned = self._missed_by(addresses) if self._lists_disks and not problem else []
        self._unscanned = set(unscanned)
        # On a virtual machine, or a board with only eMMC, an empty scan is the truth.
        without_smart = (self._sysfs.is_virtual(one) or self._sysfs.is_card(one) for one in unscanned)
        none_to_scan = bool(unscanned) and not self._ever_scanned and all(without_smart)
        complete = not problem and (bool(scanned) or none_to_scan or not self._poll.scan)
        expected = not addresses or (self._ever_scanned and self._poll.scan)
        empty = bool(not problem and not scanned and not none_to_scan and expected)
        if empty:
            problem = "no drives were found; those that smartctl --scan misses need [[drive]] entries"
        addresses += unscanned
        if len(addresses) > MAX_DRIVES:
            problem = f"only {MAX_DRIVES:,} of {len(addresses):,} drives are watched; ignore some by device"
            return Discovery(tuple(addresses[:MAX_DRIVES]), problem, complete=False)
        if complete:
            self._device_types.keep_only(addresses)
            self._queries.keep_only(addresses)
        return Discovery(tuple(addresses), problem, complete, empty)

    def read(self, address: Address, time: float, wake: bool = False) -> Reading | NoReading:
        if self._sysfs.is_card(address):
            card = emmc.read_emmc(self._sysfs.files(address, emmc.FILES), time)
            return card or explain_unscanned(address, self._sysfs)
        if refusal := self._refusal(address):
            return refusal
        typed = self._is_typed(address)
        route = self._device_types.best(address, typed)
        try:
            with self._calls.turn(address):
                answer = self._queries.ask(address, route, time, wake)
                if fallback := self._device_types.fallback(address, typed, answer):
                    second = self._queries.ask(address, fallback, time, wake, afresh=True)
                    answer = self._device_types.better(address, answer, second)
        except (RunError, ReportError) as error:
            return NoReading(Contact.UNREADABLE, str(error), our_fault=self._calls.is_our_fault(error))
        self._device_types.learn(address, typed, answer)
        self._queries.remember(address, answer)
        outcome = answer.outcome
        if isinstance(outcome, Reading):
            outcome = replace(outcome, type=answer.type)
        return self._with_host_knowledge(address, outcome)

    @contextmanager
    def read_only(self) -> Iterator[None]:
        """Meanwhile a read changes no setting of a drive. The next one after that catches up."""
        self._queries.read_only = True
        try:
            yield
        finally:
            self._queries.read_only = False

    def details(self, addresses: Iterable[Address]) -> Mapping[Address, BlockDevice]:
        return self._sysfs.details(addresses)

    def start_selftest(self, address: Address, kind: TestKind) -> str:
        """Empty if it started, or else why not."""
        route = self._device_types.best(address, self._is_typed(address))
        try:
            result = self._command_selftest(address, Question(kind, route.path, route.type))
        except RunError as error:
            return str(error)
        if b"has begun" in result.output:
            return ""
        if b"Self-tests not supported" in result.output:
            return "the drive has no self-tests"
        if result.status == 0:
            nvme = (route.type or address.type).startswith(("nvme", "snt"))
            return "NVMe self-tests need smartctl 7.4" if nvme else ""
        return f"smartctl says: {error_line(result)}"

    def abort_selftest(self, address: Address) -> str:
        """Empty if the drive took the command, or else why not."""
        route = self._device_types.best(address, self._is_typed(address))
        try:
            result = self._command_selftest(address, Question("abort", route.path, route.type))
        except RunError as error:
            return str(error)
        return f"smartctl says: {error_line(result)}" if result.status else ""

    def recovery(self, address: Address) -> Recovery | None:
        """For how long an ATA drive that has been read retries a bad sector, if it is awake and says."""
        if self._refusal(address):
            return None
        route = self._device_types.best(address, self._is_typed(address))
        try:
            with self._calls.turn(address):
                return self._queries.recovery(address, route)
        except (RunError, ReportError):
            return None

    def stop(self) -> None:
        self.reader.stop()

    def _command_selftest(self, address: Address, question: Question) -> ProcessResult:
        """Raises RunError, also where the command could harm the drive or its bridge."""
        if refusal := self._refusal(address):
            raise RunError(refusal.problem)
        if why := self._queries.refusal_to_test(address):
            raise RunError(why)
        with self._calls.turn(address):
            return self._calls.run(address, question)

    def _missed_by(self, addresses: list[Address]) -> list[Address]:
        """The kernel's other disks. One that has dropped out of the scan is not among them: it is missing."""
        covered = {disk for address in addresses for disk in self._sysfs.disks(address)}
        slots = {address.slot for address in addresses}
        return [
            disk
            for disk in self._sysfs.all_disks()
            if disk.slot not in slots and not covered.intersection(self._sysfs.disks(disk))
            if self._ever_scanned.get(disk.slot) != self._sysfs.fingerprint(disk)
            if not ((entry := self._entry(disk, "")) and entry.ignore and not entry.serial)
        ]

    def _refusal(self, address: Address) -> NoReading | None:
        """Why smartctl is not run on it at all, if it is not."""
        if address in self._unscanned or self._sysfs.is_card(address):
            return explain_unscanned(address, self._sysfs)
        identity = self._queries.identity(address)
        identity = identity or Identity(Protocol.ATA, self._sysfs.model(address), self._sysfs.serial(address))
        return refusal_to_poll(identity, lambda: self._entry(address, identity.serial))

    def _entry(self, address: Address, serial: str) -> Drive | None:
        return self._fitting.best(address, serial)

    def _is_typed(self, address: Address) -> bool:
        """Whether its type is to be used as it stands.

        A scan calls SATA disks "scsi", which hides their data, and drops the options of a USB bridge's type.
        """
        if address.type not in ("scsi", "sat") and not address.type.startswith(("usb", "snt")):
            return bool(address.type)
        entry = self._entry(address, "")
        return (entry is not None and bool(entry.type)) or address.slot != Address(address.path).slot

    def _with_host_knowledge(self, address: Address, outcome: Reading | NoReading) -> Reading | NoReading:
        if isinstance(outcome, Reading):
            return replace(NO_SMART, identity=outcome.identity) if _is_volume(outcome) else outcome
        no_data = outcome.contact in (Contact.UNREADABLE, Contact.UNSUPPORTED) and outcome.reason is None
        # Without this capability smartctl finds no SMART on an ATA drive, or takes it to be asleep.
        if (
            (no_data or outcome.obstacle is Obstacle.DEEP_SLEEP)
            and self._sysfs.is_ata(address)
            and self.reader.lacks_raw_io()
        ):
            return NoReading(Contact.UNREADABLE, f"ATA drives need CAP_SYS_RAWIO; {PERMISSION_ADVICE}")
        return outcome


def _is_volume(reading: Reading) -> bool:
    """Some controllers answer "OK" for a volume, whatever the state of its disks."""
    flags = reading.sample.flags.keys() - {Flag.SMART_OFF}
    if reading.sample.counters or flags or reading.identity.protocol is not Protocol.SCSI:
        return False
    return is_volume_model(reading.identity.model)
