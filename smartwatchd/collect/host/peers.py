"""Finds the sets of disks that share a load: md RAID, btrfs, ZFS, and the groups in the settings.

It needs only sysfs and udev's database, which an unprivileged service can read.
"""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from smartwatchd.collect.host.files import attribute, listing, udev_facts
from smartwatchd.collect.host.stack import under
from smartwatchd.present.text import printable

_NEVER_MEMBERS = ("loop", "ram", "zram", "zd", "nbd", "sr")


@dataclass(frozen=True, slots=True)
class Peers:
    """Two or more physical disks of one kind. An array of mixed kinds is several of these."""

    id: str
    name: str
    disks: tuple[str, ...]  # the kernel's names
    hides_scrubs: bool  # nothing that we can read says when it is scrubbed or rebuilt


@dataclass(frozen=True, slots=True)
class Layout:
    arrays: tuple[Peers, ...]
    excused: frozenset[str]  # disks with a known cause to be slow just now
    unknown: tuple[str, ...]  # names in the settings' groups that are no disk


class _Found(NamedTuple):
    id: str
    name: str
    disks: set[str]
    excused: set[str]
    hides_scrubs: bool = True


def find_peers(root: Path, groups: Sequence[Sequence[str]]) -> Layout:
    named = {name: _disks(root, [_kernel_name(root, name)]) for group in groups for name in group}
    found = [*_md(root), *_btrfs(root), *_zfs(root)]
    for number, group in enumerate(groups, 1):
        disks = {disk for name in group for disk in named[name]}
        found.append(_Found(" ".join(group), f"group {number}", disks, set()))

    # Arrays on partitions of the same disks are one case: the first names it.
    arrays: dict[tuple[str, ...], Peers] = {}
    for one in found:
        by_kind = defaultdict(list)
        for disk in sorted(one.disks):
            by_kind[_kind(root, disk)].append(disk)
        for kind, alike in by_kind.items():
            if len(alike) > 1:
                array = Peers(f"{one.id} {kind}", printable(one.name), tuple(alike), one.hides_scrubs)
                arrays.setdefault(array.disks, array)
    return Layout(
        tuple(arrays.values()),
        frozenset(disk for one in found for disk in one.excused),
        tuple(name for name, disks in named.items() if not disks),
    )


def lasting_names(root: Path, disks: Iterable[str]) -> dict[str, str]:
    """For each disk, a name that follows it across reboots and is not passed on to its replacement."""
    wwids = {
        disk: attribute(root, f"sys/block/{disk}/device/wwid") or attribute(root, f"sys/block/{disk}/wwid")
        for disk in disks
    }
    # Two paths to one disk share an id, and so do the disks in some USB enclosures.
    uses = Counter(wwids.values())
    return {disk: wwid if wwid and uses[wwid] == 1 else f"{disk} {wwid}" for disk, wwid in wwids.items()}


def _md(root: Path) -> Iterator[_Found]:
    block = root / "sys/block"
    names = [name for name in listing(block) if name.startswith("md")]
    # Largest first, so that the data array and not the boot mirror beside it gives its name.
    for name in sorted(names, key=lambda name: attribute(block, f"{name}/size").zfill(20), reverse=True):
        folder = block / name / "md"
        syncing = attribute(folder, "sync_action") not in ("", "idle", "frozen")
        working, excused = set(), set()
        for member in listing(folder):
            if member.startswith("dev-"):
                state = set(attribute(folder, f"{member}/state").split(","))
                disks = _disks(root, [member.removeprefix("dev-")])
                if "in_sync" in state and not state & {"faulty", "journal"}:
                    working |= disks
                if syncing or "write_mostly" in state:
                    excused |= disks
        yield _Found(attribute(folder, "uuid") or name, name, working, excused, hides_scrubs=False)


def _btrfs(root: Path) -> Iterator[_Found]:
    for uuid in listing(root / "sys/fs/btrfs"):
        folder = root / "sys/fs/btrfs" / uuid
        disks = _disks(root, listing(folder / "devices"))
        moving = attribute(folder, "exclusive_operation") not in ("", "none", "balance paused")
        name = f"btrfs {attribute(folder, 'label') or uuid[:8]}"
        yield _Found(uuid, name, disks, disks if moving else set())


def _zfs(root: Path) -> Iterator[_Found]:
    """Pools, by the labels that udev read from their members. Spares and caches name no pool."""
    pools = defaultdict(list)
    for device in listing(root / "sys/class/block"):
        if device.startswith(_NEVER_MEMBERS):
            continue
        facts = udev_facts(root, device)
        if facts.get("ID_FS_TYPE") == "zfs_member" and (guid := facts.get("ID_FS_UUID")):
            pools[guid, facts.get("ID_FS_LABEL", guid)].append(device)
    for (guid, label), devices in pools.items():
        yield _Found(guid, f"pool {label}", _disks(root, devices), set())


def _disks(root: Path, devices: Iterable[str]) -> set[str]:
    return {disk for device in devices for disk in under(root, device).disks}


def _kind(root: Path, disk: str) -> str:
    """Disks of different kinds differ in speed by nature."""
    if disk.startswith("nvme"):
        return "nvme"
    folder = root / "sys/block" / disk
    medium = "flash" if attribute(folder, "queue/rotational") == "0" else "hard"
    try:
        on_usb = "/usb" in str(folder.readlink())
    except OSError:
        on_usb = False
    return f"usb {medium}" if on_usb else medium


def _kernel_name(root: Path, name: str) -> str:
    """For "sdb", "/dev/sdb", or a link such as those in /dev/disk/by-id."""
    return Path(os.path.realpath(root / "dev" / name.removeprefix("/dev/").lstrip("/"))).name
