"""Counts each disk's faults once, and holds back those that may only be its unplugging."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from smartwatchd.collect.host.disks import Disk
from smartwatchd.collect.host.kernel.blame import Blame
from smartwatchd.collect.host.kernel.messages import Event, Message
from smartwatchd.model.host import Fault
from smartwatchd.model.units import DAY

_UNPLUG_SECONDS = 15  # libata tries a dead link for about this long before it detaches the disk
_STALE_SECONDS = 7 * DAY  # timeouts spread over a long backlog are no run of them
_MEDIUM = frozenset((Fault.MEDIUM_READ, Fault.MEDIUM_WRITE))
_OTHERS = frozenset(Fault) - _MEDIUM

Faults = dict[tuple[str, Fault], tuple[int, float]]  # by disk id: how many, and the time of the last


@dataclass(frozen=True, slots=True)
class Cursor:
    """What has been counted. The names of these fields are part of the database's format."""

    boot: str = ""
    medium: int = -1  # the last record; medium errors count at once
    others: int = -1  # the rest wait, to see whether the disk was being unplugged
    offline: tuple[str, ...] = ()  # the ids of disks that were taken offline, and still are


@dataclass(slots=True)
class _Batch:
    """Faults that count together."""

    first: int  # none is from an earlier record
    faults: Faults = field(default_factory=dict)


class KernelFaults:
    """Times are seconds since the boot."""

    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self._disks: Mapping[str, Disk] = {}
        self._blames: dict[str, Blame] = defaultdict(Blame)
        self._ports: dict[str, str] = {}  # the end device on each ATA port of libsas, which sysfs omits
        self._taken = -1
        self._suspended = float("-inf")
        self._batches: dict[float, _Batch] = {}  # by when they are due

    @property
    def waiting(self) -> bool:
        return bool(self._batches)

    def take(
        self,
        messages: Sequence[tuple[int, float, Message]],
        disks: Mapping[str, Disk],
        now: float,
        *,
        polling: bool,
    ) -> Faults:
        """`messages` have their sequence numbers and times, and `disks` were found after the last of them."""
        before, self._disks = self._disks, disks
        current = _by_alias(disks) if messages else {}
        # A name belongs to the disk that had it before, until the log says that another has come.
        named = current | _by_alias(before) if messages else {}
        for sequence, time, message in messages:
            if sequence <= self._taken:  # the log was opened again, and starts over
                continue
            self._taken = sequence
            if message.event is Event.SUSPENDED:
                self._suspended = time
            elif message.event is Event.PORT_NAMED:
                self._ports[message.port] = message.subject
            elif message.event is Event.ARRIVED and (disk := current.get(message.subject)):
                named |= _by_alias({disk.name: disk})
                self._blames[disk.id] = Blame(arrived=time)
                returned = any(one.id == disk.id for one in before.values())
                self._forget(disk.id, _OTHERS if returned else _OTHERS | _MEDIUM)
            elif disk := named.get(self._ports.get(message.subject.partition(".")[0], message.subject)):
                blame = self._blames[disk.id]
                if blame.is_hung_by_smart(message, time):
                    self._forget(disk.id, [Fault.TIMEOUT])
                fault = blame.fault(message, disk, time, suspended=self._suspended, polling=polling)
                if (
                    fault
                    and self._is_new(fault, sequence, now - time)
                    and not disks.get(disk.name, disk).empty
                ):
                    # A backlog has had its wait, and `--once` could give it no other.
                    waited = not before and now - time >= _UNPLUG_SECONDS
                    due = now if waited or fault in _MEDIUM else now + _UNPLUG_SECONDS
                    self._add(disk.id, fault, time, due, sequence)
        attached = {disk.id for disk in disks.values() if not disk.empty}
        for gone in {disk.id for disk in before.values()} - attached:
            self._forget(gone, _OTHERS)
            self._blames.pop(gone, None)
        offline = attached - {disk.id for disk in disks.values() if disk.online}
        self._add_offline(offline, now, now + _UNPLUG_SECONDS if before else now)
        return self._release(offline, now)

    def _is_new(self, fault: Fault, sequence: int, age: float) -> bool:
        counted = self.cursor.medium if fault in _MEDIUM else self.cursor.others
        return sequence > counted and not (fault is Fault.TIMEOUT and age > _STALE_SECONDS)

    def _add(self, disk_id: str, fault: Fault, time: float, due: float, sequence: int) -> None:
        faults = self._batches.setdefault(due, _Batch(sequence)).faults
        faults[disk_id, fault] = faults.get((disk_id, fault), (0, 0))[0] + 1, time

    def _forget(self, disk_id: str, faults: Collection[Fault]) -> None:
        for batch in self._batches.values():
            for fault in faults:
                batch.faults.pop((disk_id, fault), None)

    def _add_offline(self, offline: set[str], now: float, due: float) -> None:
        """An offline disk cannot even be opened, so the log may never speak of it."""
        for disk_id in offline.difference(self.cursor.offline):
            if not any((disk_id, Fault.OFFLINE) in batch.faults for batch in self._batches.values()):
                self._add(disk_id, Fault.OFFLINE, now, due, max(self._taken, self.cursor.others) + 1)

    def _release(self, offline: set[str], now: float) -> Faults:
        last, counted = max(self._taken, self.cursor.medium), set(self.cursor.offline)
        sure: Faults = {}
        for due in sorted(due for due in self._batches if due <= now):
            for (disk_id, fault), (number, time) in self._batches.pop(due).faults.items():
                if fault is Fault.OFFLINE:
                    if disk_id in counted:
                        continue
                    counted.add(disk_id)
                sure[disk_id, fault] = sure.get((disk_id, fault), (0, 0))[0] + number, time
        others = min((batch.first - 1 for batch in self._batches.values() if batch.faults), default=last)
        self.cursor = Cursor(self.cursor.boot, last, others, tuple(sorted(counted & offline)))
        return sure


def _by_alias(disks: Mapping[str, Disk]) -> dict[str, Disk]:
    """An alias that two disks share, such as a port with a multiplier, blames neither."""
    claimants = defaultdict(list)
    for disk in disks.values():
        for alias in filter(None, (disk.name, disk.multipath, *disk.aliases)):
            claimants[alias].append(disk)
    return {alias: some[0] for alias, some in claimants.items() if len({disk.id for disk in some}) == 1}
