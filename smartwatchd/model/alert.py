"""Alerts, and the channels that they wait for."""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from smartwatchd.model.state import DriveState
from smartwatchd.model.topic import Topic
from smartwatchd.model.verdict import Level, Reason, Verdict

MONITOR_NAME = "smartwatchd"


class AlertKind(StrEnum):
    RAISED = "raised"
    NEW_REASON = "new_reason"
    DOUBLED = "doubled"
    REMINDER = "reminder"
    RECOVERED = "recovered"  # the level fell, though maybe not to ok, or a silent drive answers again
    BURN_IN = "burn_in"  # its verdict, for every channel
    TEST = "test"
    DIGEST = "digest"  # for mail alone


@dataclass(frozen=True, slots=True)
class Alert:
    """One piece of news, complete in itself so that it can wait in the outbox."""

    time: float
    news: AlertKind
    topic: Topic  # a later alert about the same topic outdates an earlier one
    verdict: Verdict
    drive: DriveState | None = None
    name: str = MONITOR_NAME  # of a topic that is no drive
    changes: tuple[Reason, ...] = ()  # what is new or worse, gravest first
    ended: tuple[str, ...] = ()  # the trouble that is over
    not_recovered: tuple[str, ...] = ()  # with a recovery: what else is still in trouble
    previous_level: Level = Level.OK
    first: float = 0  # when this trouble brought its first alert
    times: int = 0  # how many alerts it brought before this one
    next_reminder: float | None = None  # in seconds
    text: str = ""  # all of a digest or of another report

    @property
    def key(self) -> tuple[float, Topic, str, int, int]:
        """The same for each recipient's copy of an alert, and for no other alert."""
        return self.time, self.topic, self.news.value, self.verdict.level.value, self.times


def notice(time: float, kind: AlertKind, text: str = "") -> Alert:
    """A message that is about no trouble, such as a test or the digest."""
    return Alert(time, kind, Topic("monitor", kind), Verdict(), text=text)


@dataclass(frozen=True, slots=True)
class AlertBatch:
    """One poll's alerts, waiting for one recipient of one channel."""

    id: str
    channel: str  # its key
    alerts: tuple[Alert, ...]
    recipient: str = ""


@dataclass(frozen=True, slots=True)
class ChannelState:
    name: str
    target: str  # who gets its alerts, in words, with no secret in it
    level: Level
    reaches_person: bool  # false for syslog
    undelivered: int = 0
    error: str = ""  # the last failure, until a delivery succeeds


# It fetches its alerts, so it is shown among the channels although nothing is sent to it.
PROMETHEUS = ChannelState("prometheus", "Prometheus", Level.WARNING, reaches_person=True)


@dataclass(frozen=True, slots=True)
class ChannelFailure:
    since: float  # by the steady clock
    error: str


@dataclass(frozen=True, slots=True)
class Recipient:
    """One recipient of one channel. What has been sent, and what waits, is kept for each."""

    channel: str  # its key
    address: str
    level: Level
    reaches_person: bool = True

    @property
    def id(self) -> str:
        return recipient_id(self.channel, self.address)

    def batch(self, alerts: Iterable[Alert]) -> AlertBatch:
        return AlertBatch(uuid.uuid4().hex, self.channel, tuple(alerts), self.address)


def recipient_id(channel: str, address: str) -> str:
    return f"{channel} {address}"
