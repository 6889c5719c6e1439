"""What the kernel adds about a drive: its block device, what is mounted from it, and how it is attached."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from smartwatchd.model.drive import Address, is_volume_model


@dataclass(frozen=True, slots=True)
class BlockDevice:
    disk: str = ""  # the kernel's name for its block device
    mounts: tuple[str, ...] = ()
    removable: bool = False
    virtual: bool = False  # a hypervisor's disk or a RAID volume, not a physical drive


class Sysfs:
    """Whatever is absent or unreadable is simply not known."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._block = root / "sys/block"

    def details(self, addresses: Iterable[Address]) -> dict[Address, BlockDevice]:
        mounts = self._mounts()
        found = {}
        for address in addresses:
            disks = self.disks(address)
            users = {user for disk in disks for user in self._users(self._block / disk, depth=8)}
            points = sorted({point for user in users for point in mounts.get(user, ())})
            on_usb = any(re.search(r"/usb[0-9]+/", os.path.realpath(self._block / disk)) for disk in disks)
            removable = on_usb or address.type.startswith(("usb", "snt"))
            virtual = self.is_virtual(address)
            found[address] = BlockDevice(disks[0] if disks else "", tuple(points), removable, virtual)
        return found

    def disks(self, address: Address) -> list[str]:
        """Its block devices: one, or an NVMe drive's namespaces, or none behind a RAID controller."""
        if address.slot != Address(address.path).slot:
            return []
        name = Path(os.path.realpath(self._root / address.path.lstrip("/"))).name
        if re.fullmatch(r"nvme[0-9]+", name):
            return self._namespaces(name)
        if re.fullmatch(r"sg[0-9]+", name):
            return _names(self._root / "sys/class/scsi_generic" / name / "device/block")
        return [name] if name and os.path.isdir(self._block / name) else []  # noqa: PTH112 (never raises)

    def controller(self, path: str) -> str:
        """The node of an NVMe namespace's controller; any other path as it is.

        The numbers need not agree: nvme0n1 can belong to nvme1. They are trusted only where sysfs is silent.
        """
        folder, _, name = path.rpartition("/")
        namespace = re.fullmatch(r"(nvme[0-9]+)n[0-9]+", name)
        if namespace is None:
            return path
        controllers = _names(self._root / "sys/class/nvme")
        owner = next((one for one in controllers if name in self._namespaces(one)), namespace[1])
        return f"{folder}/{owner}"

    def model(self, address: Address) -> str:
        """The vendor and the model that the kernel learnt. ATA models are cut to 16 characters."""
        device = [self._block / disk / "device" for disk in self.disks(address)[:1]]
        return " ".join(text for one in device for name in ("vendor", "model") if (text := _read(one / name)))

    def is_virtual(self, address: Address) -> bool:
        by_name = any(disk.startswith(("vd", "xvd")) for disk in self.disks(address))
        return by_name or is_volume_model(self.model(address))

    def is_ata(self, address: Address) -> bool:
        return any(_read(self._block / disk / "device/vendor") == "ATA" for disk in self.disks(address))

    def _namespaces(self, controller: str) -> list[str]:
        """With native multipath, controller nvme1 lists nvme0c1n1 for the block device nvme0n1."""
        entries = _names(self._root / "sys/class/nvme" / controller)
        return [re.sub(r"c[0-9]+", "", name) for name in entries if re.fullmatch(r"nvme[0-9c]+n[0-9]+", name)]

    def _users(self, device: Path, depth: int) -> set[str]:
        """Every name that a mount can give to the device, its partitions, or the volumes built on them."""
        names = {device.name, _read(device / "dev"), _read(device / "dm/name")} - {""}
        above = [device / entry for entry in _names(device) if entry.startswith(device.name)]
        above += [self._block / holder for holder in _names(device / "holders")]
        for user in above if depth else ():
            names |= self._users(user, depth - 1)
        return names

    def _mounts(self) -> dict[str, list[str]]:
        """Mount points by device number and by device name, less bind mounts."""
        points: dict[str, list[str]] = {}
        mounted: dict[str, list[str]] = {}
        # A sandbox hides some of the host's mounts from the service's own table.
        table = _read(self._root / "proc/1/mountinfo") or _read(self._root / "proc/self/mountinfo")
        for line in table.split("\n"):
            fields = re.fullmatch(r"\S+ \S+ (\S+) (\S+) (\S+) .* - \S+ /dev/(?:\S*/)?(\S+) .*", line)
            if fields is None:
                continue
            number, subtree, point, source = fields.groups()
            if any(PurePosixPath(subtree).is_relative_to(earlier) for earlier in mounted.get(number, ())):
                continue
            mounted.setdefault(number, []).append(subtree)
            point = re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), point)
            for key in (number, source):
                points.setdefault(key, []).append(point)
        self._share_among_btrfs_members(points)
        return points

    def _share_among_btrfs_members(self, points: dict[str, list[str]]) -> None:
        """A mount names only one of its devices."""
        filesystems = self._root / "sys/fs/btrfs"
        for filesystem in _names(filesystems):
            members = _names(filesystems / filesystem / "devices")
            names = [*members, *(_read(self._block / member / "dm/name") for member in members)]
            shared = [point for name in names for point in points.get(name, ())]
            for member in members:
                points[member] = shared


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""


def _names(folder: Path) -> list[str]:
    try:
        return sorted(entry.name for entry in folder.iterdir())
    except OSError:
        return []
