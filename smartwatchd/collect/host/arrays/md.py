"""md RAID's arrays, from sysfs. The kernel's Documentation/admin-guide/md.rst describes each file."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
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
    members, bad_sectors = _members(folder)
    state = attribute(folder, "array_state")
    uuid = attribute(folder, "uuid")
    key = f"md {uuid if uuid.strip('0-') else name}"  # firmware RAID leaves it zero
    if state == "inactive" and members:
        # A container says "external:imsm", and a volume in it "external:/md127/0" or "external:-md127/0".
        container = re.match(r"external:[^/-]", attribute(folder, "metadata_version"))
        return None if container else Array(f"md {name} inactive", name, "md", (), members, inactive=True)
    activity = _ACTIVITIES.get(attribute(folder, "sync_action"), "")
    group = _group(folder, members, activity)
    if group is None or not members:  # it is being started or stopped
        return None
    done = re.fullmatch(r"(\d+) / ([1-9]\d*)", attribute(folder, "sync_completed")) if activity else None
    percent = 100 * int(done[1]) // int(done[2]) if done else None
    failure = "is broken" if state == "broken" else ""
    # The first resync of a new array counts mismatches too, and those mean nothing.
    last = attribute(folder, "last_sync_action")
    mismatches = number(folder, "mismatch_cnt") if last in ("check", "repair") else None
    array = Array(key, name, "md", (group,), members, activity, percent, failure=failure)
    return replace(
        array, bad_sectors=bad_sectors, mismatches=mismatches, mismatches_repaired=last == "repair"
    )


def _members(folder: str) -> tuple[tuple[Member, ...], int]:
    """And the bad sectors that several share. A rebuild passes what it cannot read on to a sound disk."""
    entries = (entry for entry in listing(folder) if entry.startswith("dev-"))
    members = [member for entry in entries if (member := _member(f"{folder}/{entry}", entry[4:]))]
    lists = [
        _bad_blocks(f"{folder}/dev-{one.device}") if one.role is not Role.LOST else [] for one in members
    ]
    edges = sorted(
        edge
        for holder, blocks in enumerate(lists)
        for start, length in blocks
        for edge in ((start, holder, 1), (start + length, holder, -1))
    )
    # md joins neighbouring blocks into one, so the same sectors may lie in blocks of different lengths.
    own, shared, depth = [0] * len(members), 0, Counter[int]()
    for (start, holder, step), (end, _, _) in pairwise(edges):
        depth[holder] += step
        holders = list(+depth)
        if len(holders) == 1:
            own[holders[0]] += end - start
        elif holders:
            shared += end - start
    return tuple(replace(one, bad_sectors=bad) for one, bad in zip(members, own, strict=True)), shared


def _bad_blocks(folder: str) -> list[tuple[int, int]]:
    """Each one's first sector within the member's data, and its length."""
    blocks = re.findall(r"(?m)^(\d{1,20}) (\d{1,9})$", attribute(folder, "bad_blocks"))
    offset = (number(folder, "offset") or 0) if blocks else 0
    return [(int(start) - offset, int(length)) for start, length in blocks]


def _member(folder: str, device: str) -> Member | None:
    state, slot = set(attribute(folder, "state").split(",")), attribute(folder, "slot")
    if state == {""}:
        return None
    placed = slot.isdecimal()
    # While md records a bad block it says "faulty" beside "in_sync" or "spare". A dropped member has neither.
    if "faulty" in state and not state & {"in_sync", "spare"}:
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
    write_failed = "write_error" in state
    leaving = "want_replacement" in state and not write_failed
    complaint = "faulty" if role is Role.LOST else ""
    return Member(key, role, device, complaint, counts, leaving=leaving, write_failed=write_failed)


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
