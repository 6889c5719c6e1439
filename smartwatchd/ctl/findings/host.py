"""Whether the daemon can read the kernel's log and the arrays."""

import shutil
from collections.abc import Iterator, Mapping

from smartwatchd.config.environment import in_container
from smartwatchd.config.schema import Settings
from smartwatchd.ctl.findings import Finding, Result
from smartwatchd.model.host import SOURCES

_ADVICES = {
    "kernel_log": "give the service, or its container, CAP_SYSLOG and /dev/kmsg",
    "md": "let the service read /sys",
    "btrfs": "let the reader reach one of its mount points (under /home, that takes ProtectHome=read-only)",
    "zfs": "check that zpool status works, and that the service may open /dev/zfs",
}
_CONTAINER_ADVICES = _ADVICES | {"btrfs": "add --volume MOUNT_POINT:MOUNT_POINT:ro"}
_NO_ZPOOL = "the image has no zpool, so it follows each pool's state, but not its disks' ZFS errors"


def check_host(settings: Settings | None, unreadable: Mapping[str, str] | None) -> Iterator[Finding]:
    """`unreadable` is the daemon's word, or None if it is not running: nobody else has its sandbox."""
    for source, why in (unreadable or {}).items():
        if source == "zfs" and in_container() and not shutil.which("zpool"):
            # The usual advice, zfs = false, would silence a degraded pool as well.
            yield Finding("host", Result.NOTE, _NO_ZPOOL, "for those, keep ZFS's zed running on the host")
            continue
        remedy = (_CONTAINER_ADVICES if in_container() else _ADVICES)[source]
        advice = f"{remedy}; or do without it: set {source} = false under [host]"
        yield Finding("host", Result.PROBLEM, f"host.{source} cannot be read: {why}", advice)
    host = settings.host if settings else None
    off = [source for source in SOURCES if host and not (host.enabled and getattr(host, source))]
    if off:
        advice = "to follow them, switch them on there"
        yield Finding("host", Result.NOTE, f"switched off under [host]: {', '.join(off)}", advice)
    elif host and unreadable is not None and not unreadable:
        yield Finding("host", Result.OK, "the kernel's log and the arrays are followed")
