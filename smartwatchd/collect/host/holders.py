"""What uses a disk without mounting it: swap, and volumes such as LVM's, LUKS's and bcache's."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from smartwatchd.collect.host.files import attribute, listing

_DEEPEST = 8
_SAME_DISK = ("mpath-", "part")  # how the ids begin of multipath's maps and of their partitions


def unmounted_uses(root: Path, disks: Iterable[str]) -> list[str]:
    """Such as "as swap" and "under vg-home". What lies on an md array is the array's, and is left out."""
    paths = (line.partition(" ")[0] for line in attribute(root, "proc/swaps").splitlines())
    swaps = {path.rpartition("/")[2] for path in paths if path.startswith("/dev/")}

    def uses(device: Path, depth: int) -> Iterator[str]:
        if device.name in swaps:
            yield "as swap"
        parts = [device / entry for entry in listing(device) if entry.startswith(device.name)]
        for holder in (root / "sys/block" / name for name in listing(device / "holders")):
            if attribute(holder, "dm/uuid").startswith(_SAME_DISK):
                parts.append(holder)
            elif not holder.name.startswith("md"):
                yield f"under {attribute(holder, 'dm/name') or holder.name}"
        for part in parts if depth else ():
            yield from uses(part, depth - 1)

    return sorted({use for disk in disks for use in uses(root / "sys/block" / disk, _DEEPEST)})
