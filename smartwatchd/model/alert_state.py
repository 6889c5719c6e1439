"""What people have been notified of, for one topic. Times are by the daemon's steady clock."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from smartwatchd.model.verdict import Cause, Level

ANY_KEY = "*"  # for a reason that was stored without its key; it gives way to the next keys of its cause


@dataclass(frozen=True, slots=True)
class KnownReason:
    """A reason that people know of. It is remembered for a while after it has ended."""

    cause: Cause
    key: str
    level: Level
    step: int = 0
    text: str = ""
    event: str = ""
    ended: float | None = None  # None while it stands
    returned: float | None = None  # when it came back, if nobody has been notified since


@dataclass(frozen=True, slots=True)
class KnownCount:
    """A count as people know it, and when they learnt of it."""

    count: int
    since: float


@dataclass(frozen=True, slots=True)
class AlertState:
    level: Level = Level.OK  # as people know it
    silent: bool = False  # as far as they know, the drive is missing or unreadable
    reasons: tuple[KnownReason, ...] = ()
    counts: Mapping[str, KnownCount] = field(default_factory=dict)
    relapsed: bool = False  # the trouble came back soon after a recovery
    last_news: float = 0
    last_alert: float = 0  # reminders and recoveries included
    first: float = 0  # by the wall clock: when the present trouble brought its first alert
    times: int = 0  # and how many it has brought
    acknowledged: bool = False
    acknowledged_until: float | None = None
    recipients: Mapping[str, Level] = field(default_factory=dict)  # the level that each was last sent
