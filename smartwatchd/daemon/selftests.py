"""Starts scheduled self-tests: one drive at a time, and late rather than never."""

import json
import logging
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from typing import Literal

from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.schema import Selftest
from smartwatchd.config.values import Recurrence
from smartwatchd.daemon.contact import silence
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.store.store import Store

log = logging.getLogger(__name__)
Kind = Literal["short", "long"]
_NOTE = "selftests"


def last_due(schedule: Recurrence, now: float) -> float:
    """The latest moment of the schedule that is not after `now`."""
    moment = datetime.fromtimestamp(now).replace(
        hour=schedule.hour, minute=schedule.minute, second=0, microsecond=0
    )
    while (
        moment.timestamp() > now
        or schedule.weekday not in (None, moment.weekday())
        or schedule.monthday not in (None, moment.day)
    ):
        moment -= timedelta(days=1)
    return moment.timestamp()


class SelftestRunner:
    def __init__(self, collector: Collector, store: Store) -> None:
        self._collector = collector
        self._store = store
        self._last_started = ""

    def start_next(
        self, settings: Selftest, drives: Collection[DriveState], testing: Collection[str], now: float
    ) -> str | None:
        """Starts the most overdue test, unless a drive is running one. Returns the id of its drive."""
        wanted: dict[Kind, Recurrence | None] = {"long": settings.long, "short": settings.short}
        due = {kind: last_due(schedule, now) for kind, schedule in wanted.items() if schedule}
        stored = json.loads(self._store.note(_NOTE) or "{}")
        # A drive's first test waits for its first scheduled time; so does one after the clock stepped back.
        started = {
            drive.id: {kind: min(stored.get(drive.id, {}).get(kind, now), now) for kind in due}
            for drive in drives
            if due and drive.sample
        }
        chosen = None
        if not testing and not self._may_be_running(drives):
            awake = [drive for drive in drives if drive.contact is Contact.READ]
            late = [(started[d.id][kind], kind, n) for n, d in enumerate(awake) for kind in due]
            for _, kind, n in sorted(late):
                drive = awake[n]
                overdue = [one for one in due if started[drive.id][one] < due[one]]
                if kind in overdue:
                    # A long test does all that a short one does.
                    started[drive.id] |= dict.fromkeys(overdue, now)
                    if self._start(drive, overdue[0]):
                        chosen = self._last_started = drive.id
                        break
        if started != stored:
            self._store.put_note(_NOTE, json.dumps(started))
        return chosen

    def _may_be_running(self, drives: Iterable[DriveState]) -> bool:
        return any(
            drive.id == self._last_started and drive.contact is Contact.UNREADABLE and not silence(drive)
            for drive in drives
        )

    def _start(self, drive: DriveState, kind: Kind) -> bool:
        if refusal := self._collector.start_selftest(drive.address, kind):
            log.warning("cannot start a %s self-test on %s: %s", kind, drive.name, refusal)
        else:
            log.info("started a %s self-test on %s", kind, drive.name)
        return not refusal
