"""Makes the snapshot that `status`, the pages and the metrics are given."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from smartwatchd.checks.inputs import HostFacts
from smartwatchd.daemon.stages import Standing
from smartwatchd.model.alert import ChannelState
from smartwatchd.model.host import ArrayState
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.topic import Topic


def snapshot_of(
    facts: Snapshot, standing: Standing, host: HostFacts, channels: Sequence[ChannelState], stale: bool
) -> Snapshot:
    """`facts` has the figures of the last poll."""
    listed = (drive for drive in standing.drives.values() if not drive.ignored)
    return replace(
        facts,
        drives=tuple(sorted(listed, key=lambda drive: (len(drive.name), drive.name, drive.id))),
        channels=tuple(channels),
        arrays=arrays_of(standing, host),
        problems=tuple(_texts(standing, "monitor", "channel")),
        notices=(*facts.notices, *_texts(standing, "event")),
        stale=stale,
    )


def arrays_of(standing: Standing, host: HostFacts) -> tuple[ArrayState, ...]:
    """Those in sight, and as they were last seen, those that are in trouble or cannot be read."""
    in_sight = {array.id for array in host.arrays}
    by_name: dict[str, ArrayState] = {}
    for key, record in host.memory.arrays.items():
        topic = Topic("array", key)
        verdict, acknowledged = standing.verdict(topic), standing.alerts(topic).acknowledged
        if key in in_sight or verdict.reasons or record.state.kind in host.unreadable:
            state = replace(
                record.state,
                id=key,
                level=verdict.level,
                problems=tuple(verdict.texts),
                advice=verdict.advice(record.state.name),
                acknowledged=acknowledged,
            )
            by_name.setdefault(state.name, state)
    return tuple(by_name[name] for name in sorted(by_name))


def _texts(standing: Standing, *kinds: str) -> Iterator[str]:
    return (
        one.text for topic, state in standing.topics.items() if topic.kind in kinds for one in state.reasons
    )
