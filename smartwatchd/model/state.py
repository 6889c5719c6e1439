"""What the daemon holds about one drive."""

from dataclasses import dataclass, field
from enum import StrEnum

from smartwatchd.model.burn_in import BurnIn
from smartwatchd.model.drive import Address, Identity, Sample
from smartwatchd.model.host import HostRecord
from smartwatchd.model.memory import DriveMemory, SelftestRecord
from smartwatchd.model.report import Section
from smartwatchd.model.topic import Topic
from smartwatchd.model.verdict import Level, Reason, Verdict


class Contact(StrEnum):
    """How the last attempt to read a drive went."""

    READ = "read"
    ASLEEP = "asleep"
    UNREADABLE = "unreadable"
    MISSING = "missing"
    UNPLUGGED = "unplugged"  # missing, but removable
    UNSUPPORTED = "unsupported"  # it has no SMART, as with a virtual disk
    RETIRED = "retired"  # gone or waiting to go, and someone has said that it is meant to be


GONE = (Contact.MISSING, Contact.UNPLUGGED, Contact.RETIRED)


@dataclass(frozen=True, slots=True)
class DriveState:
    id: str
    name: str  # from the settings, or else the address's slot
    address: Address  # empty once it is gone and another device has its place
    contact: Contact
    first_seen: float
    identity: Identity | None = None  # None until the device has said what it is
    problem: str = ""  # why it was not read, with the advice
    failures: int = 0  # polls in a row that did not read it, sleep aside
    latest_reads: tuple[bool, ...] = ()  # whether each went well, oldest first; empty if all did
    unread_seconds: float = 0  # since it last gave a whole report, whatever the clock has done
    other_slots: tuple[str, ...] = ()  # further paths to the same drive
    disk: str = ""  # the kernel's name for its block device, if it has one
    disk_id: str = ""  # the kernel's lasting name for it, which tells who it is while it does not say
    mounts: tuple[str, ...] = ()
    removable: bool = False  # it may go in silence
    usb: bool = False
    ignored: bool = False  # by the settings; it is followed only to know which device it is
    sample: Sample | None = None  # the last one read, however old
    verdict: Verdict = field(default_factory=Verdict)
    acknowledged: bool = False  # this and the verdict's reasons repeat its topic's state, for the views
    memory: DriveMemory = field(default_factory=DriveMemory)
    selftests: SelftestRecord = field(default_factory=SelftestRecord)
    entry: str = ""  # the [[drive]] entry that named its device when it was last seen
    unread_reason: Reason | None = None  # where not being read is a reason in itself
    working_type: str = ""  # smartctl's -d type that last read it
    host: HostRecord = field(default_factory=HostRecord)
    note: str = ""  # from `smartwatchctl note`
    named_bay: str = ""  # by its [[drive]] entry
    burn_in: BurnIn | None = None  # the latest
    retired_as_failed: bool = False
    retired_at: float | None = None
    retired_for: tuple[str, ...] = ()  # the texts of its reasons then
    replaced_by: str = ""  # the id of the drive that took its slot while it was missing

    @property
    def topic(self) -> Topic:
        return Topic("drive", self.id)

    @property
    def is_watched(self) -> bool:
        """False for a drive of which nobody is to be notified."""
        return not self.ignored and self.contact not in (Contact.UNPLUGGED, Contact.RETIRED)

    @property
    def model(self) -> str:
        return self.identity.model if self.identity else ""

    @property
    def serial(self) -> str:
        return self.identity.serial if self.identity else ""

    @property
    def bay(self) -> str:
        return self.named_bay or self.host.bay

    @property
    def slots(self) -> tuple[str, ...]:
        return (self.address.slot, *self.other_slots)

    @property
    def lacks_attributes(self) -> bool:
        """Its last report had none, so those that are shown are older."""
        return Section.ATTRIBUTES in self.memory.missed

    @property
    def last_read(self) -> float | None:
        """When the attributes that are shown were read."""
        if self.lacks_attributes and self.memory.attributes_read is not None:
            return self.memory.attributes_read
        return self.sample.time if self.sample else None

    @property
    def level(self) -> Level | None:
        """None when nothing can be said: a drive that is not seen must never look healthy."""
        seen = self.sample is not None and self.contact in (Contact.READ, Contact.ASLEEP)
        return self.verdict.level if seen or self.verdict.reasons else None

    @property
    def advice(self) -> str:
        mounts = f" ({', '.join(self.mounts)})" if self.mounts else ""
        return self.verdict.advice(self.name + mounts)
