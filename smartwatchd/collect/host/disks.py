"""The kernel's physical disks: which each is, what the kernel's log calls it, and where it sits."""

import os
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from smartwatchd.collect.host.files import attribute, listing, number
from smartwatchd.collect.host.stack import multipath_device, paths
from smartwatchd.model.drive import is_volume_model
from smartwatchd.present.text import printable

ENCLOSURE_LINK = "enclosure_device:"  # and the name of the slot
PCI_SLOT = "PCIe slot {}"
_NAMESPACE = re.compile(r"(nvme\d+)(?:c(\d+))?n(\d+)")  # nvme0c1n1: nvme0n1 by way of controller 1
_USB_PORT = re.compile(r"(.*/usb\d+(?:/\d+-[\d.]+)+)/")
_COMES_AND_GOES = re.compile(
    r"/(usb\d+|session\d+|rport-[^/]+|nvme-fabrics|block/(mmcblk\d+|x?vd[a-z]+))(/|$)"
)


@dataclass(frozen=True, slots=True)
class Disk:
    name: str
    id: str  # never passed on to another disk; without a lasting id, good until it is detached
    aliases: tuple[str, ...]  # its ports and controllers, as messages name them
    sectors: int | None
    empty: bool  # a card reader with no card
    online: bool
    read_only: bool
    multipath: str  # the dm-multipath device that it is a path of
    bay: str
    internal: bool  # it has no reason to come and go
    edges: tuple[int, ...]  # the sectors at which it and its partitions begin and end


def find_disks(root: Path, boot: str) -> dict[str, Disk]:
    """By the kernel's names. The namespaces of one NVMe drive share an id, as the paths to one disk do."""
    block, lasting = root / "sys/block", lasting_ids(root)
    ids: dict[str, str] = {}
    disks = {}
    for name in _physical(root):
        folder = block / name
        place = os.path.realpath(folder)
        namespace = _NAMESPACE.fullmatch(name)
        passing = f"{boot} {name} {attribute(folder, 'diskseq')} {_claimed_id(root, name)}"
        sectors = number(folder, "size")
        # A USB dock gives the same id to the next disk of that size, which SMART may tell apart.
        own = passing if _USB_PORT.match(place) else lasting.get(name, passing)
        disks[name] = Disk(
            name,
            ids.setdefault(namespace[1] if namespace else name, own),
            _nvme_aliases(root, namespace) if namespace else _scsi_aliases(place),
            sectors,
            empty=sectors == 0 and attribute(folder, "removable") == "1",
            online=is_online(root, name),
            read_only=attribute(folder, "ro") == "1",
            multipath=multipath_device(root, name),
            bay=printable(_bay(root, folder, place)[:64]),
            internal=_is_internal(root, name, place),
            edges=_edges(folder, sectors or 0),
        )
    return disks


def is_online(root: Path, disk: str) -> bool:
    return attribute(root, f"sys/block/{disk}/device/state") not in ("offline", "transport-offline", "dead")


def lasting_ids(root: Path) -> dict[str, str]:
    """What tells each disk from the others across reboots. Cheap disks share theirs, and so have none."""
    claimants = defaultdict(list)
    for disk in _physical(root):
        claimants[_claimed_id(root, disk)].append(disk)
    return {
        disk: claim
        for claim, disks in claimants.items()
        if claim and set(disks) <= set(paths(root, disks[0]))
        for disk in disks
    }


def nvme_paths(root: Path, disk: str) -> list[str]:
    """The hidden devices that carry a namespace's I/O under native multipath."""
    namespace = _NAMESPACE.fullmatch(disk)
    if not namespace:
        return []
    hidden = re.compile(rf"{namespace[1]}c\d+n{namespace[3]}")
    return [name for name in listing(root / "sys/block") if hidden.fullmatch(name)]


def enclosure_slot(root: Path, slot: Path, name: str) -> str:
    """What a slot is called. `slot` is its folder, or a link to that."""
    name = f"slot {name.strip()}" if name.strip().isdecimal() else name.strip()
    several = len(listing(root / "sys/class/enclosure")) > 1
    return f"{name} of enclosure {Path(os.path.realpath(slot)).parent.name}" if several else name


def _physical(root: Path) -> list[str]:
    block = root / "sys/block"
    names = (name for name in listing(block) if not re.match(r"sr\d|fd\d|nvme\d+c|mmcblk\d+boot", name))
    return [name for name in names if (block / name / "device").exists()]


def _is_internal(root: Path, disk: str, place: str) -> bool:
    """It is not on USB or a network, and is no card, virtual disk or one path of several."""
    model = " ".join(attribute(place, f"device/{name}") for name in ("vendor", "model")).strip()
    places = [place, *(os.path.realpath(root / "sys/block" / path) for path in nvme_paths(root, disk))]
    removable = attribute(place, "removable") == "1" or any(map(_COMES_AND_GOES.search, places))
    return not (removable or is_volume_model(model) or multipath_device(root, disk))


def _edges(folder: Path, sectors: int) -> tuple[int, ...]:
    edges = [0, sectors]
    for partition in listing(folder):
        if partition.startswith(folder.name) and (start := number(folder, f"{partition}/start")):
            edges += [start, start + (number(folder, f"{partition}/size") or 0)]
    return tuple(edges)


def _claimed_id(root: Path, disk: str) -> str:
    folder = root / "sys/block" / disk
    if bridge := _USB_PORT.match(place := os.path.realpath(folder)):
        serial, unit = attribute(bridge[1], "serial"), place.rpartition("/block/")[0].rpartition(":")[2]
        return serial and f"usb {serial} {unit} {attribute(folder, 'device/model')} {number(folder, 'size')}"
    claims = (attribute(folder, name) for name in ("device/wwid", "wwid", "serial", "device/cid"))
    return " ".join(next(filter(None, claims), "").split())


def _scsi_aliases(place: str) -> tuple[str, ...]:
    address = re.search(r"/(\d+:(\d+):(\d+):\d+)/block/", place)
    if not address:
        return ()
    aliases = [address[1], *re.findall(r"/(\d+-[\d.]+)(?=/)", place)[-1:]]  # and its USB port
    aliases += re.findall(r"/(end_device-[\d:]+)/", place)
    if port := re.search(r"/(ata\d+)/", place):
        # Behind a port multiplier the number is the channel, and on a shared cable the target.
        aliases += [f"{port[1]}.{max(int(address[2]), int(address[3])):02}", port[1]]
    return tuple(aliases)


def _nvme_aliases(root: Path, namespace: re.Match[str]) -> tuple[str, ...]:
    """Under native multipath, nvme0n1 may well hang on the controller nvme1."""
    hidden = nvme_paths(root, namespace[0])
    controllers = [re.sub(r"nvme\d+c(\d+)n\d+", r"nvme\1", name) for name in hidden]
    own = re.findall(r"/(nvme\d+)/", os.path.realpath(root / "sys/block" / namespace[0]))
    return (*hidden, *(controllers or own[-1:]))


def _bay(root: Path, folder: Path, place: str) -> str:
    """From an SES enclosure, or else a SAS expander, or else a PCIe slot that an NVMe drive is in."""
    for entry in listing(folder / "device"):
        if name := entry.partition(ENCLOSURE_LINK)[2].strip():
            return enclosure_slot(root, folder / "device" / entry, name)
    if end := re.search(r"/expander-.*/(end_device-[\d:]+)/", place):
        bay = number(root, f"sys/class/sas_device/{end[1]}/bay_identifier")
        return "" if bay in (None, 255) else f"bay {bay}"
    if namespace := _NAMESPACE.fullmatch(folder.name):
        controllers = _nvme_aliases(root, namespace)
        addresses = {
            attribute(root, f"sys/class/nvme/{one}/address").partition(".")[0] for one in controllers
        }
        for slot in listing(root / "sys/bus/pci/slots"):
            if attribute(root, f"sys/bus/pci/slots/{slot}/address") in addresses - {""}:
                return PCI_SLOT.format(slot)
    return ""
