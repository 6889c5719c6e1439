"""Counts each disk's faults once, and holds back those that may only be its unplugging."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from smartwatchd.collect.host.disks import Disk
from smartwatchd.collect.host.kernel.blame import Blame
from smartwatchd.collect.host.kernel.coincidence import Coincidence
from smartwatchd.collect.host.kernel.messages import Event, Message
from smartwatchd.model.host import Fault
from smartwatchd.model.units import DAY, HOUR

_UNPLUG_SECONDS = 15  # libata tries a dead link for about this long before it detaches the disk
_STALE_SECONDS = 7 * DAY  # timeouts spread over a long backlog are no run of them
_RETURN_SECONDS = HOUR  # a disk that stays away for longer was taken out
_MEDIUM = frozenset((Fault.MEDIUM_READ, Fault.MEDIUM_WRITE))
_OTHERS = frozenset(Fault) - _MEDIUM
_LEAVING = frozenset((Fault.RESET, Fault.OFFLINE))  # a return says all that these would


class Counted(NamedTuple):
    number: int
    last: float
    shared: int  # how many of them struck other disks too


Faults = dict[tuple[str, Fault], Counted]  # by disk id


@dataclass(frozen=True, slots=True)
class Cursor:
    """What has been counted. The names of these fields are part of the database's format."""

    boot: str = ""
    medium: int = -1  # the last record; medium errors count at once
    others: int = -1  # the rest wait, to see whether the disk was being unplugged
    offline: tuple[str, ...] = ()  # the ids of disks that were taken offline, and still are
    attached: Mapping[str, float] = field(default_factory=dict)  # when each disk was first seen, by its id


@dataclass(slots=True)
class _Batch:
    """Faults that count together."""

    first: int  # none is from an earlier record
    faults: dict[tuple[str, Fault], list[float]] = field(default_factory=dict)  # the time of each


class KernelFaults:
    """Times are seconds since the boot."""

    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self._disks: Mapping[str, Disk] = {}
        self._blames: dict[str, Blame] = defaultdict(Blame)
        self._ports: dict[str, str] = {}  # the end device on each ATA port of libsas, which sysfs omits
        self._taken = -1
        self._suspended = -inf
        self._batches: dict[float, _Batch] = {}  # by when they are due
        self._away: dict[str, tuple[float, dict[Fault, list[float]]]] = {}  # when each left, and its faults
        self._coincidence = Coincidence()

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
            # A backlog has had its wait, and `--once` could give it no other.
            waited = not before and now - time >= _UNPLUG_SECONDS
            due = now if waited else now + _UNPLUG_SECONDS
            if message.event is Event.SUSPENDED:
                self._suspended = time
            elif message.event is Event.PORT_NAMED:
                self._ports[message.port] = message.subject
            elif message.event is Event.ARRIVED and (disk := current.get(message.subject)):
                named |= _by_alias({disk.name: disk})
                self._arrive(disk, time, due, sequence)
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
                    self._add(disk.id, fault, [time], now if fault in _MEDIUM else due, sequence)
        attached = {disk.id for disk in disks.values() if not disk.empty}
        self._follow_absences({disk.id for disk in before.values()} - attached, disks, now)
        offline = attached - {disk.id for disk in disks.values() if disk.online}
        self._add_offline(offline, now, now + _UNPLUG_SECONDS if before else now)
        return self._release(offline, now)

    def _arrive(self, disk: Disk, time: float, due: float, sequence: int) -> None:
        """What was logged under its name before is its own only if it is the same disk."""
        self._blames[disk.id] = Blame(arrived=time)
        known = self.cursor.attached.get(disk.id, inf) <= time
        if known and disk.internal:
            self._forget(disk.id, _LEAVING)
            if sequence > self.cursor.others:
                self._add(disk.id, Fault.RETURN, [time], due, sequence)
        else:
            self._forget(disk.id, _OTHERS if known else _OTHERS | _MEDIUM)

    def _follow_absences(self, gone: set[str], disks: Mapping[str, Disk], now: float) -> None:
        """A disk's last faults were only its unplugging, unless it is an internal one and is soon back."""
        self._away = {key: away for key, away in self._away.items() if now - away[0] <= _RETURN_SECONDS}
        for disk_id in gone:
            self._forget(disk_id, _LEAVING)
            faults = self._forget(disk_id, _OTHERS)
            if disks:  # or else it is we who have stopped looking
                self._away[disk_id] = now, faults
            self._blames.pop(disk_id, None)
        for disk in disks.values():
            if disk.internal and (away := self._away.pop(disk.id, None)):
                for fault, times in away[1].items():
                    self._add(disk.id, fault, times, now, self._next_record())
                self._add(disk.id, Fault.RETURN, [now], now + _UNPLUG_SECONDS, self._next_record())

    def _next_record(self) -> int:
        return max(self._taken, self.cursor.others) + 1

    def _is_new(self, fault: Fault, sequence: int, age: float) -> bool:
        counted = self.cursor.medium if fault in _MEDIUM else self.cursor.others
        return sequence > counted and not (fault is Fault.TIMEOUT and age > _STALE_SECONDS)

    def _add(self, disk_id: str, fault: Fault, times: list[float], due: float, sequence: int) -> None:
        self._batches.setdefault(due, _Batch(sequence)).faults.setdefault((disk_id, fault), []).extend(times)
        for time in () if fault in _MEDIUM else times:  # only the disk itself can report a bad sector
            self._coincidence.add(disk_id, fault, time)

    def _forget(self, disk_id: str, faults: Collection[Fault]) -> dict[Fault, list[float]]:
        """Returns the times of those that were still waiting."""
        forgotten: dict[Fault, list[float]] = {}
        for batch in self._batches.values():
            for fault in faults:
                if times := batch.faults.pop((disk_id, fault), None):
                    forgotten.setdefault(fault, []).extend(times)
        return forgotten

    def _add_offline(self, offline: set[str], now: float, due: float) -> None:
        """An offline disk cannot even be opened, so the log may never speak of it."""
        for disk_id in offline.difference(self.cursor.offline):
            if not any((disk_id, Fault.OFFLINE) in batch.faults for batch in self._batches.values()):
                self._add(disk_id, Fault.OFFLINE, [now], due, self._next_record())

    def _release(self, offline: set[str], now: float) -> Faults:
        last, counted = max(self._taken, self.cursor.medium), set(self.cursor.offline)
        sure: Faults = {}
        for due in sorted(due for due in self._batches if due <= now):
            for (disk_id, fault), times in self._batches.pop(due).faults.items():
                if fault is Fault.OFFLINE:
                    if disk_id in counted:
                        continue
                    counted.add(disk_id)
                old = sure.get((disk_id, fault), Counted(0, 0, 0))
                shared = sum(self._coincidence.is_shared(fault, time) for time in times)
                sure[disk_id, fault] = Counted(old.number + len(times), times[-1], old.shared + shared)
        if not self._batches:
            self._coincidence.forget_before(now - 2 * _RETURN_SECONDS)
        others = min((batch.first - 1 for batch in self._batches.values() if batch.faults), default=last)
        attached = {disk.id: self.cursor.attached.get(disk.id, now) for disk in self._disks.values()}
        self.cursor = Cursor(self.cursor.boot, last, others, tuple(sorted(counted & offline)), attached)
        return sure


def _by_alias(disks: Mapping[str, Disk]) -> dict[str, Disk]:
    """An alias that two disks share, such as a port with a multiplier, blames neither."""
    claimants = defaultdict(list)
    for disk in disks.values():
        for alias in filter(None, (disk.name, disk.multipath, *disk.aliases)):
            claimants[alias].append(disk)
    return {alias: some[0] for alias, some in claimants.items() if len({disk.id for disk in some}) == 1}
