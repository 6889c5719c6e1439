"""The daemon's one notion of how much time has passed, whatever the wall clock does."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from smartwatchd.model.schedule import ClockReading
from smartwatchd.model.units import DAY, MINUTE

_NOTICED_SECONDS = 2
_DOUBTED_SECONDS = 10 * MINUTE
_DOUBT_LASTS = 45 * MINUTE
# A gap across a restart: up to the first it is a host that was off, and past the second a wrong clock.
_USUAL_STOP, _LONGEST_STOP = 35 * DAY, 366 * DAY


def boot_clock() -> float:
    """It never steps, and runs on in a suspend."""
    return time.clock_gettime(time.CLOCK_BOOTTIME)


@dataclass(frozen=True, slots=True)
class PollTime:
    now: float  # by the wall clock
    steady: float
    elapsed: float  # since the last poll
    trusted: bool  # false just after a step of the wall clock, which may yet be taken back


class Clock:
    """Its steady time follows the boot clock, and across a restart the wall clock, if that is credible."""

    def __init__(
        self,
        wall: Callable[[], float],
        boot: Callable[[], float],
        last_poll: ClockReading | None,
        interval: float,
    ) -> None:
        self.wall, self._boot = wall, boot
        now = wall()
        self._last = last_poll or ClockReading(now - interval, now - interval)
        gap = now - self._last.wall
        steady = self._last.steady + (gap if 0 <= gap <= _LONGEST_STOP else interval)
        self._boot_to_steady = steady - boot()
        self._trusted_from = steady + (0 if -_DOUBTED_SECONDS <= gap <= _USUAL_STOP else _DOUBT_LASTS)
        self._wall_to_steady = steady - now
        self._offset = now - time.monotonic()

    def steady(self) -> float:
        return self._boot() + self._boot_to_steady

    @property
    def has_stepped(self) -> bool:
        """Since the last poll began. A suspend looks the same, and also calls for a poll."""
        return abs(self.wall() - time.monotonic() - self._offset) > _NOTICED_SECONDS

    def begin_poll(self) -> PollTime:
        now, steady = self.wall(), self.steady()
        if abs(steady - now - self._wall_to_steady) > _DOUBTED_SECONDS:
            self._trusted_from = steady + _DOUBT_LASTS
        elapsed = max(steady - self._last.steady, 0)
        self._last, self._wall_to_steady = ClockReading(now, steady), steady - now
        self._offset = now - time.monotonic()
        return PollTime(now, steady, elapsed, steady >= self._trusted_from)
