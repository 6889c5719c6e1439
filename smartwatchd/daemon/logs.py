"""The daemon's own log, on standard error."""

import logging
import os
import sys
from collections.abc import Iterable

from smartwatchd.alerts.message import headline
from smartwatchd.model.alert import Alert, ChannelState
from smartwatchd.present.text import printable

log = logging.getLogger(__name__)
_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3, logging.CRITICAL: 2}


class _OneLine(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        message = printable(record.message)
        if _under_journald():
            return f"<{_PRIORITIES.get(record.levelno, 6)}>{message}"
        return f"{self.formatTime(record, '%Y-%m-%d %H:%M:%S')} {message}"


def start_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine())
    ours = logging.getLogger("smartwatchd")
    ours.addHandler(handler)
    ours.setLevel(logging.INFO)
    ours.propagate = False
    # Libraries stay silent: their lines can hold secrets, and we report their failures ourselves.
    logging.getLogger().addHandler(logging.NullHandler())


def log_alert(alert: Alert, host: str, channels: Iterable[ChannelState]) -> None:
    """Under journald the log and syslog end in the same place, so there an alert is not said twice."""
    if not (_under_journald() and any(not channel.reaches_person for channel in channels)):
        log.warning("%s", headline(alert, host))


def _under_journald() -> bool:
    """The variable is inherited, so it counts only if it names our own standard error."""
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
