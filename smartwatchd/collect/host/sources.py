"""Reads all the host's sources, and only as much of each as may have changed."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from smartwatchd.collect.host.arrays.btrfs import Btrfs
from smartwatchd.collect.host.arrays.md import read_md
from smartwatchd.collect.host.arrays.scrubs import ScrubEnds
from smartwatchd.collect.host.arrays.zfs import Zfs
from smartwatchd.collect.host.disks import Disk, find_disks, is_online
from smartwatchd.collect.host.files import SourceError, attribute, source_listing
from smartwatchd.collect.host.kernel.faults import Cursor, Faults, KernelFaults
from smartwatchd.collect.host.kernel.log import KernelLog
from smartwatchd.collect.host.kernel.messages import Event, Message, parse_message
from smartwatchd.collect.host.mounts import Mounts
from smartwatchd.collect.host.stack import under
from smartwatchd.model.arrays import Array, Role
from smartwatchd.reader.interface import Reader

log = logging.getLogger(__name__)

_RETRY_SECONDS = 120  # for a source that could not be read
_STARTING_SECONDS = 60  # md waits half as long for a late member before it starts without it
_BTRFS_NEWS = (Event.BTRFS, Event.SCRUB_FINISHED)


@dataclass(frozen=True, slots=True)
class HostView:
    """The host at one look."""

    cursor: Cursor
    disks: Mapping[str, Disk] = field(default_factory=dict)
    arrays: Sequence[Array] = ()
    unreadable: Mapping[str, str] = field(default_factory=dict)  # why, by the source's name


class Sources:
    """For one thread at a time. `clock` counts the seconds since the boot, as the kernel's log does."""

    def __init__(self, root: Path, reader: Reader, cursor: Cursor, clock: Callable[[], float]) -> None:
        self._root = root
        self._reader = reader
        self._clock = clock
        self._boot = attribute(root, "proc/sys/kernel/random/boot_id")
        self._faults = KernelFaults(cursor if cursor.boot == self._boot else Cursor(self._boot))
        self._log: KernelLog | None = None
        self._btrfs = Btrfs(root, reader)
        self._zfs = Zfs(root, reader, clock)
        self._scrub_ends = ScrubEnds()
        self._inactive_since: dict[str, float] = {}
        self._seen: tuple[list[str], list[Array]] | None = None
        self._tried = 0.0
        self._logged: dict[str, str] = {}
        self.view = HostView(self._faults.cursor)
        self.log_opened = 0.0

    def look(self, wanted: frozenset[str], *, afresh: bool, polling: bool) -> Faults:
        """Brings `view` up to date, and returns the kernel's new faults. `afresh` trusts nothing kept."""
        again = set(wanted) if afresh else set()
        if afresh or self._clock() - self._tried >= _RETRY_SECONDS:
            again, self._tried = again | self.view.unreadable.keys(), self._clock()
        unreadable: dict[str, str] = {}
        messages = self._messages(wanted, "kernel_log" in again, unreadable)
        try:
            devices = source_listing(self._root, "sys/block") if wanted else []
            if wanted and not devices:
                raise SourceError("/sys/block lists no devices")
        except SourceError as error:
            devices, unreadable = [], dict.fromkeys(sorted(wanted), str(error))
        if any(message.event in _BTRFS_NEWS for _, _, message in messages):
            again.add("btrfs")
        found = self._arrays(wanted - unreadable.keys(), devices, again, unreadable)
        found = self._with_scrub_ends(found, messages)

        disks, arrays = self.view.disks, self.view.arrays
        toggled = any(disk.online != is_online(self._root, name) for name, disk in disks.items())
        if afresh or messages or toggled or self._faults.waiting or (devices, found) != self._seen:
            self._seen = devices, found
            disks = find_disks(self._root, self._boot) if devices else {}
            mounts = Mounts(self._root)
            arrays = [located for array in found if (located := self._located(array, mounts))]
        faults = self._faults.take(messages, disks, self._clock(), polling=polling)
        self._log_once(unreadable)
        self.view = HostView(self._faults.cursor, disks, arrays, unreadable)
        return faults

    def close(self) -> None:
        if self._log:
            self._log.close()
        self._log = None

    def _messages(
        self, wanted: frozenset[str], afresh: bool, unreadable: dict[str, str]
    ) -> list[tuple[int, float, Message]]:
        messages: list[tuple[int, float, Message]] = []
        if "kernel_log" not in wanted:
            self.close()
        elif not afresh and not self._log and (why := self.view.unreadable.get("kernel_log")):
            unreadable["kernel_log"] = why
        else:
            try:
                if not self._log:
                    self._log, self.log_opened = KernelLog(self._reader), self._clock()
                if not self._boot:
                    raise SourceError("/proc/sys/kernel/random/boot_id cannot be read")
                for record in self._log.read():
                    if message := parse_message(record.text):
                        messages.append((record.sequence, record.time, message))
            except SourceError as error:
                self.close()
                unreadable["kernel_log"] = str(error)
        return messages

    def _arrays(
        self, wanted: frozenset[str], devices: list[str], again: set[str], unreadable: dict[str, str]
    ) -> list[Array]:
        arrays = self._started(read_md(self._root, devices)) if "md" in wanted else []
        for name, source in (("btrfs", self._btrfs), ("zfs", self._zfs)):
            if name not in wanted:
                continue
            try:
                arrays += source.read(afresh=name in again)
                if source.problem:
                    unreadable[name] = source.problem
            except SourceError as error:
                unreadable[name] = str(error)
            except Exception as error:  # an answer that we did not foresee must not stop the polls
                unreadable[name] = f"a fault in smartwatchd ({type(error).__name__}); see its log"
                if self._logged.get(name) != unreadable[name]:
                    log.exception("a fault in smartwatchd, reading %s", name)
        return arrays

    def _with_scrub_ends(
        self, arrays: list[Array], messages: list[tuple[int, float, Message]]
    ) -> list[Array]:
        now, uptime, counted = time.time(), self._clock(), self._faults.cursor.medium
        new = ((now - max(uptime - at, 0), message) for number, at, message in messages if number > counted)
        return self._scrub_ends.dated(arrays, new, now)

    def _started(self, arrays: list[Array]) -> list[Array]:
        """Leaves out an inactive array that may only be waiting for its members to appear."""
        now = self._clock()
        since = {array.id: self._inactive_since.get(array.id, now) for array in arrays if array.inactive}
        self._inactive_since = since
        return [array for array in arrays if not array.inactive or now - since[array.id] >= _STARTING_SECONDS]

    def _located(self, array: Array, mounts: Mounts) -> Array | None:
        """With its disks and mounts. An array learns that a disk has gone only when it next uses it."""
        groups, members = list(array.groups), []
        for member in array.members:
            if member.device:
                stack = under(self._root, member.device)
                member = replace(
                    member, disks=tuple(sorted(stack.disks)), through=tuple(sorted(stack.arrays))
                )
                if stack.broken and array.kind != "zfs" and member.role is Role.WORKING and groups:
                    if groups[0].size == 1:  # no array, only an unplugged disk that is still mounted
                        return None
                    member = replace(member, role=Role.LOST, complaint="missing")
                    groups[0] = replace(groups[0], absent=groups[0].absent + 1)
            members.append(member)
        if array.kind == "zfs":
            points = mounts.of_pool(array.id.removeprefix("zfs "))
        else:
            devices = [array.name] if array.kind == "md" else [one.device for one in members if one.device]
            points = mounts.on_devices(devices)
        return replace(array, groups=tuple(groups), members=tuple(members), mounts=points)

    def _log_once(self, unreadable: dict[str, str]) -> None:
        for source, why in unreadable.items():
            if self._logged.get(source) != why:
                log.warning("going on without all of host.%s: %s", source, why)
        self._logged |= unreadable
