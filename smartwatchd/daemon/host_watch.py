"""Follows what the kernel and the arrays know of each drive."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from smartwatchd.checks.host.array_records import with_leavers_released
from smartwatchd.checks.host.bookkeeping import Period, enter
from smartwatchd.checks.host.error_counts import ErrorCounts, added
from smartwatchd.checks.host.resilvering import with_newcomers
from smartwatchd.checks.inputs import HostFacts
from smartwatchd.collect.host.binding import bind
from smartwatchd.collect.host.kernel.faults import Cursor
from smartwatchd.collect.host.sources import Sources
from smartwatchd.config.schema import Settings
from smartwatchd.model.host import SOURCES, ErrorCount, HostMemory
from smartwatchd.model.state import DriveState
from smartwatchd.reader.interface import Reader
from smartwatchd.store import records
from smartwatchd.store.tables import Write

_LONGEST_GAP_SECONDS = 300  # between two looks; any more was not spent watching


class HostWatch:
    """Thread-safe. `look` and `polling` may wait for a source; the rest never do."""

    def __init__(
        self,
        settings: Settings,
        reader: Reader,
        memory: HostMemory | None,
        cursor: Cursor | None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._looking = threading.Lock()
        self._lock = threading.Lock()
        self._clock = clock
        memory, self._cursor = memory or HostMemory(), cursor or Cursor()
        self._sources = Sources(settings.host.root, reader, self._cursor, clock)
        self._view = self._applied = self._polled = self._sources.view
        self.facts = HostFacts(replace(memory, arrays={}))  # as `apply` last left them
        self.recall(memory, self._cursor)
        self._faults: dict[str, ErrorCounts] = dict(memory.unclaimed)  # by disk id
        self._watched: dict[str, float] = defaultdict(float)
        self._looked = clock()
        self._polls = 0
        self._bound = False  # until the first poll, nothing says which disk is which drive
        self.configure(settings)

    def recall(self, memory: HostMemory | None, cursor: Cursor | None) -> None:
        """Takes up what was stored of the arrays. ZFS counts from zero at each boot."""
        arrays = dict(memory.arrays) if memory else {}
        if self._view.cursor.boot != (cursor or Cursor()).boot:
            arrays = {key: replace(one, from_zero=one.state.kind == "zfs") for key, one in arrays.items()}
        known = self.facts.memory
        self.facts = replace(self.facts, memory=replace(known, arrays={**known.arrays, **arrays}))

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
                for (disk_id, fault), (number, last, shared) in faults.items():
                    # Only a backlog is old. The log's clock drifts from ours, so it dates nothing else.
                    age = max(uptime - last, 0) if last < self._sources.log_opened else 0
                    counted = ErrorCount(number, number - shared, last=0, quiet=age, shared=shared)
                    self._faults[disk_id] = added(self._faults.get(disk_id, {}), {fault: counted})
                for source in self._wanted - view.unreadable.keys():
                    self._watched[source] += min(uptime - self._looked, _LONGEST_GAP_SECONDS)
                self._view, self._looked = view, uptime
                seen, applied = ((one.arrays, one.disks, one.unreadable) for one in (view, self._applied))
                return bool(faults) or seen != applied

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

    def apply(
        self,
        drives: list[DriveState],
        dropped: Iterable[DriveState],
        wall: float,
        now: float,
        *,
        polled: bool,
    ) -> list[DriveState]:
        """Brings `facts` and each drive's `host` up to date. `polled` says that each `disk` was just found.

        `dropped` are the devices that are no longer listed: their errors go to the drive that each is now.
        """
        with self._lock:
            for host in (drive.host for drive in dropped if drive.host.errors and drive.host.disk_ids):
                self._faults[host.disk_ids[0]] = added(host.errors, self._faults.get(host.disk_ids[0], {}))
            drives = bind(drives, self._polled.disks, self._view.disks) if polled else drives
            self._bound |= polled
            view = self._applied = self._view
            known, self._cursor = self.facts.memory.arrays, view.cursor
            by_id = {disk_id: drive.id for drive in drives for disk_id in drive.host.disk_ids}
            owners = {name: by_id[disk.id] for name, disk in view.disks.items() if disk.id in by_id}
            faults, unclaimed = self._claim(by_id, wall)
            present = {owners[name] for name in owners if view.disks[name].online}
            arrays = [with_leavers_released(known.get(array.id), array) for array in view.arrays]
            arrays = [with_newcomers(known.get(array.id), array, owners) for array in arrays]
            period = Period(wall, self._wanted, self._watched, present)
            drives, known = enter(drives, known, arrays, owners, faults, period)
            memory = HostMemory(unclaimed, known, self._failing_since(now))
            self.facts = HostFacts(memory, arrays, owners, self._wanted, view.unreadable)
            self._faults, self._watched = dict(unclaimed), defaultdict(float)
            return drives

    def writes(self) -> list[Write]:
        """To be saved in one transaction with the drives that `apply` last returned."""
        return [records.HOST.write(self.facts.memory), records.KERNEL_LOG.write(self._cursor)]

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

    def close(self) -> None:
        with self._looking:
            self._wanted = frozenset()
            self._sources.close()

    def _failing_since(self, now: float) -> dict[str, float | None]:
        """A kind of array has worked once it has described one."""
        view, before = self._view, self.facts.memory.sources
        worked = {*before, *({"kernel_log", *(array.kind for array in view.arrays)} - view.unreadable.keys())}
        return {
            name: (before[name] or now) if name in view.unreadable else None
            for name in sorted(worked & self._wanted)
        }

    def _claim(
        self, by_id: Mapping[str, str], now: float
    ) -> tuple[dict[str, ErrorCounts], dict[str, ErrorCounts]]:
        """The new faults by drive; and by disk, those that wait for a poll to list their disk."""
        attached = {disk.id for disk in self._view.disks.values()}
        claimed: dict[str, ErrorCounts] = defaultdict(dict)
        unclaimed: dict[str, ErrorCounts] = {}
        for disk_id, errors in self._faults.items():
            dated = {
                fault: replace(one, last=one.last or now - one.quiet)
                for fault, one in errors.items()
                if fault.source in self._wanted
            }
            if disk_id in by_id:
                claimed[by_id[disk_id]] = added(claimed[by_id[disk_id]], dated)
            elif dated and disk_id in attached:
                unclaimed[disk_id] = dated
        return claimed, unclaimed
