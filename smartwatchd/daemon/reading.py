"""Reads the drives: all of a poll's smartctl calls, with no lock held."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from smartwatchd.collect.host.disks import lasting_ids
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.schema import Poll
from smartwatchd.daemon.clock import PollTime
from smartwatchd.daemon.drives.readings import PollReadings, contact_of
from smartwatchd.daemon.drives.sleep import sleepers_to_identify, slots_to_wake
from smartwatchd.daemon.parallel_reads import ParallelReads
from smartwatchd.model.drive import Address
from smartwatchd.model.state import GONE, Contact, DriveState

Wanted = Callable[[Address], bool]
_FIRST_PATIENCE_SECONDS = 10


class DriveReader:
    def __init__(self, collector: Collector, clock: Callable[[], float], root: Path) -> None:
        self._collector = collector
        self._root = root
        self._is_first = True
        self.reads = ParallelReads(collector, clock)

    def read(
        self,
        known: Mapping[str, DriveState],
        poll: Poll,
        time: PollTime,
        meanwhile: Callable[[Reading], None],
        *,
        patient: bool,
        also_wake: Wanted | None = None,
    ) -> PollReadings:
        """Unless `patient`, a read that drags on is left to the next poll: the others stay on time."""
        discovery = self._collector.discover()
        addresses = {address.slot: address for address in discovery.addresses}
        if not discovery.complete:  # a failed scan is not "all drives vanished"
            usual = (drive for drive in known.values() if drive.contact not in GONE and not drive.ignored)
            addresses = {drive.address.slot: drive.address for drive in usual} | addresses
        # The first poll waits longer, since until it ends nothing claims to be a whole picture.
        least = _FIRST_PATIENCE_SECONDS if self._is_first else 0
        patience = None if patient else max(poll.interval / 2, least)

        wake = slots_to_wake(known.values(), time.elapsed, poll.max_sleep)
        if also_wake:
            wake |= {slot for slot, address in addresses.items() if also_wake(address)}
        outcomes = self.reads.read(addresses.values(), wake, poll.concurrency, patience, meanwhile)
        devices = self._collector.details(list(outcomes))
        ids = lasting_ids(self._root) if any(device.disk for device in devices.values()) else {}
        disk_ids = {address: ids[device.disk] for address, device in devices.items() if device.disk in ids}
        scanned, problem = discovery.complete, discovery.problem
        all_gone = not self.reads.unfinished and {*map(contact_of, outcomes.values())} <= {Contact.MISSING}
        if discovery.empty and all_gone and any(drive.sample for drive in known.values()):
            scanned, problem = True, ""  # the scan is right, and each drive tells of its own absence
        readings = PollReadings(time, outcomes, self._unfinished(), wake, scanned, problem, devices, disk_ids)
        if sleepers := sleepers_to_identify(known, readings, restarted=self._is_first):
            wake = wake | {address.slot for address in sleepers}
            outcomes = {address: one for address, one in outcomes.items() if address not in sleepers}
            outcomes |= self.reads.read(sleepers, wake, poll.concurrency, patience, meanwhile)
            readings = replace(readings, outcomes=outcomes, unfinished=self._unfinished(), woken=wake)
        self._is_first = False
        return readings

    def _unfinished(self) -> set[str]:
        return {address.slot for address in self.reads.unfinished}
