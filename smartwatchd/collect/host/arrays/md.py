"""md RAID's arrays, from sysfs. The kernel's Documentation/admin-guide/md.rst describes each file."""

import re
from collections.abc import Iterable
from pathlib import Path

from smartwatchd.collect.host.files import attribute, listing, number
from smartwatchd.model.arrays import Array, Group, Member, Role
from smartwatchd.model.host import Fault

_PARITY = {"raid0": 0, "linear": 0, "raid4": 1, "raid5": 1, "raid6": 2}
_ACTIVITIES = {
    "recover": "rebuild",
    "resync": "resync",
    "reshape": "reshape",
    "check": "scrub",
    "repair": "scrub",
}


def read_md(root: Path, block_devices: Iterable[str]) -> list[Array]:
    found = (_array(f"{root}/sys/block/{name}/md", name) for name in block_devices if name.startswith("md"))
    return [array for array in found if array]


def _array(folder: str, name: str) -> Array | None:
    # The members first: by the time that one has gone, `degraded` has counted it.
    entries = (entry for entry in listing(folder) if entry.startswith("dev-"))
    members = tuple(member for entry in entries if (member := _member(f"{folder}/{entry}", entry[4:])))
    state = attribute(folder, "array_state")
    uuid = attribute(folder, "uuid")
    key = f"md {uuid if uuid.strip('0-') else name}"  # firmware RAID leaves it zero
    if state == "inactive" and members:
        container = attribute(folder, "metadata_version").startswith("external:")
        return None if container else Array(f"md {name} inactive", name, "md", (), members, inactive=True)
    activity = _ACTIVITIES.get(attribute(folder, "sync_action"), "")
    group = _group(folder, members, activity)
    if group is None or not members:  # it is being started or stopped
        return None
    done = re.fullmatch(r"(\d+) / ([1-9]\d*)", attribute(folder, "sync_completed")) if activity else None
    percent = 100 * int(done[1]) // int(done[2]) if done else None
    failure = "is broken" if state == "broken" else ""
    return Array(key, name, "md", (group,), members, activity, percent, failure=failure)


def _member(folder: str, device: str) -> Member | None:
    state, slot = set(attribute(folder, "state").split(",")), attribute(folder, "slot")
    if state == {""}:
        return None
    placed = slot.isdecimal()
    if "faulty" in state:
        role = Role.LOST
    elif "journal" in state:
        role = Role.SPARE
    elif "in_sync" in state:
        role = Role.WORKING
    else:
        role = Role.REBUILDING if placed else Role.SPARE
    key = f"slot {slot}" if placed and "replacement" not in state else device
    errors = number(folder, "errors")
    counts = {} if errors is None else {Fault.MD_CORRECTED: errors}
    leaving = "want_replacement" in state and "write_error" not in state
    return Member(key, role, device, "faulty" if role is Role.LOST else "", counts, leaving=leaving)


def _group(folder: str, members: tuple[Member, ...], activity: str) -> Group | None:
    level, size = attribute(folder, "level"), number(folder, "raid_disks")
    absent = 0 if _PARITY.get(level) == 0 else number(folder, "degraded")
    if not size or absent is None:
        return None
    whole = all(member.role is not Role.LOST for member in members)
    if (level, activity, absent, whole) == ("raid4", "reshape", 1, True):
        return Group("raid0", size - 1, 0, 0)  # md grows a RAID 0 as a RAID 4 that has no parity disk
    if level == "raid1":
        tolerance = limit = size - 1
    elif level == "raid10":
        layout = number(folder, "layout") or 0
        copies = max((layout & 0xFF) * (layout >> 8 & 0xFF), 2)  # near times far
        tolerance, limit = copies - 1, size * (copies - 1) // copies
    elif level in _PARITY:
        tolerance = limit = _PARITY[level]
    else:
        return None
    # A spare is as good as placed once a rebuild has begun. A replacement fills no empty place.
    rebuilding = sum(
        (member.role is Role.REBUILDING and member.key != member.device)
        or (member.role is Role.SPARE and activity == "rebuild")
        for member in members
    )
    return Group(level, size, tolerance, limit, absent, min(rebuilding, absent))
