"""Turns the kernel's messages into each disk's faults, leaving out those that are not the disk's doing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from smartwatchd.collect.host.disks import Disk
from smartwatchd.collect.host.kernel.messages import Event, Message, Why
from smartwatchd.model.host import Fault
from smartwatchd.model.units import DAY

_EXPLAINS_SECONDS = 6  # the kernel limits each kind of line to ten in five seconds
_INCIDENT_SECONDS = 60  # one stall times out many commands, and resets the link several times
_UNPLUG_SECONDS = 15  # libata tries a dead link for about this long before it detaches the disk
_STALE_SECONDS = 7 * DAY  # timeouts spread over a long backlog are no run of them
_LAST_SECTORS = 8  # some USB bridges claim a sector more than there is
_LARGEST_REQUEST = 65536  # sectors
_MEDIUM = (Fault.MEDIUM_READ, Fault.MEDIUM_WRITE)
_LONG_AGO = float("-inf")

Faults = dict[tuple[str, Fault], tuple[int, float]]  # by disk id: how many, and the time of the last


@dataclass(frozen=True, slots=True)
class Cursor:
    """The last records to have been counted. The names of these fields are part of the database's format."""

    boot: str = ""
    medium: int = -1  # medium errors count at once
    others: int = -1  # the rest wait, to see whether the disk was being unplugged


@dataclass(slots=True)
class _Context:
    """What the last lines said of one disk."""

    why: Why = Why.UNKNOWN
    explained: float = _LONG_AGO
    aborted: float = _LONG_AGO
    unsettled: float = _LONG_AGO  # when something last happened that a reset would follow
    incidents: dict[Fault, float] = field(default_factory=dict)


class KernelFaults:
    """Times are seconds since the boot."""

    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self._disks: Mapping[str, Disk] = {}
        self._contexts: dict[str, _Context] = defaultdict(_Context)
        self._taken = -1
        self._suspended = _LONG_AGO
        self._fresh: Faults = {}
        self._waiting: Faults = {}
        self._waiting_through = cursor.others
        self._waiting_since = _LONG_AGO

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
            elif message.event is Event.ARRIVED and (disk := current.get(message.subject)):
                named |= _by_alias({disk.name: disk})
                self._contexts[disk.id] = _Context(unsettled=time)
                self._forget(disk.id, keep_medium=any(one.id == disk.id for one in before.values()))
            elif (disk := named.get(message.subject)) and (
                fault := self._fault(message, disk, time, polling)
            ):
                counted = self.cursor.medium if fault in _MEDIUM else self.cursor.others
                stale = fault is Fault.TIMEOUT and now - time > _STALE_SECONDS
                if sequence > counted and not stale and not current.get(disk.name, disk).empty:
                    self._fresh[disk.id, fault] = self._fresh.get((disk.id, fault), (0, 0))[0] + 1, time
        if disks is not before:
            for gone in self._contexts.keys() - {disk.id for disk in disks.values() if not disk.empty}:
                self._forget(gone, keep_medium=True)
                del self._contexts[gone]
        return self._release(max(self._taken, self.cursor.medium), now)

    def _release(self, last: int, now: float) -> Faults:
        sure = {key: self._fresh.pop(key) for key in list(self._fresh) if key[1] in _MEDIUM}
        others = self.cursor.others
        if now - self._waiting_since >= _UNPLUG_SECONDS:
            sure |= self._waiting
            others = self._waiting_through
            self._waiting, self._fresh = self._fresh, {}
            self._waiting_through, self._waiting_since = last, now
        self.cursor = Cursor(self.cursor.boot, last, others)
        return sure

    def _forget(self, disk_id: str, *, keep_medium: bool) -> None:
        for faults in (self._fresh, self._waiting):
            for fault in Fault:
                if not (keep_medium and fault in _MEDIUM):
                    faults.pop((disk_id, fault), None)

    def _fault(self, message: Message, disk: Disk, time: float, polling: bool) -> Fault | None:
        context = self._contexts[disk.id]
        fault = None
        match message.event:
            case Event.FAILED:
                explained = time - context.explained <= _EXPLAINS_SECONDS
                return _failure(message, context.why if explained else Why.UNKNOWN, disk)
            case Event.EXPLAINED:
                context.why, context.explained = message.why, time
            case Event.ABORTED:
                context.aborted = context.unsettled = time
            case Event.COMMAND if message.why is Why.REFUSED:
                context.aborted, context.unsettled = _LONG_AGO, time
            case Event.COMMAND if time - context.aborted <= _EXPLAINS_SECONDS:
                fault = Fault.TIMEOUT
            case Event.RETRIED:
                context.why, context.explained, context.unsettled = message.why, time, time
                fault = {Why.TIMEOUT: Fault.TIMEOUT, Why.LINK: Fault.RESET}.get(message.why)
            case Event.RESET if not polling:
                follows = time - max(context.unsettled, self._suspended) <= _INCIDENT_SECONDS
                fault = None if follows else Fault.RESET
            case Event.OFFLINE:
                fault = Fault.RESET if disk.multipath else Fault.OFFLINE
        if fault is None or time - context.incidents.get(fault, _LONG_AGO) < _INCIDENT_SECONDS:
            return None
        context.incidents[fault] = time
        return fault


def _failure(message: Message, explanation: Why, disk: Disk) -> Fault | None:
    why = explanation if message.why is Why.UNKNOWN or explanation is Why.LOCKED else message.why
    if why is Why.MEDIUM:
        return Fault.MEDIUM_WRITE if message.write else Fault.MEDIUM_READ
    reach = _LARGEST_REQUEST if why is Why.OUT_OF_RANGE else 0 if message.write else _LAST_SECTORS
    past_the_end = bool(disk.sectors) and message.sector >= (disk.sectors or 0) - reach
    if why in (Why.REFUSED, Why.LOCKED) or message.ahead or past_the_end:
        return None
    if disk.multipath:  # another path takes the request over
        return Fault.RESET
    if why is Why.LINK:
        return Fault.LINK_FAILURE
    return Fault.FAILED_WRITE if message.write else Fault.FAILED_READ


def _by_alias(disks: Mapping[str, Disk]) -> dict[str, Disk]:
    """An alias that two disks share, such as a port with a multiplier, blames neither."""
    claimants = defaultdict(list)
    for disk in disks.values():
        for alias in (disk.name, *disk.aliases):
            claimants[alias].append(disk)
    return {alias: some[0] for alias, some in claimants.items() if len({disk.id for disk in some}) == 1}
