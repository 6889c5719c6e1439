"""What is at stake if a drive fails: whether its data has another copy, and how sound that copy is."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from smartwatchd.checks.host.memberships import owner
from smartwatchd.checks.inputs import HostFacts
from smartwatchd.model.arrays import Array, Group, Member, Role
from smartwatchd.model.host import HostRecord, Membership
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.verdict import CIRCUMSTANCES, Level, Reason
from smartwatchd.present.summary import listed
from smartwatchd.present.text import count

_MIRRORS = ("raid1", "mirror")
_NUMBERS = {2: "two", 3: "three", 4: "four"}
_MOST_SENTENCES = 3


class _Place(NamedTuple):
    array: Array
    group: Group | None  # None for a spare
    member: Member | None  # None for a drive that has left it


class Redundancy:
    """`drives` have their memberships up to date, and `reasons` are those of each on its own account."""

    def __init__(
        self, drives: Mapping[str, DriveState], reasons: Mapping[str, Sequence[Reason]], host: HostFacts
    ) -> None:
        owners = host.owners
        # Only if every kind of array was looked for is a drive in none truly in none.
        self._all_seen = all(
            kind in host.sources and kind not in host.unreadable for kind in ("md", "btrfs", "zfs")
        )
        self._drives = drives
        self._arrays = [array for array in host.arrays if array.groups]
        self._in_sight = {array.id for array in self._arrays}
        self._owners = owners
        self._suspects_of: dict[int, list[DriveState]] = {}  # by the group's identity: equal ones differ
        self._places: dict[str, list[_Place]] = {}
        for array in self._arrays:
            for member in array.members:
                spare = member.group is None or member.role is Role.SPARE
                group = None if spare else array.groups[member.group or 0]
                for drive in {owners[disk] for disk in member.disks if disk in owners}:
                    self._places.setdefault(drive, []).append(_Place(array, group, member))
        self._concerns = {key: _concern(drive, reasons[key]) for key, drive in drives.items()}

    def record(self, drive: DriveState) -> HostRecord:
        places = [*self._places.get(drive.id, ()), *self._places_left(drive)]
        deciding = sorted(
            (place for place in places if not _overruled(place, places)),
            key=lambda place: (
                not place.group,
                place.group and (not place.group.absent, place.group.redundancy),
            ),
        )
        sentences = list(dict.fromkeys(self._sentence(drive, place) for place in deciding))[:_MOST_SENTENCES]
        in_sight = self._in_sight
        memberships = dict(drive.host.memberships)
        unseen = [one.array for key, one in memberships.items() if key not in in_sight and not one.former]
        if unseen and not places:
            sentences.append(f"{listed(unseen, 5)} cannot be seen now, so nothing is known of other copies")
        on_arrays = {mount for place in places for mount in place.array.mounts} if drive.mounts else ()
        bare = [mount for mount in drive.mounts if mount not in on_arrays]
        if bare and self._all_seen:
            sentences.append(f"no md, btrfs or ZFS array keeps a copy of {listed(bare, 3)}")
        for key, membership in memberships.items():
            if key in in_sight:
                risks = (self._risk(drive, membership, place) for place in places if place.array.id == key)
                memberships[key] = replace(membership, risk=next(filter(None, risks), ""))
        groups = [place.group for place in deciding if place.group]
        # Two copies on one drive are lost together.
        copied = all(group.redundancy >= sum(one is group for one in groups) for group in groups)
        at_risk = any(membership.risk for membership in memberships.values())
        return replace(
            drive.host,
            arrays=tuple(dict.fromkeys(place.array.name for place in places)),
            at_stake="; ".join(sentences),
            redundant=bool(groups) and copied and not at_risk and not bare,
            busy=any(
                array.activity and member and member.role is not Role.LOST for array, _, member in places
            ),
            memberships=memberships,
        )

    def _places_left(self, drive: DriveState) -> list[_Place]:
        """In the arrays that have dropped the drive and no longer list it."""
        listing = {place.array.id for place in self._places.get(drive.id, ())}
        dropped = {key for key, one in drive.host.memberships.items() if one.dropped} - listing
        return [
            _Place(array, min(array.groups, key=lambda group: (not group.absent, group.redundancy)), None)
            for array in (self._arrays if dropped else ())
            if array.id in dropped
        ]

    def _serving(self, place: _Place) -> list[Member]:
        groups = place.array.groups
        working = (one for one in place.array.members if one.role is Role.WORKING and one.group is not None)
        return [member for member in working if groups[member.group or 0] is place.group]

    def _suspects(self, place: _Place) -> list[DriveState]:
        if id(place.group) not in self._suspects_of:
            ids = dict.fromkeys(owner(member, self._owners) for member in self._serving(place))
            suspects = [
                self._drives[key] for key in ids if key and (self._concerns[key] or 0) >= Level.WARNING
            ]
            self._suspects_of[id(place.group)] = suspects
        return self._suspects_of[id(place.group)]

    def _risk(self, drive: DriveState, membership: Membership, place: _Place) -> str:
        array, group = place.array, place.group
        suspects = self._suspects(place)
        if not group or not (drive in suspects or (membership.dropped and (group.absent or array.failed))):
            return ""
        if array.failed:
            return f"{array.name} {array.failure or 'has failed'}"
        # A further mirror, added for safety, is no loss while it is being filled.
        harmless = group.rebuilding if group.redundancy and not membership.risk else 0
        if len(suspects) + group.absent - harmless < 2:
            return ""
        lost = [f"has lost {count(group.absent, 'member')}"] if group.absent else []
        names = listed([suspect.name for suspect in suspects], 5)
        relies = [f"relies on {names}, which {'are' if suspects[1:] else 'is'} suspect"] if suspects else []
        return f"{array.name} {listed(lost + relies)}"

    def _sentence(self, drive: DriveState, place: _Place) -> str:
        array, group = place.array, place.group
        data = listed(array.mounts, 3) or "its data"
        if not group:
            return f"{drive.name} holds none of the copies in {array.name}"
        if array.failed:
            return f"{array.name} has failed: save what can still be read of {data}"
        if not group.tolerance and not group.absent:
            return f"{array.name} has no redundancy: {data} would be lost with {drive.name}"
        if not group.redundancy:
            return f"{array.name} has no redundancy left: back up {data} now"
        spare = f"can lose {group.redundancy} more" if group.absent else f"can lose {group.redundancy}"
        if not place.member or place.member.role is not Role.WORKING:
            return f"{array.name} {spare} of its other members"
        size = _NUMBERS.get(group.size, str(group.size))
        if group.layout in _MIRRORS and group.tolerance == group.size - 1 and not group.absent:
            where = f"one of {size} mirrors in {array.name}"
        else:
            where = f"one of {size} members of a {group.layout} in {array.name}, which {spare}"
        return f"{drive.name} is {where}, {self._partners(drive, place)}"

    def _partners(self, drive: DriveState, place: _Place) -> str:
        others = [member for member in self._serving(place) if member is not place.member and member.device]
        ids = dict.fromkeys(self._owners.get(disk) for member in others for disk in member.disks or ("",))
        if drive.id in ids:
            return "but it holds another of them itself"
        troubled = [self._drives[key].name for key in ids if key and self._concerns[key]]
        if troubled:
            return f"but {listed(troubled, 5)} {'show' if troubled[1:] else 'shows'} signs of trouble"
        partners = "its partners" if others[1:] else "its partner"
        if not ids or any(key is None or self._concerns[key] is None for key in ids):
            return f"but the health of {partners} is not known"
        if any(key and self._drives[key].sample is None for key in ids):
            return f"and the host has seen no errors on {partners}"
        return f"and {partners} {'are' if others[1:] else 'is'} healthy"


def _concern(drive: DriveState, reasons: Sequence[Reason]) -> Level | None:
    """How far it is in doubt on its own account. None if it may be, and we would not know."""
    level = max((reason.level for reason in reasons if reason.cause not in CIRCUMSTANCES), default=Level.OK)
    heard = drive.contact in (Contact.READ, Contact.ASLEEP, Contact.UNSUPPORTED)
    if level or (heard and not reasons):
        return level
    return Level.WATCH if heard else None


def _overruled(place: _Place, places: Sequence[_Place]) -> bool:
    """Of two arrays that are built one on the other, the one that keeps copies decides."""
    if not place.group or place.group.tolerance:
        return False
    if place.member and place.member.through:
        return True
    return any(
        other.member and place.array.name in other.member.through and other.group and other.group.tolerance
        for other in places
    )
