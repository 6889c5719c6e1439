"""What every channel is."""

from collections.abc import Sequence
from typing import Protocol

from smartwatchd.model.alert import Alert
from smartwatchd.model.verdict import Level


class DeliveryError(Exception):
    """A channel did not take an alert. The message says why, and holds no secret."""


class Channel(Protocol):
    name: str  # unique, and the same after a reload: the outbox is keyed by it
    target: str  # who hears it, in words, with no secret in it
    level: Level
    reaches_person: bool
    digests: bool  # it makes one message of many alerts; other channels are handed one at a time

    def send(self, alerts: Sequence[Alert]) -> str:
        """Delivers within a bounded time and returns the answer, or raises DeliveryError. Thread-safe."""
