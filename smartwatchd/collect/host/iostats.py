"""Reads the kernel's I/O counters from sysfs. No command reaches a drive, so none is woken."""

from pathlib import Path

from smartwatchd.model.traffic import Traffic

_SECTOR = 512  # the unit of the counters, whatever the disk's own sector size


def attribute(folder: Path, name: str) -> str:
    """A small file's text; empty if it is absent or unreadable, as devices come and go at any time."""
    try:
        with open(f"{folder}/{name}", "rb", buffering=0) as file:  # noqa: PTH123 (a third of Path's cost)
            return file.read(65536).decode(errors="replace").strip()
    except OSError:
        return ""


def read_traffic(root: Path, disk: str) -> Traffic | None:
    try:
        fields = [int(field) for field in attribute(root, f"sys/block/{disk}/stat").split()[:10]]
        reads, _, read_sectors, read_ms, writes, _, write_sectors, write_ms, _, busy_ms = fields
    except ValueError:
        return None
    return Traffic(reads, writes, read_sectors * _SECTOR, write_sectors * _SECTOR, read_ms, write_ms, busy_ms)


def read_errors(root: Path, disk: str) -> int | None:
    """How many commands to a SATA, SAS or USB disk did not end well, whoever sent them."""
    try:
        return int(attribute(root, f"sys/block/{disk}/device/ioerr_cnt"), 16)
    except ValueError:
        return None
