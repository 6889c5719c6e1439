"""Decides from a disk's run of messages which of them are its own faults."""

from smartwatchd.collect.host.disks import Disk
from smartwatchd.collect.host.kernel.messages import Event, Message, Why
from smartwatchd.model.host import Fault

_EXPLAINS_SECONDS = 6  # the kernel limits each kind of line to ten in five seconds
_INCIDENT_SECONDS = 60  # one stall times out many commands, and resets the link several times
_LAST_SECTORS = 8  # some USB bridges claim a sector more than there is
_LARGEST_REQUEST = 65536  # sectors
_PROBED_SECTORS = 32768  # at each end of a disk or a partition, in which signatures are looked for
_LONG_AGO = float("-inf")


class Blame:
    """Follows one disk. Times are seconds since the boot."""

    def __init__(self, arrived: float = _LONG_AGO) -> None:
        self._why = Why.UNKNOWN
        self._explained = _LONG_AGO
        self._aborted = _LONG_AGO
        self._declined = _LONG_AGO
        self._unsettled = arrived  # when something last happened that a reset would follow
        self._incidents: dict[Fault, float] = {}

    def is_hung_by_smart(self, message: Message, time: float) -> bool:
        """Whether this names an aborted SMART command. Reads and writes time out behind such a one."""
        return message.why is Why.SMART and time - self._aborted <= _EXPLAINS_SECONDS

    def fault(
        self, message: Message, disk: Disk, time: float, *, suspended: float, polling: bool
    ) -> Fault | None:
        fault = None
        match message.event:
            case Event.FAILED:
                return _failure(message, self._explanation(message, disk, time), disk)
            case Event.DECLINED:
                self._why, self._declined, self._unsettled = Why.UNKNOWN, time, time
            case Event.EXPLAINED:
                self._why, self._explained = message.why, time
            case Event.ABORTED:
                self._aborted = self._unsettled = time
            case Event.OTHER_COMMAND:  # what has just been said was not of a read or a write
                self._set_aside(message, time)
            case Event.DATA_COMMAND if time - self._aborted <= _EXPLAINS_SECONDS:
                fault = Fault.TIMEOUT
            case Event.RETRIED:
                self._why, self._explained, self._unsettled = message.why, time, time
                fault = {Why.TIMEOUT: Fault.TIMEOUT, Why.LINK: Fault.RESET}.get(message.why)
            case Event.RESET if not polling:
                follows = time - max(self._unsettled, suspended) <= _INCIDENT_SECONDS
                fault = None if follows else Fault.RESET
            case Event.OFFLINE:
                fault = Fault.RESET if disk.multipath else Fault.OFFLINE
        return fault if fault and self._begins_incident(fault, time) else None

    def _explanation(self, failure: Message, disk: Disk, time: float) -> Why:
        why = self._why if time - self._explained <= _EXPLAINS_SECONDS else Why.UNKNOWN
        declined = why is Why.UNKNOWN and time - self._declined <= _EXPLAINS_SECONDS
        return Why.REFUSED if declined and _is_probe(failure, disk) else why

    def _set_aside(self, command: Message, time: float) -> None:
        if self.is_hung_by_smart(command, time):
            self._incidents[Fault.TIMEOUT] = time
        self._aborted = self._explained = _LONG_AGO
        self._unsettled = time

    def _begins_incident(self, fault: Fault, time: float) -> bool:
        if time - self._incidents.get(fault, _LONG_AGO) < _INCIDENT_SECONDS:
            return False
        self._incidents[fault] = time
        return True


def _is_probe(message: Message, disk: Disk) -> bool:
    """A dying drive can abort reads just as a locked one does, but nothing reads far into a locked one."""
    return not message.write and any(abs(message.sector - edge) <= _PROBED_SECTORS for edge in disk.edges)


def _failure(message: Message, explanation: Why, disk: Disk) -> Fault | None:
    why = explanation if message.why is Why.UNKNOWN or explanation is Why.LOCKED else message.why
    if why is Why.MEDIUM:
        if message.subject == disk.multipath:  # its path has said so already
            return None
        return Fault.MEDIUM_WRITE if message.write else Fault.MEDIUM_READ
    reach = _LARGEST_REQUEST if why is Why.OUT_OF_RANGE else 0 if message.write else _LAST_SECTORS
    past_the_end = bool(disk.sectors) and message.sector >= (disk.sectors or 0) - reach
    refused = why in (Why.REFUSED, Why.LOCKED) or (message.write and disk.read_only)
    if refused or message.ahead or past_the_end:
        return None
    if disk.multipath not in ("", message.subject):  # another path may take the request over
        return Fault.RESET
    if why is Why.LINK:
        return Fault.LINK_FAILURE
    return Fault.FAILED_WRITE if message.write else Fault.FAILED_READ
