"""Samples the kernel's I/O counters of every array's disks, and says which disks are slow."""

import logging
import threading
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path

import numpy as np

from smartwatchd.collect.host.iostats import read_errors, read_traffic
from smartwatchd.collect.host.peers import Layout, Peers, find_peers, lasting_names
from smartwatchd.collect.host.stack import paths
from smartwatchd.config.schema import Arrays
from smartwatchd.detect import slow
from smartwatchd.detect.slow import SAMPLE_SECONDS, Comparison, Learnt, Member
from smartwatchd.model.state import DriveState
from smartwatchd.model.traffic import Traffic
from smartwatchd.model.verdict import Reason
from smartwatchd.present.text import printable

__all__ = ["SAMPLE_SECONDS", "SlowDisks"]

log = logging.getLogger(__name__)

_NO_ARRAYS = Layout((), frozenset(), ())


class SlowDisks:
    """Thread-safe. Disks go in and out by the kernel's names; inside, evidence follows their lasting ones."""

    def __init__(self, settings: Arrays, learnt: Mapping[str, Learnt] | None, root: Path = Path("/")) -> None:
        self._lock = threading.Lock()
        self._root = root
        self._settings = settings
        self._comparisons = {
            key: Comparison(one.name, np.reshape(one.healthy, (-1, slow.COLUMNS)), one.members)
            for key, one in (learnt or {}).items()
            if settings.enabled
        }
        self._layout = _NO_ARRAYS
        self._names: dict[str, str] = {}
        self._first_paths: dict[str, str] = {}  # a disk with several paths is measured under its first
        self._time = 0.0
        self._totals: dict[str, Traffic] = {}
        self._ready: set[str] = set()  # at work and not excused when last sampled
        self._polls = 0
        self._error_totals: dict[str, int] = {}
        self._new_errors: Counter[str] = Counter()
        self._look()

    def configure(self, settings: Arrays) -> None:
        with self._lock:
            self._settings = settings
            if not settings.enabled:
                self._comparisons = {}
            self._look()

    def sample(self, now: float, testing: Collection[str]) -> bool:
        """Takes one sample. True if a disk became slow, recovered, or is slow and has its first errors."""
        with self._lock:
            before = self._findings()
            self._look()
            testing = {self._first_paths.get(disk, disk) for disk in testing}
            seconds, self._time = now - self._time, now
            work = self._read_work()
            # After a suspend or a step of the clock, the interval's length is unknown.
            if not 0 < seconds <= 2 * SAMPLE_SECONDS:
                work = {}
            work = self._fair(work, seconds, testing)
            self._read_errors(count=not self._polls)
            for comparison in self._comparisons.values():
                comparison.age()
            for array in self._layout.arrays:
                self._compare(array, work, seconds, testing)
            self._new_errors.clear()
            present = {array.id for array in self._layout.arrays}
            self._comparisons = {
                key: one for key, one in self._comparisons.items() if key in present or one.members
            }
            return self._findings() != before

    @contextmanager
    def polling(self) -> Iterator[None]:
        """Wraps smartctl's runs: the kernel counts each command that a drive refuses as an I/O error."""
        with self._lock:
            if not self._polls:
                self._read_errors(count=True)
            self._polls += 1
        try:
            yield
        finally:
            with self._lock:
                self._polls -= 1
                if not self._polls:
                    self._read_errors(count=False)

    def slow_disks(self) -> Collection[str]:
        with self._lock:
            return {disk for disk, _ in self._findings()}

    def reason(self, disk: str, smart_errors: bool) -> Reason | None:
        with self._lock:
            reasons = [member.reason(array, smart_errors) for array, member in self._slow_in(disk)]
        return max(reasons, key=lambda reason: reason.level, default=None)

    def reasons(self, drives: Iterable[DriveState]) -> dict[str, Reason] | None:
        """By the drive's id. None while slow disks are not looked for."""
        found = {one.id: self.reason(one.disk, one.verdict.damage > 0) for one in drives if one.disk}
        return {key: reason for key, reason in found.items() if reason} if self._settings.enabled else None

    def learnt(self) -> dict[str, Learnt]:
        """All that a restart would otherwise lose."""
        with self._lock:
            comparisons = self._comparisons.items()
            return {
                key: Learnt(one.name, one.healthy.tolist(), deepcopy(one.members)) for key, one in comparisons
            }

    def _look(self) -> None:
        layout = find_peers(self._root, self._settings.groups) if self._settings.enabled else _NO_ARRAYS
        for name in layout.unknown:
            if name not in self._layout.unknown:
                log.warning("arrays.groups names %s, which is no disk of this host", printable(name))
        self._layout = layout
        # A slow disk that its array has thrown out is no better for that.
        disks = {disk for array in layout.arrays for disk in array.disks}
        disks |= {disk for disk, _ in self._findings()}
        self._names = lasting_names(self._root, disks)
        self._first_paths = {path: disk for disk in disks for path in paths(self._root, disk)}

    def _read_work(self) -> dict[str, Traffic]:
        before, self._totals = self._totals, {}
        work = {}
        for disk, name in self._names.items():
            if totals := read_traffic(self._root, disk):
                self._totals[name] = totals
                if name in before and (done := totals.since(before[name])):
                    work[disk] = done
        return work

    def _fair(
        self, work: Mapping[str, Traffic], seconds: float, testing: Collection[str]
    ) -> dict[str, Traffic]:
        """The work of the disks that had no cause to be slow, in this interval or at its start."""
        excused = {*self._layout.excused, *testing}
        for array in self._layout.arrays:
            if array.hides_scrubs and any(
                slow.looks_like_scrub(work[disk], seconds) for disk in array.disks if disk in work
            ):
                excused.update(array.disks)
        # A disk that was idle may have had to spin up.
        was_ready = self._ready
        self._ready = {disk for disk, done in work.items() if slow.at_work(done)} - excused
        return {disk: work[disk] for disk in self._ready & was_ready}

    def _read_errors(self, count: bool) -> None:
        before, self._error_totals = self._error_totals, {}
        for disk, name in self._names.items():
            if (total := read_errors(self._root, disk)) is not None:
                self._error_totals[name] = total
                if count:
                    self._new_errors[name] += max(total - before.get(name, total), 0)

    def _compare(
        self, array: Peers, work: Mapping[str, Traffic], seconds: float, testing: Collection[str]
    ) -> None:
        comparison = self._comparisons.setdefault(array.id, Comparison(array.name))
        comparison.name = array.name
        names = {disk: self._names[disk] for disk in array.disks}
        for disk, name in names.items():
            member = comparison.members.get(name)
            # A self-test is only seen at the next poll, and by then has slowed its disk for a while.
            if member and disk in testing and not member.slow_for:
                member.acquit()
        comparison.count_errors({n: self._new_errors[n] for n in names.values() if n in self._new_errors})
        comparison.observe({name: work[disk] for disk, name in names.items() if disk in work}, seconds)

    def _slow_in(self, disk: str) -> Iterator[tuple[str, Member]]:
        name = self._names.get(self._first_paths.get(disk, disk), "")
        for comparison in self._comparisons.values():
            member = comparison.members.get(name)
            if member and member.slow_for:
                yield comparison.name, member

    def _findings(self) -> set[tuple[str, bool]]:
        """Each slow disk, and whether it has errors."""
        return {(disk, member.errors > 0) for disk in self._names for _, member in self._slow_in(disk)}
