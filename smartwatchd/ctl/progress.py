"""One line on a terminal that says how far long work has come."""

import sys
import time

from smartwatchd.present.text import printable

_QUIET_SECONDS = 0.5  # quick work shows nothing
_SECONDS_BETWEEN = 0.2
_WIDTH = 72


class Progress:
    """Call `clear` before printing anything else."""

    def __init__(self) -> None:
        self._wanted = sys.stderr is not None and sys.stderr.isatty()
        self._due = time.monotonic() + _QUIET_SECONDS
        self._shown = False

    def show(self, text: str) -> None:
        if self._wanted and time.monotonic() >= self._due:
            print(f"\r{printable(text)[-_WIDTH:]:{_WIDTH}}", end="", file=sys.stderr, flush=True)
            self._due, self._shown = time.monotonic() + _SECONDS_BETWEEN, True

    def clear(self) -> None:
        if self._shown:
            print(f"\r{'':{_WIDTH}}\r", end="", file=sys.stderr, flush=True)
            self._shown = False
