"""Alerts, and the channels that they wait for."""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from smartwatchd.model.alert_history import AlertHistory
from smartwatchd.model.state import DriveState
from smartwatchd.model.verdict import Level, Verdict


class AlertKind(StrEnum):
    RAISED = "raised"
    NEW_REASON = "new_reason"
    DOUBLED = "doubled"
    REMINDER = "reminder"
    RECOVERED = "recovered"  # the level fell, though maybe not to ok
    TEST = "test"
    DIGEST = "digest"  # for mail alone


@dataclass(frozen=True, slots=True)
class Alert:
    """One piece of news, complete in itself so that it can wait in the outbox."""

    time: float
    news: AlertKind
    verdict: Verdict
    before: AlertHistory
    drive: DriveState | None = None  # None for news of the host, and for a test
    channel: str = ""  # for news of a broken channel, its name
    text: str = ""  # all of a digest; for a recovery of the host, the trouble that has ended

    @property
    def topic(self) -> str:
        """Alerts with one topic tell one story, in which a later one outdates an earlier."""
        if self.news is AlertKind.DIGEST:
            return "the digest"
        return self.drive.id if self.drive else self.channel

    @property
    def key(self) -> tuple[float, str, str, int, int]:
        """The same for each recipient's copy of an alert, and for no other alert."""
        return self.time, self.topic, self.news.value, self.verdict.level.value, self.before.times


@dataclass(frozen=True, slots=True)
class AlertBatch:
    """One poll's alerts, waiting for one recipient of one channel."""

    id: str
    channel: str  # its key; in format 1, its name
    alerts: tuple[Alert, ...]
    recipient: str = ""


@dataclass(frozen=True, slots=True)
class ChannelState:
    name: str
    target: str  # who hears it, in words, with no secret in it
    level: Level
    reaches_person: bool  # false for syslog
    undelivered: int = 0
    error: str = ""  # the last failure, while anything is undelivered


@dataclass(frozen=True, slots=True)
class Recipient:
    """One recipient of one channel. What has been heard, and what waits, is kept for each."""

    channel: str  # its key
    recipient: str
    level: Level

    @property
    def id(self) -> str:
        return listener_id(self.channel, self.recipient)

    def batch(self, alerts: Iterable[Alert]) -> AlertBatch:
        return AlertBatch(uuid.uuid4().hex, self.channel, tuple(alerts), self.recipient)


def listener_id(channel: str, recipient: str) -> str:
    return f"{channel} {recipient}"
