"""Alerts to the syslog daemon's socket, or the journal's."""

import errno
import os
import socket
import time
from collections.abc import Sequence

from smartwatchd.alerts.message import log_line, moment
from smartwatchd.config.schema import Syslog
from smartwatchd.model.alert import Alert, AlertKind
from smartwatchd.model.units import MINUTE
from smartwatchd.model.verdict import Level
from smartwatchd.notify.channel import Channel, DeliveryError

TIMEOUT = 2.0
_MAX_BYTES = 8000  # rsyslog cuts or splits a longer line

# The numbers of RFC 5424.
_FACILITIES = {"user": 1, "daemon": 3, **{f"local{number}": 16 + number for number in range(8)}}
_SEVERITIES = {Level.OK: 6, Level.WATCH: 5, Level.WARNING: 4, Level.CRITICAL: 2}


class SyslogChannel(Channel):
    """Unlike syslog(3) and logging's handler, this says when a line was not taken, and never waits long."""

    def __init__(self, settings: Syslog, host: str) -> None:
        self.name = self.key = self.target = "syslog"
        self.recipients = ("",)
        self.level = settings.level
        self.reaches_person = self.combines = False
        self._settings = settings
        self._host = host

    def send(self, alerts: Sequence[Alert], recipients: Sequence[str]) -> str:
        path = self._settings.socket
        try:
            for alert in alerts:
                self._write(self._record(alert))
        except (TimeoutError, BlockingIOError):
            raise DeliveryError(f"nothing reads {path}: restart the syslog daemon") from None
        except OSError as error:
            raise DeliveryError(
                f"cannot write to {path}: {error.strerror or error}; "
                "start a syslog daemon, or set enabled = false under [syslog]"
            ) from None
        return f"written to {path}"

    def _record(self, alert: Alert) -> bytes:
        level = Level.WATCH if alert.news is AlertKind.TEST else alert.verdict.level
        priority = 8 * _FACILITIES[self._settings.facility] + _SEVERITIES[level]
        late = f" (delayed from {moment(alert.time)})" if time.time() - alert.time > MINUTE else ""
        head = f"<{priority}>{time.ctime()[4:19]} smartwatchd[{os.getpid()}]: "
        record = (head + log_line(alert, self._host) + late).encode()
        return record[:_MAX_BYTES].decode(errors="ignore").encode()

    def _write(self, record: bytes) -> None:
        try:
            self._write_as(socket.SOCK_DGRAM, record)
        except OSError as error:
            if error.errno != errno.EPROTOTYPE:
                raise
            self._write_as(socket.SOCK_STREAM, record + b"\n")

    def _write_as(self, kind: socket.SocketKind, data: bytes) -> None:
        # A new connection each time: alerts are rare, and the syslog daemon may have restarted.
        with socket.socket(socket.AF_UNIX, kind) as link:
            link.settimeout(TIMEOUT)
            link.connect(str(self._settings.socket))
            link.sendall(data)
