"""The text of `zpool status -p -P -L`, as OpenZFS has printed it since 0.8. JSON came only with 2.3."""

import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from smartwatchd.model.arrays import Array, Group, Member, Role
from smartwatchd.model.host import Fault
from smartwatchd.present.text import count, printable

_ROW = re.compile(r"\t( *)(\S.*?)(?: +([A-Z]{5,9})(?: +(\d{1,20}) +(\d{1,20}) +(\d{1,20}))?(?: +(.*))?)?")
_FAULTS = (Fault.ZFS_READ, Fault.ZFS_WRITE, Fault.ZFS_CHECKSUM)
_COMPLAINTS = {"ONLINE": "", "AVAIL": "", "UNAVAIL": "unavailable"}
_FAILURES = {"FAULTED": "is faulted", "UNAVAIL": "is unavailable", "SUSPENDED": "is suspended"}
_WITHOUT_COPIES = ("logs", "cache", "spares")
_LAYOUT = re.compile(r"mirror|(?:raidz|draid)(\d?)")
# Headings are aligned on the right, so the longest start in the first column.
_RUNNING = re.compile(r"(?m)^ *(?:scan|expand|remove): (.*) in progress.*((?:\n\t.*)*)")
_SCRUBBED = re.compile(r"(?m)^ +scan: scrub repaired (\S{1,20}) in .* with (\d{1,20}) errors on (.*)")


@dataclass(slots=True)
class _Vdev:
    name: str
    state: str = ""
    counts: dict[Fault, int] = field(default_factory=dict)
    children: list["_Vdev"] = field(default_factory=list)
    resilvered: bool = False  # it is marked so, which one repair write is enough for
    filling: bool = False  # it takes another's place, and holds no whole copy yet

    def leaves(self) -> Iterator["_Vdev"]:
        if not self.children and self.state != "INUSE":  # a spare in use is also listed where it serves
            yield self
        for child in self.children:
            yield from child.leaves()

    def rows(self) -> Iterator["_Vdev"]:
        yield self
        for child in self.children:
            yield from child.rows()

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
    rows = [row for section in sections for row in section.rows()]
    unmarked = activity == "rebuild" and not any(row.resilvered for row in rows)
    groups: list[Group] = []
    members: list[Member] = []
    for section in sections:
        _mark_newcomers(section, spares_too=unmarked)
        for vdev in section.children:
            if section.name in _WITHOUT_COPIES and section.name != name:
                members += [_member(leaf, None, 0) for leaf in vdev.leaves()]
            elif not vdev.name.startswith("indirect-"):  # what is left of a vdev that was removed
                for number, place in enumerate(_places(vdev)):
                    members += [_member(leaf, len(groups), number) for leaf in place.leaves()]
                groups.append(_group(vdev))
    bare = bare_pool(name, state[1])
    explained = any(member.complaint or member.role is Role.REBUILDING for member in members)
    errors = re.search(r"(?m)^errors: (\d{1,20}) data errors", rest)
    scrubbed, scrub_found = _last_scrub(head)
    return replace(
        bare,
        groups=tuple(groups),
        members=tuple(members),
        activity=activity,
        percent_done=percent,
        degraded=bare.degraded and not explained,
        data_errors=int(errors[1]) if errors else 0,
        counts=_own_counts(rows),
        spares_in_use=sum(len(row.children[1:]) for row in rows[1:] if row.name.startswith("spare-")),
        scrubbed=scrubbed,
        scrub_found=scrub_found,
    )


def _tree(table: str) -> list[_Vdev]:
    top = _Vdev("")
    open_vdevs = [top]
    for line in table.splitlines():
        if row := _ROW.fullmatch(line[:1000].rstrip()):
            numbers = map(int, row.group(4, 5, 6)) if row[4] else ()
            counts = dict(zip(_FAULTS, numbers, strict=False))
            vdev = _Vdev(row[2], row[3] or "", counts, resilvered="resilver" in (row[7] or ""))
            del open_vdevs[min(len(row[1]) // 2, 8) + 1 :]
            open_vdevs[-1].children.append(vdev)
            open_vdevs.append(vdev)
    return top.children


def _mark_newcomers(vdev: _Vdev, *, spares_too: bool) -> None:
    """zpool marks a leaf only once something has been written to it, and a spare stays when it is whole."""
    for newcomer in vdev.children[1:][-1:]:
        spare = vdev.name.startswith("spare-") and (spares_too or newcomer.resilvered)
        newcomer.filling = spare or vdev.name.startswith("replacing-")
    for child in vdev.children:
        _mark_newcomers(child, spares_too=spares_too)


def _member(leaf: _Vdev, group: int | None, place: int) -> Member:
    role = Role.SPARE if group is None and leaf.role is not Role.LOST else leaf.role
    # The path of a disk that has gone may by now be another's.
    present = leaf.name.startswith("/dev/") and leaf.state != "REMOVED"
    device = leaf.name.rpartition("/")[2] if present else ""
    complaint = _COMPLAINTS.get(leaf.state, leaf.state.lower())
    key = printable(leaf.name)
    return Member(key, role, device, complaint, leaf.counts, group, place=place, resilvered=leaf.resilvered)


def _layout(vdev: _Vdev) -> re.Match[str] | None:
    return _LAYOUT.match(vdev.name) if vdev.children else None


def _places(vdev: _Vdev) -> list[_Vdev]:
    return vdev.children if _layout(vdev) else [vdev]


def _own_counts(rows: list[_Vdev]) -> dict[Fault, int]:
    """The pool's row comes first, and may repeat what the rows of its mirrors and raidz groups say."""
    vdevs = [row for row in rows[1:] if _layout(row)]
    return {
        fault: max(number, sum(vdev.counts.get(fault, 0) for vdev in vdevs))
        for pool in rows[:1]
        for fault, number in pool.counts.items()
    }


def _group(vdev: _Vdev) -> Group:
    kind, places = _layout(vdev), _places(vdev)
    # A place holds two leaves while one replaces the other, or a spare stands in.
    roles = [{leaf.role for leaf in place.leaves()} for place in places]
    absent = [one for one in roles if Role.WORKING not in one]
    tolerance = 0 if not kind else len(places) - 1 if kind[0] == "mirror" else int(kind[1] or 1)
    rebuilding = sum(Role.REBUILDING in one for one in absent)
    return Group(kind[0] if kind else "single", len(places), tolerance, tolerance, len(absent), rebuilding)


def _activity(head: str) -> tuple[str, int | None]:
    running = _RUNNING.search(head)
    if not running:
        return "", None
    done = re.search(r"(\d{1,3})\.\d+% done", running[2])
    activity = "rebuild" if "resilver" in running[1] else "scrub" if "scrub" in running[1] else "reshape"
    return activity, min(int(done[1]), 100) if done else None


def _last_scrub(head: str) -> tuple[float | None, str]:
    """When it ended, and what it found. zpool forgets both once another scrub or a resilver begins."""
    if not (scrub := _SCRUBBED.search(head)):
        return None, ""
    repaired, errors, date = scrub.groups()
    try:
        ended = time.mktime(time.strptime(date.strip()))  # in the local zone, which zpool shares with us
    except (ValueError, OverflowError):
        return None, ""
    found = [f"{printable(repaired)} of damage that it repaired"] if repaired not in ("0", "0B") else []
    found += [f"{count(int(errors), 'error')} that it could not repair"] if int(errors) else []
    return ended, " and ".join(found) or "no errors"
