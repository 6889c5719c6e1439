"""How much time has really passed between two polls, whatever the wall clock has done."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass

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
    uptime: float  # by the boot clock
    elapsed: float  # since the last poll
    trusted: bool  # false just after a step, which may yet be taken back


class Clocks:
    def __init__(self, wall: Callable[[], float], boot: Callable[[], float], last_poll: str | None) -> None:
        """`last_poll` is the `now` that an earlier run stored last."""
        self._wall, self._boot = wall, boot
        self._last_now: float | None = None
        with contextlib.suppress(ValueError):
            self._last_now = float(last_poll or "")
        self._last_uptime: float | None = None
        self._trusted_from = 0.0
        self._offset = wall() - time.monotonic()

    @property
    def has_stepped(self) -> bool:
        """Since the last poll began. A suspend looks the same, and also calls for a poll."""
        return abs(self._wall() - time.monotonic() - self._offset) > _NOTICED_SECONDS

    def begin_poll(self, interval: float) -> PollTime:
        now, uptime = self._wall(), self._boot()
        gap = interval if self._last_now is None else now - self._last_now
        if self._last_uptime is None:
            elapsed = gap if 0 <= gap <= _LONGEST_STOP else interval
            doubted = not -_DOUBTED_SECONDS <= gap <= _USUAL_STOP
        else:
            elapsed = max(uptime - self._last_uptime, 0)
            doubted = abs(gap - elapsed) > _DOUBTED_SECONDS
        if doubted:
            self._trusted_from = uptime + _DOUBT_LASTS
        self._last_now, self._last_uptime, self._offset = now, uptime, now - time.monotonic()
        return PollTime(now, uptime, elapsed, uptime >= self._trusted_from)
