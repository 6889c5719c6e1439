"""Reads the kernel's I/O counters from sysfs. No command reaches a drive, so none is woken."""

from pathlib import Path

from smartwatchd.collect.host.disks import nvme_paths
from smartwatchd.collect.host.files import attribute
from smartwatchd.collect.host.stack import paths
from smartwatchd.model.traffic import Traffic

_SECTOR = 512  # the unit of the counters, whatever the disk's own sector size


def read_traffic(root: Path, disk: str) -> Traffic | None:
    """Over all the paths to it. With NVMe's native multipath, older kernels count nowhere else."""
    each = [_traffic(root, path) for path in nvme_paths(root, disk) or paths(root, disk)]
    known = [traffic for traffic in each if traffic]
    return Traffic(*map(sum, zip(*known, strict=True))) if known else None


def _traffic(root: Path, device: str) -> Traffic | None:
    try:
        fields = [int(field) for field in attribute(root, f"sys/block/{device}/stat").split()[:10]]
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
