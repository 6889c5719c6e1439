"""Follows what the kernel and the arrays know of each drive."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from smartwatchd.collect.host.binding import bind
from smartwatchd.collect.host.kernel.faults import Cursor
from smartwatchd.collect.host.sources import Sources
from smartwatchd.config.schema import Settings
from smartwatchd.detect.host.arrays import ArrayRecord
from smartwatchd.detect.host.bookkeeping import Period, enter
from smartwatchd.detect.host.memberships import host_reasons
from smartwatchd.detect.host.tallies import ErrorCounts, added
from smartwatchd.model.host import SOURCES, ArrayState, ErrorCount, Fault
from smartwatchd.model.state import DriveState
from smartwatchd.model.verdict import Level, Reason, Verdict
from smartwatchd.reader.interface import Reader
from smartwatchd.store import codec

log = logging.getLogger(__name__)

_LONGEST_GAP_SECONDS = 300  # between two looks; any more was not spent watching


@dataclass(frozen=True, slots=True)
class _Memory:
    """What is kept beside the drives. The names of these fields are part of the database's format."""

    cursor: Cursor = field(default_factory=Cursor)
    unclaimed: Mapping[str, Mapping[Fault, ErrorCount]] = field(
        default_factory=dict
    )  # of disks not yet listed
    arrays: Mapping[str, ArrayRecord] = field(default_factory=dict)


class HostWatch:
    """Thread-safe. `look` and `polling` may wait for a source; the rest never do."""

    def __init__(
        self,
        settings: Settings,
        reader: Reader,
        root: Path,
        stored: str | None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._looking = threading.Lock()
        self._lock = threading.Lock()
        self._clock = clock
        self._memory = _restore(stored)
        self._sources = Sources(root, reader, self._memory.cursor, clock)
        self._view = self._applied = self._polled = self._sources.view
        if self._view.cursor.boot != self._memory.cursor.boot:
            arrays = {
                key: replace(one, from_zero=one.state.kind == "zfs")
                for key, one in self._memory.arrays.items()
            }
            self._memory = _Memory(self._view.cursor, self._memory.unclaimed, arrays)
        self._faults: dict[str, ErrorCounts] = dict(self._memory.unclaimed)  # by disk id
        self._watched: dict[str, float] = defaultdict(float)
        self._looked = clock()
        self._polls = 0
        self._bound = False  # until the first poll, nothing says which disk is which drive
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._wanted = frozenset(
            name for name in SOURCES if settings.host.enabled and getattr(settings.host, name)
        )
        self._stale = True

    def look(self) -> bool:
        """Does all the I/O. True if `apply` has something new to record."""
        with self._looking:
            afresh, self._stale = self._stale, False
            faults = self._sources.look(self._wanted, afresh=afresh, polling=self._polls > 0)
            view, uptime = self._sources.view, self._clock()
            with self._lock:
                for (disk_id, fault), (number, last) in faults.items():
                    # Only a backlog is old. The log's clock drifts from ours, so it dates nothing else.
                    age = max(uptime - last, 0) if last < self._sources.log_opened else 0
                    tally = ErrorCount(number, number, last=0, quiet=age)
                    self._faults[disk_id] = added(self._faults.get(disk_id, {}), {fault: tally})
                for source in self._wanted - view.unreadable.keys():
                    self._watched[source] += min(uptime - self._looked, _LONGEST_GAP_SECONDS)
                self._view, self._looked = view, uptime
                return bool(faults) or (view.arrays, view.disks) != (
                    self._applied.arrays,
                    self._applied.disks,
                )

    @contextmanager
    def polling(self) -> Iterator[None]:
        """Wraps smartctl's runs: a reset that they provoke is no fault of the drive's."""
        self._stale = True
        self.look()
        with self._lock:
            self._polled = self._view
            self._polls += 1
        try:
            yield
        finally:
            try:
                self.look()
            finally:
                with self._lock:
                    self._polls -= 1

    def release(self, nameless: DriveState) -> None:
        """For a device that is no longer listed as such: its errors go to the drive that its disk is now."""
        with self._lock:
            for disk_id in nameless.host.disk_ids[:1] if nameless.host.tallies else ():
                self._faults[disk_id] = added(nameless.host.tallies, self._faults.get(disk_id, {}))

    def apply(self, drives: Iterable[DriveState], now: float, *, polled: bool = False) -> list[DriveState]:
        """Brings each `host` up to date. `polled` says that each `disk` has just been found afresh."""
        with self._lock:
            drives = bind(list(drives), self._polled.disks, self._view.disks) if polled else list(drives)
            self._bound |= polled
            if not self._bound:
                return drives
            view = self._applied = self._view
            by_id = {disk_id: drive.id for drive in drives for disk_id in drive.host.disk_ids}
            owners = {name: by_id[disk.id] for name, disk in view.disks.items() if disk.id in by_id}
            faults, unclaimed = self._claim(by_id, now)
            present = {owners[name] for name in owners if view.disks[name].online}
            period = Period(now, self._wanted, self._wanted - view.unreadable.keys(), self._watched, present)
            drives, arrays = enter(drives, self._memory.arrays, view.arrays, owners, faults, period)
            self._memory = _Memory(view.cursor, unclaimed, arrays)
            self._faults, self._watched = dict(unclaimed), defaultdict(float)
            return drives

    def reasons(self, drive: DriveState) -> list[Reason]:
        return host_reasons(drive.host)

    def is_unwatched(self, drive: DriveState) -> bool:
        """Whether its record holds something from a source that is switched off, for `apply` to drop."""
        kinds = {one.kind for one in drive.host.memberships.values()}
        return not kinds.union(fault.source for fault in drive.host.tallies) <= self._wanted

    def array_troubles(self) -> dict[str, Level]:
        """By the array's name, the level of the trouble that no listed drive carries."""
        troubled = (record for record in self._memory.arrays.values() if record.reasons)
        return {record.state.name: Verdict(record.reasons).level for record in troubled}

    def array_reasons(self) -> list[Reason]:
        """The trouble that no listed drive carries."""
        return [reason for record in self._memory.arrays.values() for reason in record.reasons]

    def arrays(self) -> tuple[ArrayState, ...]:
        """Those in sight, and as they were last seen, those that are in trouble or cannot be read."""
        with self._lock:
            view, records = self._applied, self._memory.arrays
        shown = {array.id for array in view.arrays}
        shown |= {key for key, one in records.items() if one.reasons or one.state.kind in view.unreadable}
        states = {records[key].state.name: records[key].state for key in reversed([*records]) if key in shown}
        return tuple(states[name] for name in sorted(states))

    def disks_changed(self) -> bool:
        """Whether a disk has come or gone since the last poll began."""
        before, after = (
            {(one.name, one.id) for one in view.disks.values() if not one.empty}
            for view in (self._polled, self._view)
        )
        return self._bound and before != after

    def unreadable(self) -> Mapping[str, str]:
        """Why each source that is switched on cannot be read, by its setting's name."""
        return self._view.unreadable

    def stored(self) -> str:
        """To be saved in one transaction with the drives that `apply` last returned."""
        return codec.dump(self._memory)

    def close(self) -> None:
        with self._looking:
            self._wanted = frozenset()
            self._sources.close()

    def _claim(
        self, by_id: Mapping[str, str], now: float
    ) -> tuple[dict[str, ErrorCounts], dict[str, ErrorCounts]]:
        """The new faults by drive; and by disk, those that wait for a poll to list their disk."""
        attached = {disk.id for disk in self._view.disks.values()}
        claimed: dict[str, ErrorCounts] = defaultdict(dict)
        unclaimed: dict[str, ErrorCounts] = {}
        for disk_id, tallies in self._faults.items():
            dated = {
                fault: replace(one, last=one.last or now - one.quiet)
                for fault, one in tallies.items()
                if fault.source in self._wanted
            }
            if disk_id in by_id:
                claimed[by_id[disk_id]] = added(claimed[by_id[disk_id]], dated)
            elif dated and disk_id in attached:
                unclaimed[disk_id] = dated
        return claimed, unclaimed


def _restore(stored: str | None) -> _Memory:
    try:
        return codec.load(_Memory, stored or "{}")
    except ValueError as error:
        log.warning("what was known of the host cannot be read (%s); starting afresh", error)
        return _Memory()
