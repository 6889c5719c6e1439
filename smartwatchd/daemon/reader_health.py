"""Makes the reader's failures a problem of the monitor."""

import time

from smartwatchd.daemon.monitor import Monitor
from smartwatchd.daemon.problems import problem
from smartwatchd.reader.remote import RemoteReader

_DOWN = "the reader, which runs smartctl, is down, so no drive is read; if that lasts, restart smartwatchd"
_REPLACED = "the reader, which runs smartctl, died or hung, and was replaced; see the kernel's log for why"
_LOST_SECONDS = 20
_SENDING_SECONDS = 300


class ReaderHealth:
    def __init__(self, reader: RemoteReader, monitor: Monitor) -> None:
        self._reader = reader
        self._monitor = monitor
        self._seen = (0, True)
        self._polls_then = 0
        self._since = time.monotonic()

    def update(self) -> bool:
        """True if it has just failed or come back, so that a poll can show what can be read."""
        state, polls = (self._reader.replacements, self._reader.is_up), self._monitor.snapshot().polls
        if state != self._seen:
            self._seen, self._polls_then, self._since = state, polls, time.monotonic()
            self._monitor.state.report("reader", problem(_REPLACED if state[1] else _DOWN))
            return True
        if state[1] and polls >= self._polls_then + 2:  # the first may have begun before the failure
            self._monitor.state.report("reader", [])
        return False

    @property
    def is_lost(self) -> bool:
        """The supervisor is gone too. Only a restart can help."""
        return not self._seen[1] and time.monotonic() - self._since > _LOST_SECONDS

    @property
    def has_been_sent(self) -> bool:
        """Or has been tried for long enough: one dead address must not put off the restart for ever."""
        waiting = any(channel.undelivered for channel in self._monitor.snapshot().channels)
        return not waiting or time.monotonic() - self._since > _SENDING_SECONDS
