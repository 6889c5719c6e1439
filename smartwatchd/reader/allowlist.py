"""What the reader may touch: what root's settings name, what a scan listed, and the kernel's disks."""

import json
import os
import re
import stat
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from smartwatchd.config.schema import Settings
from smartwatchd.reader.recovery import RecoveryLimits

Device = tuple[str, str]  # a path, and smartctl's type

# What smartctl settles on by itself. Other types must be named for the device: jmb39x writes to the disk.
_FOUND_TYPES = re.compile(
    r"|ata|scsi|marvell|nvme(,0x[0-9a-f]{1,8})?|sat(,auto)?(,12|,16)?"
    r"|(usb|snt)[a-z0-9]{1,20}(,[px01]|,0x[0-9a-f]{1,8}){0,3}(/sat)?"
)


@dataclass(frozen=True)
class Allowlist:
    program: str
    entries: frozenset[Device]
    files: frozenset[str]
    kernel_log: bool
    zfs: bool
    btrfs: bool
    root: Path  # where the kernel's log is read
    recovery: RecoveryLimits


def allowlist_of(settings: Settings) -> Allowlist:
    email, metrics, host = settings.email, settings.metrics, settings.host
    files = [settings.baseline, email.ca_file, email.secret_file, settings.heartbeat.url_file]
    files += [metrics.tls_cert, metrics.tls_key, metrics.password_file]
    files += [entry.url_file for entry in settings.apprise]
    return Allowlist(
        settings.poll.smartctl,
        frozenset((entry.device, entry.type) for entry in settings.drive if entry.device),
        frozenset(str(path) for path in files if path),
        host.enabled and host.kernel_log,
        host.enabled and host.zfs,
        host.enabled and host.btrfs,
        host.root,
        RecoveryLimits.from_settings(settings),
    )


def devices_in(scan: bytes) -> frozenset[Device]:
    """From JSON or text, whatever a wrapper prints around it."""
    text = scan.decode(errors="replace")
    found = re.findall(r"(?m)^(?:# )?(\S+) -d (\S+)", text)
    for row in re.findall(r"\{[^{}]*\}", text):
        try:
            device = json.loads(row)
            found.append((str(device["name"]), str(device.get("type", ""))))
        except (ValueError, KeyError, RecursionError):
            continue
    return frozenset(found)


def is_drive(path: str, type: str, scanned: Collection[Device], entries: Collection[Device]) -> bool:
    """`path` is compared, and never resolved: a link of the daemon's could change after the check."""
    if not path or path.startswith("-") or not (path + type).isprintable():
        return False
    named = (*scanned, *entries)
    if _FOUND_TYPES.fullmatch(type):
        known = any(path == device for device, _ in named) or _is_kernel_disk(path) or _is_absent(path)
        return known or any(_is_same(path, device) for device, _ in named)
    # A scan lists these, and they are still read while it fails after a restart.
    if re.fullmatch(r"/dev/bus/[0-9]+ (sat\+)?megaraid,[0-9]+", f"{path} {type}"):
        return True
    return any(type == its_type and _is_same(path, device) for device, its_type in named)


def is_btrfs_mount(path: str, table: Path = Path("/proc/self/mountinfo")) -> bool:
    escaped = re.sub(rb"[ \t\n\\]", lambda special: b"\\%03o" % special[0][0], os.fsencode(path))
    mounts = (line.partition(b" - ") for line in table.read_bytes().split(b"\n"))
    return any(kind.startswith(b"btrfs ") and place.split(b" ")[4] == escaped for place, _, kind in mounts)


def _is_same(path: str, device: str) -> bool:
    """`device` itself, what it links to, or a namespace of the same NVMe controller."""
    names = (path, device, os.path.realpath(device))
    wanted, *others = (re.sub(r"^(/dev/(?:[a-z]+/)?nvme[0-9]+)n[0-9]+$", r"\1", name) for name in names)
    return wanted in others


def _is_kernel_disk(path: str) -> bool:
    if not re.fullmatch(r"/dev(/[a-z][a-z0-9-]{0,30}){1,2}", path):
        return False
    name = path.removeprefix("/dev/").replace("/", "!")  # as sysfs spells cciss/c0d0
    return any(Path("/sys", kind, name).exists() for kind in ("block", "class/nvme"))


def _is_absent(path: str) -> bool:
    """A node that is gone, from a folder where the daemon cannot make one. smartctl will only say so."""
    if len(path) > 200 or not re.fullmatch(r"/dev(/\w[\w-]*)+", path) or os.path.lexists(path):
        return False
    folders = [folder.lstat().st_mode for folder in Path(path).parents if os.path.lexists(folder)]
    return all(stat.S_ISDIR(mode) and not mode & stat.S_IWOTH for mode in folders)
