"""Reads sysfs and its like, where anything may vanish at any time."""

import contextlib
import os
from pathlib import Path

from smartwatchd.config.environment import HOST_MOUNTS, in_container


class SourceError(Exception):
    """A source of the host's signs cannot be read. The message says why."""


def attribute(folder: Path | str, name: str) -> str:
    """A small file's text; empty if it is absent or unreadable."""
    try:
        file = os.open(f"{folder}/{name}", os.O_RDONLY)  # a fraction of the cost of open()
        try:
            return os.read(file, 65536).decode(errors="replace").strip()
        finally:
            os.close(file)
    except OSError:
        return ""


def number(folder: Path | str, name: str) -> int | None:
    """The whole number that a small file begins with."""
    word = attribute(folder, name).partition(" ")[0]
    return int(word) if word.isdecimal() and len(word) <= 20 else None


def listing(folder: Path | str) -> list[str]:
    try:
        return sorted(os.listdir(folder))  # noqa: PTH208 (only the names are wanted)
    except OSError:
        return []


def source_listing(root: Path, folder: str) -> list[str]:
    """For a folder that is absent until its driver is loaded. Raises SourceError if it is closed to us."""
    try:
        return sorted(os.listdir(root / folder))  # noqa: PTH208
    except FileNotFoundError:
        return []
    except OSError as error:
        raise SourceError(f"/{folder} cannot be listed ({error.strerror})") from None


def udev_facts(root: Path, device: str) -> dict[str, str]:
    """What udev found on a block device, such as its ID_FS_TYPE."""
    record = attribute(root, f"run/udev/data/b{attribute(root, f'sys/class/block/{device}/dev')}")
    pairs = (line[2:].partition("=") for line in record.splitlines() if line.startswith("E:"))
    return {key: value for key, _, value in pairs}


def mount_table(root: Path) -> list[str]:
    """The host's own, where it can be read: a sandbox hides some of its mounts from the service."""
    for name in [HOST_MOUNTS] if in_container() else ["proc/1/mountinfo", "proc/self/mountinfo"]:
        with contextlib.suppress(OSError):
            if table := (root / name).read_text(errors="replace"):
                return table.split("\n")
    return []
