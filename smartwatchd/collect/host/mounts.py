"""What is mounted from a disk or a pool, in time that grows no faster than the table of mounts."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable
from functools import cached_property
from pathlib import Path

from smartwatchd.collect.host.files import attribute, listing, mount_table

_MOUNT = re.compile(r"\S+ \S+ (\S+) (\S+) (\S+) .* - (\S+) (\S+) .*")
_DEEPEST = 8


class Mounts:
    """For one look at the host: it reads the table once, when it is first asked."""

    def __init__(self, root: Path) -> None:
        self._root = root

    def on(self, folders: Iterable[Path]) -> tuple[str, ...]:
        """From the block devices that have these folders in sysfs, their partitions, or volumes on them."""
        users = {user for folder in folders for user in self._users(folder, _DEEPEST)}
        return tuple(sorted({point for user in users for point in self._by_device.get(user, ())}))

    def on_devices(self, names: Iterable[str]) -> tuple[str, ...]:
        return self.on(self._root / "sys/class/block" / name for name in names)

    def of_pool(self, name: str) -> tuple[str, ...]:
        """Where its datasets are mounted, less those that lie within another of them."""
        outermost: dict[str, None] = {}
        for point in sorted(self._by_pool.get(name, ())):
            if not _is_within(point, outermost):
                outermost[point] = None
        return tuple(outermost)

    @cached_property
    def _table(self) -> list[tuple[str, ...]]:
        rows = map(_MOUNT.fullmatch, mount_table(self._root))
        return [tuple(map(_unescaped, row.groups())) for row in rows if row]

    @cached_property
    def _by_pool(self) -> dict[str, list[str]]:
        points = defaultdict(list)
        for _, _, point, kind, source in self._table:
            if kind == "zfs":
                points[source.partition("/")[0]].append(point)
        return points

    @cached_property
    def _by_device(self) -> dict[str, list[str]]:
        """Mount points by device number and by device name, less bind mounts."""
        points: dict[str, list[str]] = defaultdict(list)
        subtrees: dict[str, set[str]] = defaultdict(set)
        for number, subtree, point, _, source in self._table:
            if source.startswith("/dev/") and not _is_within(subtree, subtrees[number]):
                subtrees[number].add(subtree)
                points[number].append(point)
                points[source.rpartition("/")[2]].append(point)
        self._share_among_btrfs_members(points)
        return points

    def _share_among_btrfs_members(self, points: dict[str, list[str]]) -> None:
        """A mount names only one of its devices."""
        filesystems = self._root / "sys/fs/btrfs"
        for filesystem in listing(filesystems):
            members = listing(filesystems / filesystem / "devices")
            names = [*members, *(attribute(self._root, f"sys/block/{one}/dm/name") for one in members)]
            shared = [point for name in names for point in points.get(name, ())]
            for member in members:
                points[member] = shared

    def _users(self, device: Path, depth: int) -> set[str]:
        """Every name that a mount can give to the device, its partitions, or the volumes built on them."""
        names = {device.name, attribute(device, "dev"), attribute(device, "dm/name")} - {""}
        above = [device / entry for entry in listing(device) if entry.startswith(device.name)]
        above += [self._root / "sys/block" / holder for holder in listing(device / "holders")]
        for user in above if depth else ():
            names |= self._users(user, depth - 1)
        return names


def _is_within(path: str, folders: Container[str]) -> bool:
    """Whether it is one of the folders, or lies under one."""
    while path and path not in folders:
        path = path.rpartition("/")[0]
    return (path or "/") in folders


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), field) if "\\" in field else field
