"""What the kernel adds about a drive: its block device, what is mounted from it, and how it is attached."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from smartwatchd.collect.host.mounts import Mounts
from smartwatchd.config.environment import in_container
from smartwatchd.model.drive import Address, is_volume_model

_FINGERPRINT = ("diskseq", "device/wwid", "device/model")
_RAID_DRIVERS = ("megaraid", "hpsa", "smartpqi", "aacraid", "arcmsr", "3w-", "mpi3mr", "hptiop")
_FABRICS = ("tcp", "rdma", "fc", "loop")
_VIRTUAL_DRIVERS = ("virtio", "vmw_pvscsi", "storvsc", "xen")
_NETWORK_DRIVERS = (
    "iscsi",
    "be2iscsi",
    "qla",
    "qed",
    "lpfc",
    "fnic",
    "bfa",
    "bnx2",
    "fcoe",
    "zfcp",
    "ib_srp",
)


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
        mounts = Mounts(self._root)
        found = {}
        for address in addresses:
            disks = self.disks(address)
            points = mounts.on(self._block / disk for disk in disks)
            removable = self.on_usb(address) or address.type.startswith(("usb", "snt"))
            virtual = self.is_virtual(address)
            found[address] = BlockDevice(disks[0] if disks else "", points, removable, virtual)
        return found

    def all_disks(self) -> list[Address]:
        """Every physical or virtual disk with a medium: no volume built on others, and no optical drive."""
        found = [
            Address(self.controller(f"/dev/{name}"))
            for name in _names(self._block)
            if re.fullmatch(r"(sd|vd|xvd|hd)[a-z]+|nvme[0-9]+n[0-9]+|mmcblk[0-9]+", name)
            and _read(self._block / name / "size") != "0"
        ]
        # A container sees all of the host's disks here, and has nodes only for those that it was given.
        given = [one for one in found if not in_container() or os.path.lexists(self._root / one.path[1:])]
        return list(dict.fromkeys(given))

    def disks(self, address: Address) -> list[str]:
        """Its block devices: one, or an NVMe drive's namespaces, or none behind a RAID controller."""
        if address.slot != Address(address.path).slot:
            return []
        # Strings, and no search for links that are not there: a poll asks this several times of each drive.
        node = f"{self._root}/{address.path}"
        name = (os.path.realpath(node) if os.path.islink(node) else node).rpartition("/")[2]  # noqa: PTH114
        if re.fullmatch(r"nvme[0-9]+", name):
            return self._namespaces(name)
        if re.fullmatch(r"sg[0-9]+", name):
            return _names(self._root / "sys/class/scsi_generic" / name / "device/block")
        return [name] if name and os.path.isdir(f"{self._block}/{name}") else []  # noqa: PTH112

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

    def drive_node(self, path: str) -> str:
        """One name for a drive, from any of its links, partitions or namespaces."""
        node = Path(os.path.realpath(path))
        entry = self._root / "sys/class/block" / node.name
        if _read(entry / "partition"):
            node = node.with_name(Path(os.path.realpath(entry)).parent.name)
        return self.controller(str(node))

    def command_timeout(self, address: Address) -> int | None:
        """After how many seconds the kernel gives up on a command, and resets the drive."""
        seconds = self._attribute(address, "device/timeout")
        return int(seconds) if seconds.isdecimal() else None

    def model(self, address: Address) -> str:
        """As smartctl would give it, but cut to 16 characters unless the drive is NVMe."""
        vendor, model = (self._attribute(address, f"device/{name}") for name in ("vendor", "model"))
        return model if vendor == "ATA" or not model else f"{vendor} {model}".strip()

    def serial(self, address: Address) -> str:
        """From the SCSI page that holds it, after the page's header."""
        return self._attribute(address, "device/vpd_pg80")[4:].strip("\0 ")

    def fingerprint(self, address: Address) -> tuple[str, ...]:
        """Changes when another drive takes the slot."""
        return tuple(
            _read(self._block / disk / name) for disk in self.disks(address)[:1] for name in _FINGERPRINT
        )

    def is_ata(self, address: Address) -> bool:
        return self._attribute(address, "device/vendor") == "ATA"

    def is_card(self, address: Address) -> bool:
        """An SD card, or eMMC."""
        return any(disk.startswith("mmcblk") for disk in self.disks(address))

    def files(self, address: Address, names: Iterable[str]) -> dict[str, str]:
        """The texts of these files in its block device's folder."""
        return {name: self._attribute(address, name) for name in names}

    def is_virtual(self, address: Address) -> bool:
        by_name = any(disk.startswith(("vd", "xvd")) for disk in self.disks(address))
        controller = self.controller(address.path).rpartition("/")[2]
        on_network = (
            "nvme" in controller
            and _read(self._root / "sys/class/nvme" / controller / "transport") in _FABRICS
        )
        return by_name or on_network or is_volume_model(self.model(address))

    def may_be_volume(self, address: Address) -> bool:
        """A controller's volume bears whatever name its owner gave it."""
        hosts = [part.name for part in self._ancestors(address) if re.fullmatch(r"host[0-9]+", part.name)]
        drivers = [_read(self._root / "sys/class/scsi_host" / host / "proc_name") for host in hosts]
        by_driver = any(
            one.startswith(_RAID_DRIVERS + _VIRTUAL_DRIVERS + _NETWORK_DRIVERS) for one in drivers
        )
        return by_driver or self.is_virtual(address)

    def on_usb(self, address: Address) -> bool:
        return any(re.fullmatch(r"usb[0-9]+", folder.name) for folder in self._ancestors(address))

    def usb_id(self, address: Address) -> str:
        """Its bridge's, such as "152d:0583"."""
        for folder in self._ancestors(address):
            if vendor := _read(folder / "idVendor"):
                return f"{vendor}:{_read(folder / 'idProduct')}"
        return ""

    def _attribute(self, address: Address, name: str) -> str:
        return next((_read(self._block / disk / name) for disk in self.disks(address)), "")

    def _ancestors(self, address: Address) -> list[Path]:
        """The devices that it is attached through, the nearest first."""
        folders = [Path(os.path.realpath(self._block / disk)) for disk in self.disks(address)[:1]]
        return [parent for folder in folders for parent in folder.parents]

    def _namespaces(self, controller: str) -> list[str]:
        """With native multipath, controller nvme1 lists nvme0c1n1 for the block device nvme0n1."""
        entries = _names(self._root / "sys/class/nvme" / controller)
        return [re.sub(r"c[0-9]+", "", name) for name in entries if re.fullmatch(r"nvme[0-9c]+n[0-9]+", name)]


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
