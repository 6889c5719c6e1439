"""All that a check may look at."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from smartwatchd.model.alert import ChannelFailure, ChannelState
from smartwatchd.model.arrays import Array
from smartwatchd.model.host import HostMemory
from smartwatchd.model.state import DriveState
from smartwatchd.model.topic import CheckResult, CheckState, Topic, TopicState
from smartwatchd.model.verdict import Reason


@dataclass(frozen=True, slots=True)
class HostFacts:
    """The host at the last look."""

    memory: HostMemory = field(default_factory=HostMemory)
    arrays: Sequence[Array] = ()  # those in sight
    owners: Mapping[str, str] = field(default_factory=dict)  # the id of the drive that each disk is
    sources: Collection[str] = ()  # those that are switched on
    unreadable: Mapping[str, str] = field(default_factory=dict)  # why, by the source's name


@dataclass(frozen=True, slots=True)
class CheckInput:
    now: float  # by the steady clock
    topics: Mapping[Topic, TopicState]  # as the last review left them
    drives: Mapping[str, DriveState] = field(default_factory=dict)
    smart: Mapping[str, Sequence[Reason]] = field(default_factory=dict)  # for each drive that was just read
    host: HostFacts = field(default_factory=HostFacts)
    slow: Mapping[str, Reason] | None = None  # by drive; None if slow disks are not looked for
    channels: Mapping[str, ChannelState] = field(default_factory=dict)  # by key
    channel_failures: Mapping[str, ChannelFailure] = field(default_factory=dict)
    problems: Mapping[str, Sequence[Reason]] = field(default_factory=dict)  # as the daemon's parts report

    def results(
        self, source: str, found: Mapping[Topic, Iterable[Reason]], state: CheckState = "checked"
    ) -> Iterator[CheckResult]:
        """For a source that speaks of the whole host: a topic that it does not name has no trouble."""
        for topic, reasons in found.items():
            if some := tuple(reasons):
                yield CheckResult(topic, source, state, some)
            elif topic in self.topics:
                yield CheckResult(topic, source, state)
        for topic, standing in self.topics.items():
            if source in standing.sources and topic not in found:
                yield CheckResult(topic, source, state)
