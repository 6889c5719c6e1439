"""Remembers the path and the type by which each address is best read.

Where nothing says an address's type, smartctl finds one itself. That may wake the drive, so it is done once.
"""

import re
from collections.abc import Iterable

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.reports.document import Document, text_at
from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.collect.reports.refusal import DEEP_SLEEP, NO_PERMISSION
from smartwatchd.model.drive import Address, Protocol
from smartwatchd.model.state import Contact


class Routes:
    def __init__(self, sysfs: Sysfs) -> None:
        self._sysfs = sysfs
        self._known: dict[Address, Address] = {}

    def best(self, address: Address, needs_type: bool) -> Address:
        if known := self._known.get(address):
            return known
        return Address(address.path, "sat" if self._sysfs.is_ata(address) else "") if needs_type else address

    def fallback(
        self, address: Address, needs_type: bool, route: Address, outcome: Reading | NoReading
    ) -> Address | None:
        """Another way to try, if `route` gave no data."""
        contact = contact_of(outcome)
        if contact is Contact.ASLEEP or _is_sound(outcome):
            return None
        if route.path != address.path:  # the namespace may be gone, or renumbered
            return address if contact is Contact.MISSING else None
        if isinstance(outcome, NoReading) and outcome.problem.startswith(NO_PERMISSION):
            return self._namespace(address)
        # Another kind of drive may have taken the slot.
        return Address(address.path) if needs_type and route.type and contact is not Contact.MISSING else None

    def learn(
        self,
        address: Address,
        needs_type: bool,
        route: Address,
        outcome: Reading | NoReading,
        document: Document,
    ) -> None:
        if needs_type:
            # A wrong type, too, passes for SLEEP mode.
            resting = (
                isinstance(outcome, NoReading)
                and outcome.contact is Contact.ASLEEP
                and outcome.problem != DEEP_SLEEP
            )
            worked = resting or _is_sound(outcome)
            route = Address(route.path, (route.type or _type_in(document, address)) if worked else "")
        self._known[address] = route

    def keep_only(self, addresses: Iterable[Address]) -> None:
        for gone in self._known.copy().keys() - set(addresses):
            self._known.pop(gone, None)

    def _namespace(self, address: Address) -> Address | None:
        """An NVMe controller's node is root's alone, but its namespaces belong to group disk."""
        if not re.fullmatch(r"/dev/nvme[0-9]+", address.path):
            return None
        path = next((f"/dev/{disk}" for disk in self._sysfs.disks(address)), "")
        if path:
            return Address(path, "nvme")
        guess = f"{address.path}n1"
        return Address(guess, "nvme") if self._sysfs.controller(guess) == address.path else None


def contact_of(outcome: Reading | NoReading) -> Contact:
    return Contact.READ if isinstance(outcome, Reading) else outcome.contact


def _is_sound(outcome: Reading | NoReading) -> bool:
    """An ATA drive seen through SCSI translation can say "OK" while it hides its attributes."""
    if not isinstance(outcome, Reading):
        return False
    return not (outcome.identity.protocol is Protocol.SCSI and outcome.identity.model.startswith("ATA "))


def _type_in(document: Document, address: Address) -> str:
    """The type that smartctl settled on. Text names only a protocol, or none if an ATA drive sleeps."""
    named = text_at(document, "device", "type")
    if re.fullmatch(r"[\w,+]+", named) and Address(address.path, named).slot == address.slot:
        return named
    protocol = text_at(document, "device", "protocol") or "ATA"
    return {"ATA": "sat", "SCSI": "scsi"}.get(protocol, "")
