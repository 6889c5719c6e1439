"""Mounted btrfs filesystems: from sysfs, and from the filesystem itself for what sysfs leaves out."""

import json
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from smartwatchd.collect.host.files import attribute, listing, number, source_listing
from smartwatchd.collect.host.mounts import Mounts
from smartwatchd.model.arrays import Array, Group, Member, Role
from smartwatchd.model.host import Fault
from smartwatchd.present.text import printable
from smartwatchd.reader.interface import Reader
from smartwatchd.reader.processes import RunError

_PATIENCE_SECONDS = 4
_MOUNTS_TRIED = 3
_HIDDEN = ("/home", "/root")  # by the sandbox
_COUNTS = {  # in the kernel's order
    "write_errs": Fault.BTRFS_WRITE,
    "read_errs": Fault.BTRFS_READ,
    "flush_errs": Fault.BTRFS_FLUSH,
    "corruption_errs": Fault.BTRFS_CORRUPTION,
    "generation_errs": Fault.BTRFS_GENERATION,
}
_TOLERANCE = {"single": 0, "dup": 0, "raid0": 0, "raid1": 1, "raid10": 1, "raid5": 1}
_TOLERANCE |= {"raid6": 2, "raid1c3": 2, "raid1c4": 3}
_ACTIVITIES = {"device replace": "rebuild", "balance": "balance", "device remove": "balance"}
_REPLACEMENT = "0"  # the number of a device until it has replaced another


@dataclass(frozen=True, slots=True)
class _Answer:
    """What a filesystem said when it was last asked. Devices go by their numbers."""

    asked_of: tuple[str, ...]  # its devices, their numbers and its operation at the time
    devices: Mapping[str, str] = field(default_factory=dict)
    counts: Mapping[str, Mapping[Fault, int]] = field(default_factory=dict)
    scrubbed: int | None = None  # these two are percentages, while that work goes on
    replaced: int | None = None
    problem: str = ""


class Btrfs:
    def __init__(self, root: Path, reader: Reader) -> None:
        self._root = root
        self._reader = reader
        self._answers: dict[str, _Answer] = {}
        self.problem = ""  # what the last read could not learn

    def read(self, *, afresh: bool) -> list[Array]:
        """Raises SourceError. Unless `afresh`, a filesystem that has not changed is not asked again."""
        self.problem = ""
        uuids = [name for name in source_listing(self._root, "sys/fs/btrfs") if "-" in name]
        self._answers = {key: self._answers[key] for key in uuids if key in self._answers}
        labels = {uuid: attribute(self._root, f"sys/fs/btrfs/{uuid}/label") for uuid in uuids}
        uses = Counter(labels.values())
        arrays = []
        for uuid, label in labels.items():
            name = label if label and uses[label] == 1 else f"{label} {uuid[:8]}".strip()
            if array := self._array(uuid, printable(f"btrfs {name}"), afresh):
                arrays.append(array)
        return arrays

    def _array(self, uuid: str, name: str, afresh: bool) -> Array | None:
        folder = f"{self._root}/sys/fs/btrfs/{uuid}"
        devices, devids = listing(f"{folder}/devices"), listing(f"{folder}/devinfo")
        profiles = _profiles(folder)
        if not (devices and devids and profiles):  # it is being mounted or unmounted
            return None
        operation = attribute(folder, "exclusive_operation")
        facts = (*devices, *devids, operation)
        answer = self._current_answer(uuid, devices, facts, afresh)
        named = {devids[0]: devices[0]} if len(devids) == len(devices) == 1 else answer.devices
        members = [_member(folder, devid, named.get(devid, ""), answer) for devid in devids]
        size = len(set(devids) - {_REPLACEMENT})
        absent = sum(member.role is Role.LOST for member in members)
        if answer.problem and not all(
            one.role is Role.LOST or (one.device and one.counts) for one in members
        ):
            self.problem = f"{name} cannot be asked about its devices ({answer.problem})"
        members += [
            Member(device, Role.WORKING, device) for device in devices if device not in named.values()
        ]

        layout = profiles[0]
        tolerance = min(_TOLERANCE[profile] for profile in profiles)
        limit = size // 2 if layout == "raid10" else _TOLERANCE[layout]
        replacing = _REPLACEMENT in devids
        group = Group(layout, size, tolerance, limit, absent, min(absent, replacing))
        activity, percent = _ACTIVITIES.get(operation, ""), None
        if replacing:
            activity, percent = "rebuild", answer.replaced
        elif answer.scrubbed is not None:
            activity, percent = "scrub", answer.scrubbed
        return Array(f"btrfs {uuid}", name, "btrfs", (group,), tuple(members), activity, percent)

    def _current_answer(self, uuid: str, devices: list[str], facts: tuple[str, ...], afresh: bool) -> _Answer:
        old = self._answers.get(uuid)
        if old and old.asked_of != facts:
            old = None
        if old and not afresh and (old.scrubbed, old.replaced) == (None, None):
            return old
        new = self._ask(uuid, devices, facts)
        # The same devices still have the same numbers.
        self._answers[uuid] = replace(new, devices=old.devices) if old and new.problem else new
        return self._answers[uuid]

    def _ask(self, uuid: str, devices: list[str], facts: tuple[str, ...]) -> _Answer:
        problem = "it is not mounted where smartwatchd can see"
        mounts = Mounts(self._root).on_devices(devices)
        for mount in sorted(mounts, key=lambda mount: mount.startswith(_HIDDEN))[:_MOUNTS_TRIED]:
            try:
                result = self._reader.btrfs_status(mount, time.monotonic() + _PATIENCE_SECONDS)
            except RunError as error:
                problem = str(error)
                continue
            if result.status:
                problem = printable(f"{mount}: {result.errors.decode(errors='replace').strip()[-200:]}")
                continue
            said = json.loads(result.output)
            if said["uuid"] != uuid.replace("-", ""):  # another filesystem is mounted over it
                continue
            return _answer(said, devices, facts)
        return _Answer(facts, problem=problem)


def _answer(said: Any, devices: list[str], facts: tuple[str, ...]) -> _Answer:
    found = said["devices"]
    scrubbed = None
    if any(one["scrubbed"] is not None for one in found.values()):
        # A device that has finished no longer answers, and counts in full.
        done = sum(one["used"] if one["scrubbed"] is None else one["scrubbed"] for one in found.values())
        scrubbed = min(100 * done // max(sum(one["used"] for one in found.values()), 1), 99)
    names = {devid: one["device"] for devid, one in found.items() if one["device"] in devices}
    # The kernel may know one by a path that no longer leads anywhere, such as /dev/root.
    unnamed, unclaimed = found.keys() - names.keys(), set(devices) - set(names.values())
    if len(unnamed) == len(unclaimed) == 1:
        names[unnamed.pop()] = unclaimed.pop()
    counts = {devid: dict(zip(_COUNTS.values(), one["errors"], strict=True)) for devid, one in found.items()}
    return _Answer(
        facts, names, counts, scrubbed, None if said["replaced"] is None else int(said["replaced"])
    )


def _member(folder: str, devid: str, device: str, answer: _Answer) -> Member:
    lines = (line.partition(" ") for line in attribute(folder, f"devinfo/{devid}/error_stats").splitlines())
    # That file came with Linux 5.14.
    counts = {_COUNTS[key]: int(value) for key, _, value in lines if key in _COUNTS and value.isdecimal()}
    key = f"device {devid}"
    if attribute(folder, f"devinfo/{devid}/missing") == "1":
        return Member(key, Role.LOST, complaint="missing")
    role = Role.REBUILDING if devid == _REPLACEMENT else Role.WORKING
    return Member(key, role, device, counts=counts or answer.counts.get(devid, {}))


def _profiles(folder: str) -> list[str]:
    """The one that holds the most data, then every other that holds any data or metadata."""
    used = {
        (kind, profile): number(folder, f"allocation/{kind}/{profile}/used_bytes")
        for kind in ("data", "mixed", "metadata")
        for profile in listing(f"{folder}/allocation/{kind}")
        if profile in _TOLERANCE
    }
    ranked = sorted(used, key=lambda one: (one[0] == "metadata", -(used[one] or 0)))
    return [one[1] for place, one in enumerate(ranked) if place == 0 or used[one] != 0]
