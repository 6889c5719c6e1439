"""What one poll's reads brought back."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from smartwatchd.collect.host.sysfs import BlockDevice
from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.daemon.clock import PollTime
from smartwatchd.model.drive import Address
from smartwatchd.model.state import GONE, Contact, DriveState

Outcome = Reading | NoReading


def contact_of(outcome: Outcome) -> Contact:
    return Contact.READ if isinstance(outcome, Reading) else outcome.contact


@dataclass(frozen=True)
class PollReadings:
    time: PollTime
    outcomes: Mapping[Address, Outcome]
    unfinished: Collection[str]  # slots whose read is still running
    woken: Collection[str]
    scanned: bool  # false after a failed scan, when a drive that was not asked may still be there
    problem: str  # of the scan
    devices: Mapping[Address, BlockDevice]
    disk_ids: Mapping[Address, str]  # the kernel's lasting names, where it has them

    @property
    def worked(self) -> bool:
        """False if smartctl told us nothing, and there was something to tell."""
        contacts = set(map(contact_of, self.outcomes.values())) - {Contact.MISSING}
        return bool(contacts - {Contact.UNREADABLE}) or not (contacts or self.unfinished or self.problem)

    def would_have_seen(self, drive: DriveState) -> bool:
        """Whether a drive that was not sighted is known to be absent."""
        slot = drive.address.slot
        asked = self.scanned or drive.contact in GONE or any(one.slot == slot for one in self.outcomes)
        return asked and slot not in self.unfinished
