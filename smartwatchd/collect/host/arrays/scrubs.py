"""When md and btrfs finished a scrub. Neither keeps that where we can read it, so it is seen happening."""

from collections.abc import Iterable
from dataclasses import replace

from smartwatchd.collect.host.kernel.messages import Event, Message
from smartwatchd.model.arrays import Array


class ScrubEnds:
    def __init__(self) -> None:
        self._ended: dict[str, float] = {}  # by the array's id
        self._before: dict[str, Array] = {}
        self._stopped: set[str] = set()  # the arrays whose last check was cut short

    def dated(
        self, arrays: list[Array], messages: Iterable[tuple[float, Message]], now: float
    ) -> list[Array]:
        """Times are seconds since the epoch."""
        ids = {one.device: array.id for array in arrays if array.kind == "btrfs" for one in array.members}
        ids |= {array.name: array.id for array in arrays if array.kind == "md" and array.groups}
        ended, self._stopped = dict(self._ended), self._stopped & {array.id for array in arrays}
        for time, message in messages:
            if (key := ids.get(message.subject)) and message.event is Event.SCRUB_FINISHED:
                ended[key] = time
                self._stopped.discard(key)
            elif key and message.event is Event.SCRUB_STOPPED:
                self._stopped.add(key)
        for array in arrays:
            # Without the kernel's log, a check that is no longer running is taken to have finished.
            if array.id not in self._stopped and _has_left_a_check(self._before.get(array.id), array):
                ended[array.id] = now
        self._before = {array.id: array for array in arrays}
        self._ended = {key: time for key, time in ended.items() if key in self._before}
        return [replace(one, scrubbed=ended[one.id]) if one.id in ended else one for one in arrays]


def _has_left_a_check(before: Array | None, array: Array) -> bool:
    """Only a check or a repair changes md's count of mismatches, so a short one shows by that alone."""
    if before is None or array.mismatches is None or array.activity:
        return False
    return before.activity == "scrub" or before.mismatches != array.mismatches
