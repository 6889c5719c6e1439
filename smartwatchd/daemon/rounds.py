"""Makes one round of the drives: all of a poll's smartctl calls, with no lock held."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from smartwatchd.collect.host.disks import lasting_id
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.schema import Poll
from smartwatchd.daemon.drives.presence import Round, sleepers_to_identify, slots_to_wake
from smartwatchd.daemon.parallel_reads import ParallelReads
from smartwatchd.model.state import GONE, Contact, DriveState

_FIRST_PATIENCE_SECONDS = 10


class Rounds:
    def __init__(self, collector: Collector, clock: Callable[[], float], root: Path) -> None:
        self._collector = collector
        self._clock = clock
        self._root = root
        self._is_first = True
        self.reads = ParallelReads(collector, clock)

    def make(self, known: Mapping[str, DriveState], poll: Poll, *, patient: bool) -> Round:
        """Unless `patient`, a read that drags on is left to the next round: the others stay on time."""
        now = self._clock()
        discovery = self._collector.discover()
        addresses = {address.slot: address for address in discovery.addresses}
        if not discovery.complete:  # a failed scan is not "all drives vanished"
            usual = (drive for drive in known.values() if drive.contact not in GONE and not drive.ignored)
            addresses = {drive.address.slot: drive.address for drive in usual} | addresses
        # The first round waits longer, since until it ends nothing claims to be a whole picture.
        least = _FIRST_PATIENCE_SECONDS if self._is_first else 0
        patience = None if patient else max(poll.interval / 2, least)

        wake = slots_to_wake(known.values(), now, poll.max_sleep)
        outcomes = self.reads.read(addresses.values(), wake, poll.concurrency, patience)
        result = Round(now, outcomes, self._unfinished(), wake, discovery.complete, discovery.problem)
        if sleepers := sleepers_to_identify(known, result, restarted=self._is_first):
            wake = wake | {address.slot for address in sleepers}
            outcomes = {address: one for address, one in outcomes.items() if address not in sleepers}
            outcomes |= self.reads.read(sleepers, wake, poll.concurrency, patience)
            result = replace(result, outcomes=outcomes, unfinished=self._unfinished(), woken=wake)
        self._is_first = False
        devices = self._collector.details(list(outcomes))
        disk_ids = {
            address: lasting_id(self._root, devices[address].disk)
            for address, outcome in outcomes.items()
            if isinstance(outcome, NoReading)
            and outcome.contact is Contact.UNSUPPORTED
            and devices[address].disk
        }
        return replace(result, devices=devices, disk_ids=disk_ids)

    def _unfinished(self) -> set[str]:
        return {address.slot for address in self.reads.unfinished}
