"""Joins all that is known of the drives and the monitor into verdicts, and enters them in the ledger."""

import time
from collections.abc import Collection, Iterable, Mapping

from smartwatchd.daemon import problems
from smartwatchd.daemon.drives.verdicts import with_unlisted_slow_disks, with_verdict
from smartwatchd.daemon.host_watch import HostWatch
from smartwatchd.daemon.ledger import HOST, Ledger
from smartwatchd.daemon.slow_disks import SlowDisks
from smartwatchd.model.state import DriveState
from smartwatchd.model.units import HOUR
from smartwatchd.model.verdict import Cause, Level, Verdict
from smartwatchd.store.database import Write
from smartwatchd.store.store import Store, note_write

SLOW_DISKS_NOTE = "arrays"
HOST_NOTE = "host signs"
_SAVE_SECONDS = 6 * HOUR


class Recorder:
    """Callers take turns."""

    def __init__(self, store: Store, ledger: Ledger, host_watch: HostWatch, slow_disks: SlowDisks) -> None:
        self.problems = problems.Problems()
        self._store = store
        self._ledger = ledger
        self._host_watch = host_watch
        self._slow_disks = slow_disks
        self._slow_disks_saved = time.monotonic()

    def judged(self, drive: DriveState) -> DriveState:
        return with_verdict(drive, self._slow_disks, self._host_watch)

    def commit(
        self, drives: Iterable[DriveState], now: float, writes: Iterable[Write] = (), *, polled: bool = False
    ) -> None:
        listed = with_unlisted_slow_disks(drives, self._ledger.drives, self._slow_disks, now)
        for dropped in self._ledger.drives.keys() - {drive.id for drive in listed}:
            self._host_watch.release(self._ledger.drives[dropped])
        troubles = self._host_watch.array_troubles()
        withdrawn = self._unwatched(self._ledger.drives.values())
        # The host's advice depends on the other members' verdicts, and their verdicts on its record.
        with_host = self._host_watch.apply(map(self.judged, listed), now, polled=polled)
        assessed = list(map(self.judged, with_host))
        if self._is_unmended(troubles):
            withdrawn.add(HOST)
        problems.note_selftests(self.problems, assessed)
        problems.note_store(self.problems, self._store)
        cursor = note_write(HOST_NOTE, self._host_watch.stored())
        self._ledger.commit(assessed, self._host_verdict(), now, [*writes, cursor], withdrawn)
        problems.note_store(self.problems, self._store)
        if self.problems.untold:
            self.commit_problems(now)

    def commit_problems(self, now: float) -> None:
        """Leaves the drives' verdicts as they stand, since the fault may lie in putting them together."""
        self._ledger.commit(self._ledger.drives.values(), self._host_verdict(), now)

    def save_slow_disks(self, *, at_once: bool) -> None:
        if at_once or time.monotonic() - self._slow_disks_saved > _SAVE_SECONDS:
            self._store.put_note(SLOW_DISKS_NOTE, self._slow_disks.learnt())
            self._slow_disks_saved = time.monotonic()

    def _unwatched(self, drives: Collection[DriveState]) -> set[str]:
        """The drives that are about to lose reasons because a source has been switched off."""
        causes = set() if self._slow_disks.enabled else {Cause.SLOW}
        if any(
            map(self._host_watch.is_unwatched, drives)
        ):  # one drive's errors can put its partners in peril
            causes |= {Cause.IO_ERRORS, Cause.ARRAY}
        return {drive.id for drive in drives if any(one.cause in causes for one in drive.verdict.reasons)}

    def _is_unmended(self, troubles: Mapping[str, Level]) -> bool:
        """Whether an array's own trouble has gone only because a drive carries it, or it is out of sight."""
        left = self._host_watch.array_troubles()
        levels = {array.name: array.level for array in self._host_watch.arrays()}
        return any(left.get(name, 0) < level <= levels.get(name, level) for name, level in troubles.items())

    def _host_verdict(self) -> Verdict:
        return Verdict((*self.problems.tell(), *self._host_watch.array_reasons()))
