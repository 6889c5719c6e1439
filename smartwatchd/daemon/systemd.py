"""Tells systemd that the daemon is ready, how the drives are, and that it is alive."""

import os
from collections import Counter

import sdnotify

from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.verdict import Level
from smartwatchd.present.text import count, printable

_LONGEST_TICK = 5.0


class Systemd:
    def __init__(self) -> None:
        self._notifier = sdnotify.SystemdNotifier()
        self.is_present = bool(os.environ.get("NOTIFY_SOCKET"))
        watchdog_seconds = int(os.environ.get("WATCHDOG_USEC") or 0) / 1e6
        self.tick = min(watchdog_seconds / 3 or _LONGEST_TICK, _LONGEST_TICK)
        # Users' commands must not be able to speak for us.
        for name in ("NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID"):
            os.environ.pop(name, None)

    def tell(self, message: str) -> None:
        # sdnotify encodes as Latin-1, while systemd wants UTF-8.
        self._notifier.notify(printable(message).encode().decode("latin-1"))


def summary(snapshot: Snapshot) -> str:
    """One line for `systemctl status`, such as "3 drives: 1 warning (sdb), 2 ok"."""
    if snapshot.stale:
        return "a poll is overdue" if snapshot.last_poll else "reading the drives"
    labels = {
        drive.id: drive.contact.value if drive.level is None else drive.level.label
        for drive in snapshot.drives
    }
    parts = []
    graver_first = sorted(snapshot.drives, key=lambda drive: -drive.verdict.level)
    for label, number in Counter(labels[drive.id] for drive in graver_first).items():
        names = [d.name for d in graver_first if labels[d.id] == label and d.verdict.level is not Level.OK]
        parts.append(f"{number} {label}" + (f" ({', '.join(names)})" if 0 < len(names) <= 4 else ""))
    sections = [f"{count(len(labels), 'drive')}: {', '.join(parts)}"] if parts else []
    if undelivered := sum(channel.undelivered for channel in snapshot.channels):
        sections.append(f"{count(undelivered, 'alert')} undelivered")
    return "; ".join([*sections, *snapshot.problems])
