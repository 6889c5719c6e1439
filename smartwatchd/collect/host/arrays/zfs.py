"""Imported ZFS pools: their states from the kernel's statistics, and the rest from zpool."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from smartwatchd.collect.host.arrays.zpool import bare_pool, parse_pools
from smartwatchd.collect.host.files import attribute, source_listing, udev_facts
from smartwatchd.model.arrays import Array, Member, Role
from smartwatchd.present.text import printable
from smartwatchd.reader.interface import Reader
from smartwatchd.reader.processes import RunError

_STATISTICS = "proc/spl/kstat/zfs"
_PATIENCE_SECONDS = 10
_ASK_SECONDS = 30  # so at every other look: running zpool costs more than all the rest


class Zfs:
    def __init__(self, root: Path, reader: Reader, clock: Callable[[], float]) -> None:
        self._root = root
        self._reader = reader
        self._clock = clock
        self._states: dict[str, str] = {}
        self._pools: list[Array] = []
        self._asked = 0.0
        self.problem = ""  # what the last read could not learn

    def read(self, *, afresh: bool) -> list[Array]:
        """Raises SourceError. A pool that zpool does not describe is still given, with its state alone."""
        names = source_listing(self._root, _STATISTICS)
        folder = f"{self._root}/{_STATISTICS}"
        states = {name: state for name in names if (state := attribute(folder, f"{name}/state"))}
        states.pop("$import", None)
        if afresh or states != self._states or self._clock() - self._asked >= _ASK_SECONDS:
            self._states, self._asked, self.problem = states, self._clock(), ""
            described = {pool.id: pool for pool in self._ask()} if states else {}
            bare = [bare_pool(name, state) for name, state in states.items()]
            self._pools = [described.get(pool.id, pool) for pool in bare]
            if not self.problem and (silent := [pool.name for pool in self._pools if not pool.groups]):
                self.problem = f"zpool status does not describe {silent[0]}"
        return self._pools

    def _ask(self) -> list[Array]:
        try:
            result = self._reader.zpool_status(time.monotonic() + _PATIENCE_SECONDS)
        except RunError as error:
            self.problem = str(error)
            return []
        if result.status:
            why = result.errors.decode(errors="replace").strip().partition("\n")[0][:200]
            self.problem = f"zpool status failed ({printable(why) or result.status})"
        return [
            replace(pool, members=tuple(self._checked(member, pool) for member in pool.members))
            for pool in parse_pools(result.output.decode(errors="replace"))
        ]

    def _checked(self, member: Member, pool: Array) -> Member:
        """A lost member keeps its old path, which a disk that is none of the pool's may have taken."""
        if member.role is not Role.LOST or not member.device:
            return member
        label = udev_facts(self._root, member.device).get("ID_FS_LABEL")
        return member if pool.id == f"zfs {label}" else replace(member, device="")
