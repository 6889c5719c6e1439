"""What lies under a block device: partitions, dm-crypt, LVM, multipath and nested arrays."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from smartwatchd.collect.host.files import attribute, listing

_DEEPEST = 8


@dataclass(slots=True)
class Stack:
    disks: set[str] = field(default_factory=set)  # the physical ones; each by its first path only
    arrays: set[str] = field(default_factory=set)  # the md arrays on the way to them
    broken: bool = False  # a device that it needs has vanished


def under(root: Path, device: str) -> Stack:
    stack = Stack()
    _descend(root, device, stack, _DEEPEST)
    return stack


def paths(root: Path, disk: str) -> list[str]:
    """Every block device that dm-multipath takes for this disk, in order; or else the disk alone."""
    joined = multipath_device(root, disk)
    return (listing(root / "sys/block" / joined / "slaves") if joined else []) or [disk]


def multipath_device(root: Path, disk: str) -> str:
    """The dm-multipath device that this is a path of, if any."""
    block = root / "sys/block"
    return next((one for one in listing(block / disk / "holders") if _is_multipath(block / one)), "")


def _is_multipath(folder: Path) -> bool:
    return attribute(folder, "dm/uuid").startswith("mpath-")


def _descend(root: Path, device: str, stack: Stack, depth: int) -> None:
    folder = root / "sys/class/block" / device
    if not attribute(folder, "dev"):
        stack.broken = stack.broken or not stack.arrays  # an array answers for its own members
        return
    if attribute(folder, "partition"):
        folder = Path(os.path.realpath(folder)).parent
    below = listing(folder / "slaves")
    if folder.name.startswith("md"):
        stack.arrays.add(folder.name)
    if _is_multipath(folder):
        below = [path for path in below if attribute(folder, f"slaves/{path}/dev")][:1] or below[:1]
    if below and depth:
        for lower in below:
            _descend(root, lower, stack, depth - 1)
    elif listing(folder / "device"):
        stack.disks.add(folder.name)
