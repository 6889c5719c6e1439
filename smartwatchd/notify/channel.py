"""What every channel is."""

import zlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Protocol

from smartwatchd.model.alert import Alert, Recipient
from smartwatchd.model.verdict import Level


class DeliveryError(Exception):
    """Not every recipient got an alert. The message says why and what to do, and holds no secret."""

    def __init__(
        self,
        message: str,
        *,
        served: Collection[str] = (),
        refused: Collection[str] = (),
        unanswered: Collection[str] = (),
        retry_after: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(message)
        self.served = served  # the recipients that did get it
        self.refused = refused  # those for which a try soon after would get the same answer
        self.unanswered = unanswered  # those that may have got it, since it was sent and no answer came
        self.retry_after = retry_after or {}  # by recipient, the seconds that its service asked us to wait


class Channel(Protocol):
    name: str  # public, in JSON and metrics; it may depend on the channel's place in the settings
    key: str  # "KIND" or "KIND:FINGERPRINT": what the channel is, wherever it stands in the settings
    recipients: tuple[str, ...]  # those that can be sent to one by one; ("",) if there is no such thing
    target: str  # who hears it, in words, with no secret in it
    level: Level
    reaches_person: bool
    combines: bool  # it makes one message of many alerts; other channels are handed one at a time

    def send(self, alerts: Sequence[Alert], recipients: Sequence[str]) -> str:
        """Delivers within a bounded time and returns the answer, or raises DeliveryError. Thread-safe."""

    def abandon(self) -> None:
        """Cuts short the deliveries under way, where that cannot cause a repeat."""
        return


def recipients_of(channels: Iterable[Channel]) -> list[Recipient]:
    return [
        Recipient(one.key, to, one.level, one.reaches_person) for one in channels for to in one.recipients
    ]


def fingerprint(*words: str) -> str:
    """Tells a host's few channels apart, and is too short to give away a token that is among the words."""
    return f"{zlib.crc32(ascii(words).encode()):08x}"
