"""What can be in trouble, and the one kind of answer that every source of trouble gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from smartwatchd.model.alert_state import AlertState
from smartwatchd.model.verdict import Cause, Reason

_ORDER = {cause: place for place, cause in enumerate(Cause)}


class Topic(NamedTuple):
    """Each has reasons, alerts and an acknowledgement of its own. An event strikes several drives."""

    kind: Literal["drive", "array", "event", "channel", "monitor"]
    id: str


CheckState = Literal["checked", "unknown", "withdrawn"]


@dataclass(frozen=True, slots=True)
class CheckResult:
    """What one source says of one topic. checks/merge.py says what each state means."""

    topic: Topic
    source: str  # what can go silent by itself, such as "md" or "smart:wear"
    state: CheckState = "checked"
    reasons: tuple[Reason, ...] = ()
    remark: str = ""  # for "unknown": it is added to the text of each reason that is kept


@dataclass(frozen=True, slots=True)
class TopicState:
    sources: Mapping[str, tuple[Reason, ...]] = field(default_factory=dict)  # those that have reasons
    alerts: AlertState = field(default_factory=AlertState)

    @property
    def reasons(self) -> tuple[Reason, ...]:
        found = (reason for reasons in self.sources.values() for reason in reasons)
        return tuple(sorted(found, key=lambda reason: (-reason.level, _ORDER[reason.cause])))


NO_TROUBLE = TopicState()


@dataclass(frozen=True, slots=True)
class Event:
    """One cause that has struck several drives at about the same time. Drives are given by their ids."""

    drives: tuple[str, ...] = ()  # all that it has struck, also those that have recovered
    others: tuple[str, ...] = ()  # those that still have the cause from an event that is over
    last_joined: float = 0  # by the steady clock
    step: int = 0
