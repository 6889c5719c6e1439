"""The text of `zpool status -p -P -L`, as OpenZFS has printed it since 0.8. JSON came only with 2.3."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from smartwatchd.model.arrays import Array, Group, Member, Role
from smartwatchd.model.host import Fault
from smartwatchd.present.text import printable

_ROW = re.compile(r"\t( *)(\S.*?)(?: +([A-Z]{5,9})(?: +(\d{1,20}) +(\d{1,20}) +(\d{1,20}))?(?: +(.*))?)?")
_FAULTS = (Fault.ZFS_READ, Fault.ZFS_WRITE, Fault.ZFS_CHECKSUM)
_COMPLAINTS = {"ONLINE": "", "AVAIL": "", "UNAVAIL": "unavailable"}
_FAILURES = {"FAULTED": "is faulted", "UNAVAIL": "is unavailable", "SUSPENDED": "is suspended"}
_WITHOUT_COPIES = ("logs", "cache", "spares")


@dataclass(slots=True)
class _Vdev:
    name: str
    state: str = ""
    counts: dict[Fault, int] = field(default_factory=dict)
    children: list["_Vdev"] = field(default_factory=list)
    filling: bool = False  # it is being resilvered

    def leaves(self) -> Iterator["_Vdev"]:
        if not self.children and self.state != "INUSE":  # a spare in use is also listed where it serves
            yield self
        for child in self.children:
            yield from child.leaves()

    @property
    def role(self) -> Role:
        if self.state not in ("ONLINE", "DEGRADED", "AVAIL"):
            return Role.LOST
        return Role.REBUILDING if self.filling else Role.WORKING


def parse_pools(text: str) -> list[Array]:
    """A pool whose part of the text is cut short is left out."""
    parts = re.split(r"(?m)^ +pool: (.+)$", text)
    pools = (_pool(name, body) for name, body in zip(parts[1::2], parts[2::2], strict=True))
    return [pool for pool in pools if pool]


def bare_pool(name: str, state: str) -> Array:
    """All that can be said from a pool's state alone."""
    failure = _FAILURES.get(state, "")
    return Array(
        f"zfs {name}", printable(f"pool {name}"), "zfs", failure=failure, degraded=state == "DEGRADED"
    )


def _pool(name: str, body: str) -> Array | None:
    head, _, rest = body.partition("\nconfig:")
    state = re.search(r"(?m)^ +state: (\S+)", head)
    table = re.search(r"(?s)\tNAME +STATE[^\n]*\n(.*?)\n\n", rest)
    if not (state and table) or (state[1] not in _FAILURES and not re.search(r"(?m)^errors: .*\n", rest)):
        return None
    activity, percent = _activity(head)
    sections = _tree(table[1])
    unmarked = activity == "rebuild" and not any(leaf.filling for one in sections for leaf in one.leaves())
    groups: list[Group] = []
    members: list[Member] = []
    for section in sections:
        _mark_newcomers(section, spares_too=unmarked)
        for vdev in section.children:
            if section.name in _WITHOUT_COPIES and section.name != name:
                members += [_member(leaf, None) for leaf in vdev.leaves()]
            elif not vdev.name.startswith("indirect-"):  # what is left of a vdev that was removed
                members += [_member(leaf, len(groups)) for leaf in vdev.leaves()]
                groups.append(_group(vdev))
    bare = bare_pool(name, state[1])
    explained = any(member.complaint or member.role is Role.REBUILDING for member in members)
    errors = re.search(r"(?m)^errors: (\d{1,20}) data errors", rest)
    return replace(
        bare,
        groups=tuple(groups),
        members=tuple(members),
        activity=activity,
        percent_done=percent,
        degraded=bare.degraded and not explained,
        data_errors=int(errors[1]) if errors else 0,
    )


def _tree(table: str) -> list[_Vdev]:
    top = _Vdev("")
    open_vdevs = [top]
    for line in table.splitlines():
        if row := _ROW.fullmatch(line[:1000].rstrip()):
            numbers = map(int, row.group(4, 5, 6)) if row[4] else ()
            counts = dict(zip(_FAULTS, numbers, strict=False))
            vdev = _Vdev(row[2], row[3] or "", counts, filling="resilver" in (row[7] or ""))
            del open_vdevs[min(len(row[1]) // 2, 8) + 1 :]
            open_vdevs[-1].children.append(vdev)
            open_vdevs.append(vdev)
    return top.children


def _mark_newcomers(vdev: _Vdev, *, spares_too: bool) -> None:
    """zpool marks a leaf as resilvering only once something has been written to it."""
    if vdev.children and (
        vdev.name.startswith("replacing-") or (spares_too and vdev.name.startswith("spare-"))
    ):
        vdev.children[-1].filling = True
    for child in vdev.children:
        _mark_newcomers(child, spares_too=spares_too)


def _member(leaf: _Vdev, group: int | None) -> Member:
    role = Role.SPARE if group is None and leaf.role is not Role.LOST else leaf.role
    # The path of a disk that has gone may by now be another's.
    present = leaf.name.startswith("/dev/") and leaf.state != "REMOVED"
    device = leaf.name.rpartition("/")[2] if present else ""
    complaint = _COMPLAINTS.get(leaf.state, leaf.state.lower())
    return Member(printable(leaf.name), role, device, complaint, leaf.counts, group)


def _group(vdev: _Vdev) -> Group:
    kind = re.match(r"mirror|(?:raidz|draid)(\d?)", vdev.name) if vdev.children else None
    places = vdev.children if kind else [vdev]
    # A place holds two leaves while one replaces the other, or a spare stands in.
    roles = [{leaf.role for leaf in place.leaves()} for place in places]
    absent = [one for one in roles if Role.WORKING not in one]
    tolerance = 0 if not kind else len(places) - 1 if kind[0] == "mirror" else int(kind[1] or 1)
    rebuilding = sum(Role.REBUILDING in one for one in absent)
    return Group(kind[0] if kind else "single", len(places), tolerance, tolerance, len(absent), rebuilding)


def _activity(head: str) -> tuple[str, int | None]:
    running = re.search(r"(?m)^ +(?:scan|expand): (.*) in progress", head)
    if not running:
        return "", None
    done = re.search(r"(\d{1,3})\.\d+% done", head[running.end() :])
    activity = "rebuild" if "resilver" in running[1] else "scrub" if "scrub" in running[1] else "reshape"
    return activity, min(int(done[1]), 100) if done else None
