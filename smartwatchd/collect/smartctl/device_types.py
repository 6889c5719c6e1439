"""Remembers the path and the type by which each address is best read.

Where nothing says an address's type, smartctl finds one itself. That may wake the drive, so it is done once.
A USB bridge is the exception: smartctl looks its type up by its id, with options that it does not report.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.reports.document import Document, text_at
from smartwatchd.collect.reports.reading import NoReading, Obstacle, Reading
from smartwatchd.model.drive import Address, Protocol, is_volume_model
from smartwatchd.model.state import Contact


@dataclass(frozen=True, slots=True)
class Answer:
    route: Address
    outcome: Reading | NoReading
    document: Document

    @property
    def contact(self) -> Contact:
        return Contact.READ if isinstance(self.outcome, Reading) else self.outcome.contact

    @property
    def obstacle(self) -> Obstacle | None:
        return None if isinstance(self.outcome, Reading) else self.outcome.obstacle

    @property
    def serial(self) -> str:
        return self.outcome.identity.serial if self.outcome.identity else ""

    @property
    def type(self) -> str:
        """The one given, or smartctl's own choice. Text names a protocol, or none if a drive sleeps."""
        named = self.route.type or text_at(self.document, "device", "type")
        if self.route.type or (re.fullmatch(r"[\w,+]+", named) and Address("", named).slot == ""):
            return named
        return {"ATA": "sat", "SCSI": "scsi"}.get(text_at(self.document, "device", "protocol") or "ATA", "")

    @property
    def is_translated(self) -> bool:
        """An ATA drive seen through SCSI translation can say "OK" while it hides its attributes."""
        identity = self.outcome.identity
        return (
            identity is not None and identity.protocol is Protocol.SCSI and identity.model.startswith("ATA ")
        )

    @property
    def worked(self) -> bool:
        """Whether the route is right. A wrong type, too, passes for SLEEP mode."""
        resting = self.contact is Contact.ASLEEP and self.obstacle is not Obstacle.DEEP_SLEEP
        held_back = isinstance(self.outcome, NoReading) and self.outcome.reason is not None
        return (
            resting
            or held_back
            or self.obstacle is Obstacle.SMART_OFF
            or (self.contact is Contact.READ and not self.is_translated)
        )


@dataclass(slots=True)
class _Learnt:
    route: Address | None = None
    failed_type: str = ""  # one that failed, though smartctl reports it when left to itself
    tried_sat: tuple[str, ...] | None = None  # the fingerprint of the drive that was tried so
    hidden: bool = False  # it is an ATA drive that smartctl takes for a SCSI one


class DeviceTypes:
    """`typed` says that an address's type is to be used as it stands."""

    def __init__(self, sysfs: Sysfs) -> None:
        self._sysfs = sysfs
        self._learnt: dict[Address, _Learnt] = {}

    def best(self, address: Address, typed: bool) -> Address:
        route = self._of(address).route
        if typed:
            return route if route and route.path != address.path else address
        if self._is_bridge(address):
            return Address(address.path)
        return route or Address(address.path, "sat" if self._sysfs.is_ata(address) else "")

    def fallback(self, address: Address, typed: bool, answer: Answer) -> Address | None:
        """Another way to try, if `answer` holds no data."""
        route = answer.route
        if answer.worked or answer.contact is Contact.ASLEEP:
            return None
        if route.path != address.path:  # the namespace may be gone, or renumbered
            return address if answer.contact is Contact.MISSING else None
        if answer.obstacle is Obstacle.NO_PERMISSION:
            return self._namespace(address)
        if typed or answer.contact is Contact.MISSING:
            return None
        if address.type not in ("", "scsi") and answer.obstacle is Obstacle.UNKNOWN_TYPE:
            return address
        # Another kind of drive may have taken the slot.
        return Address(address.path) if route.type else self._as_sat(address, answer)

    def better(self, address: Address, first: Answer, second: Answer) -> Answer:
        """Of an answer and its fallback's, the one to go by."""
        learnt = self._of(address)
        if second.route.path != address.path:  # a guessed namespace that does not exist says nothing
            return first if second.contact is Contact.MISSING else second
        if second.route.type == "sat" and first.outcome.identity and not first.route.type:
            learnt.hidden = second.worked
            return second if second.worked else first
        if second.worked:
            learnt.hidden = False
            lacks_options = second.type == first.route.type != "scsi" and not self._sysfs.is_ata(address)
            learnt.failed_type = second.type if lacks_options else ""
        # A hidden drive that fails must not pass for a virtual disk again.
        return first if learnt.hidden else second

    def learn(self, address: Address, typed: bool, answer: Answer) -> None:
        learnt = self._of(address)
        if typed or learnt.hidden:
            learnt.route = answer.route
        else:
            usable = answer.worked and answer.type != learnt.failed_type
            learnt.route = Address(answer.route.path, answer.type if usable else "")

    def keep_only(self, addresses: Iterable[Address]) -> None:
        for gone in self._learnt.copy().keys() - set(addresses):
            self._learnt.pop(gone, None)

    def _of(self, address: Address) -> _Learnt:
        return self._learnt.setdefault(address, _Learnt())

    def _is_bridge(self, address: Address) -> bool:
        """A scan gives any other disk the type "scsi"."""
        by_scan = address.type not in ("", "scsi") and not self._sysfs.is_ata(address)
        return by_scan or self._sysfs.on_usb(address)

    def _as_sat(self, address: Address, answer: Answer) -> Address | None:
        """Once, for a plain SCSI disk. An ATA command can upset a RAID volume or a bridge."""
        identity, learnt = answer.outcome.identity, self._of(address)
        if identity is None or identity.protocol is not Protocol.SCSI:
            return None
        hiding = answer.obstacle is Obstacle.NO_SMART or answer.is_translated
        fingerprint = self._sysfs.fingerprint(address)
        if not hiding or learnt.tried_sat == fingerprint or self._is_bridge(address):
            return None
        learnt.tried_sat = fingerprint
        volume = is_volume_model(identity.model) or self._sysfs.may_be_volume(address)
        return None if volume else Address(address.path, "sat")

    def _namespace(self, address: Address) -> Address | None:
        """An NVMe controller's node is root's alone, but its namespaces belong to group disk."""
        if not re.fullmatch(r"/dev/nvme[0-9]+", address.path):
            return None
        if disks := self._sysfs.disks(address):
            return Address(f"/dev/{disks[0]}", "nvme")
        guess = f"{address.path}n1"
        return Address(guess, "nvme") if self._sysfs.controller(guess) == address.path else None
