"""Tells a fault that struck several disks at once, which is seldom any one's own."""

from collections import defaultdict

from smartwatchd.model.host import SHARED_FROM, Fault

_STEP_SECONDS = 5  # a moment is this, and the step on either side of it
_ALIKE = {Fault.FAILED_WRITE: Fault.FAILED_READ, Fault.LINK_FAILURE: Fault.FAILED_READ}


class Coincidence:
    """Times are seconds since the boot."""

    def __init__(self) -> None:
        self._struck: dict[tuple[Fault, int], set[str]] = defaultdict(set)

    def add(self, disk_id: str, fault: Fault, time: float) -> None:
        self._struck[_moment(fault, time)].add(disk_id)

    def is_shared(self, fault: Fault, time: float) -> bool:
        kind, step = _moment(fault, time)
        struck = (self._struck.get((kind, near), ()) for near in (step - 1, step, step + 1))
        return len(set().union(*struck)) >= SHARED_FROM

    def forget_before(self, time: float) -> None:
        for old in [key for key in self._struck if key[1] * _STEP_SECONDS < time]:
            del self._struck[old]


def _moment(fault: Fault, time: float) -> tuple[Fault, int]:
    return _ALIKE.get(fault, fault), int(time // _STEP_SECONDS)
