"""What the daemon holds about its host: each drive's state, the alerts, and a snapshot of the whole."""

from dataclasses import dataclass, field
from enum import StrEnum

from smartwatchd.drive import Address, Identity, Sample
from smartwatchd.verdict import Cause, Level, Verdict


class Contact(StrEnum):
    """How the last attempt to read a drive went."""

    READ = "read"
    ASLEEP = "asleep"
    UNREADABLE = "unreadable"
    MISSING = "missing"
    UNPLUGGED = "unplugged"  # missing, but removable
    UNSUPPORTED = "unsupported"  # it has no SMART, as with a virtual disk


@dataclass(frozen=True, slots=True)
class Heard:
    """A reason that people know of."""

    cause: Cause
    level: Level
    seen: float  # when it last held


@dataclass(frozen=True, slots=True)
class Told:
    """What people last heard about a drive, so that nothing is said twice."""

    level: Level = Level.OK
    heard: tuple[Heard, ...] = ()
    damage: int = 0
    first: float = 0  # when the present trouble was first told
    last: float = 0
    times: int = 0
    acknowledged: bool = False
    relapsed: bool = False  # the trouble came back soon after a recovery
    rewound: float | None = None  # when the clock was first found behind `last`


@dataclass(frozen=True, slots=True)
class DriveState:
    id: str
    name: str  # from the settings, or else the address's slot
    address: Address
    contact: Contact
    first_seen: float
    identity: Identity | None = None  # None until the device has said what it is
    problem: str = ""  # why it was not read, with the cure
    failures: int = 0  # polls in a row that did not read it, sleep aside
    other_slots: tuple[str, ...] = ()  # further paths to the same drive
    disk: str = ""  # the kernel's name for its block device, if it has one
    mounts: tuple[str, ...] = ()
    removable: bool = False
    ignored: bool = False  # by the settings; it is followed only to know which device it is
    sample: Sample | None = None  # the last one read, however old
    verdict: Verdict = field(default_factory=Verdict)
    told: Told = field(default_factory=Told)

    @property
    def model(self) -> str:
        return self.identity.model if self.identity else ""

    @property
    def serial(self) -> str:
        return self.identity.serial if self.identity else ""

    @property
    def level(self) -> Level | None:
        """None when nothing can be said: a drive that is not seen must never look healthy."""
        seen = self.sample is not None and self.contact in (Contact.READ, Contact.ASLEEP)
        return self.verdict.level if seen or self.verdict.reasons else None

    @property
    def advice(self) -> str:
        mounts = f" ({', '.join(self.mounts)})" if self.mounts else ""
        return self.verdict.advice(self.name + mounts)


class News(StrEnum):
    RAISED = "raised"
    NEW_REASON = "new_reason"
    DOUBLED = "doubled"
    REMINDER = "reminder"
    RECOVERED = "recovered"  # the level fell, though maybe not to ok
    TEST = "test"


@dataclass(frozen=True, slots=True)
class Alert:
    """One piece of news, complete in itself so that it can wait in the outbox."""

    time: float
    news: News
    verdict: Verdict
    before: Told
    drive: DriveState | None = None  # None for news of the host, and for a test


@dataclass(frozen=True, slots=True)
class Parcel:
    """One poll's alerts, waiting for one channel."""

    id: str
    channel: str
    alerts: tuple[Alert, ...]


@dataclass(frozen=True, slots=True)
class ChannelState:
    name: str
    target: str  # who hears it, in words, with no secret in it
    level: Level
    reaches_person: bool  # false for syslog
    undelivered: int = 0
    error: str = ""  # the last failure, while anything is undelivered


@dataclass(frozen=True, slots=True)
class Snapshot:
    host: str
    interval: float
    drives: tuple[DriveState, ...] = ()
    channels: tuple[ChannelState, ...] = ()
    problems: tuple[str, ...] = ()  # of the monitor itself, each with its cure
    last_poll: float | None = None  # when it ended
    poll_seconds: float = 0
    polls: int = 0  # this and the next count from the daemon's start
    read_errors: int = 0
    stale: bool = False  # no poll has ended yet, or one is overdue
