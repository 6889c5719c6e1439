"""What our container was not given, and the flag that gives it."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.smartctl.entries import Entries
from smartwatchd.config.environment import HOST_MOUNTS, in_container
from smartwatchd.config.schema import Settings
from smartwatchd.ctl.findings import Finding, Result, read_text
from smartwatchd.model.drive import Address

_CAPABILITIES = {"SETGID": 6, "SETUID": 7, "SYS_RAWIO": 17, "SYS_ADMIN": 21, "SYSLOG": 34}
_ALL_USERS = ["0", "0", "4294967295"]  # the host's own uid_map


def check_container(settings: Settings | None, root: Path) -> Iterator[Finding]:
    if not in_container():
        return
    settings = settings or Settings()
    nodes = _drive_nodes(settings, root)
    wanting = [
        *_check_devices(nodes, root),
        *_check_capabilities(nodes, root),
        *_check_volume(settings.state_dir, root),
        *_check_persistence(settings.state_dir, root),
        *_check_extras(settings, root),
    ]
    yield from wanting or [Finding("container", Result.OK, "it has the devices and capabilities it needs")]


def _drive_nodes(settings: Settings, root: Path) -> dict[str, list[str]]:
    """Each wanted drive, with the nodes that the daemon would find it by. /sys shows all the host's."""
    sysfs = Sysfs(root)
    entries = Entries(settings.drive, sysfs)
    disks = [path for path in root.glob("sys/block/sd*") if read_text(path / "size").strip() != "0"]
    nodes: dict[str, list[str]] = {}
    for path in (*disks, *root.glob("sys/class/nvme/nvme*")) if settings.poll.scan else ():
        address = Address(f"/dev/{path.name}")
        entry = entries.best(address, read_text(path / "serial").strip() or sysfs.serial(address))
        if not (entry and entry.ignore):
            nodes[address.path] = [address.path]  # the scan lists no NVMe namespace
    for entry in settings.drive:
        # MegaRAID's names are no nodes.
        if re.match(r"/dev/(?!bus/)", entry.device) and not entry.ignore:
            nodes.setdefault(sysfs.controller(entry.device), []).append(entry.device)
    return dict(sorted(nodes.items()))


def _check_devices(nodes: Mapping[str, list[str]], root: Path) -> Iterator[Finding]:
    for names in nodes.values():
        if not any((root / name[1:]).exists() for name in names):
            text = f"{names[0]} is not in the container, so it is not watched"
            advice = f"add --device {names[0]}:{names[0]}:r, or give it a [[drive]] entry with ignore = true"
            yield Finding("container", Result.PROBLEM, text, advice)


def _check_capabilities(nodes: Iterable[str], root: Path) -> Iterator[Finding]:
    if read_text(root / "proc/self/uid_map").split() not in ([], _ALL_USERS):
        text = "it is rootless, and no capability of such a container reaches a drive"
        yield Finding("container", Result.PROBLEM, text, "start it as root, with --userns host")
        return
    needs = {"SYS_ADMIN" if "nvme" in node else "SYS_RAWIO" for node in nodes}
    for name, kind in (("SYS_RAWIO", "SATA, SAS and USB"), ("SYS_ADMIN", "NVMe")):
        if name in needs and not _has(name, "CapEff", root):
            advice = "remove --user" if _has(name, "CapBnd", root) else f"add --cap-add {name}"
            yield Finding(
                "container", Result.PROBLEM, f"it lacks CAP_{name}, which {kind} drives need", advice
            )


def _check_volume(folder: Path, root: Path) -> Iterator[Finding]:
    """The daemon gives up being root by becoming the owner of its history."""
    try:
        owner = (root / str(folder).lstrip("/")).stat().st_uid
    except OSError:
        return
    if not owner:
        text = f"{folder} is root's, so the daemon stays root and could open the drives"
        yield Finding("container", Result.NOTE, text, "on the host, give that folder to a user of its own")
    elif flags := [f"--cap-add {name}" for name in ("SETUID", "SETGID") if not _has(name, "CapBnd", root)]:
        text = f"the daemon cannot become the owner of {folder}, so it keeps no history"
        yield Finding("container", Result.PROBLEM, text, f"add {' '.join(flags)}")


def _check_persistence(folder: Path, root: Path) -> Iterator[Finding]:
    """With a new history, growth is not seen, and a drive that has vanished is not missed."""
    mounts = re.findall(r"(?m)^(?:\S+ ){3}(\S+) (\S+) .* - (\S+)", read_text(root / "proc/self/mountinfo"))
    holders = [mount for mount in reversed(mounts) if folder.is_relative_to(mount[1].replace(r"\040", " "))]
    if holders:
        source, point, kind = max(holders, key=lambda mount: len(mount[1]))
        if point == "/" or kind == "tmpfs" or re.search(r"/[0-9a-f]{64}/_data$", source):
            text = f"{folder} is in no named volume, so the next container starts with no history"
            yield Finding("container", Result.NOTE, text, f"add --volume history:{folder}")


def _check_extras(settings: Settings, root: Path) -> Iterator[Finding]:
    if settings.host.enabled and settings.host.kernel_log:
        flags = [] if (root / "dev/kmsg").exists() else ["--device /dev/kmsg:/dev/kmsg:r"]
        flags += [] if _has("SYSLOG", "CapBnd", root) else ["--cap-add SYSLOG"]
        if flags:
            yield Finding(
                "container", Result.NOTE, "it cannot see the kernel's errors", f"add {' '.join(flags)}"
            )
    if not (root / HOST_MOUNTS).is_file():
        text = "it cannot see the host's mounts, so alerts do not say what to back up"
        yield Finding("container", Result.NOTE, text, f"add --volume /proc/1/mountinfo:/{HOST_MOUNTS}:ro")
    if re.fullmatch(r"[0-9a-f]{12}", name := read_text(root / "proc/sys/kernel/hostname").strip()):
        yield Finding("container", Result.NOTE, f"alerts call this host {name}", "add --hostname NAME")


def _has(capability: str, kind: str, root: Path) -> bool:
    """`docker exec` gives doctor what the container started with."""
    held = re.search(rf"^{kind}:\s*([0-9a-f]+)$", read_text(root / "proc/self/status"), re.MULTILINE)
    return held is None or bool(int(held[1], 16) >> _CAPABILITIES[capability] & 1)
