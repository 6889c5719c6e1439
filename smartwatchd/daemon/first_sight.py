"""The daemon's own poll, run once with a history in memory: for `check` and `doctor` where no daemon runs."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.smartctl.collector import Collector, Discovery
from smartwatchd.collect.smartctl.entries import Entries
from smartwatchd.config.schema import Settings, Syslog
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.model.drive import Address
from smartwatchd.store.store import Store


class _ChosenDrives(Collector):
    """Finds only the drives at these devices, if any are given."""

    def __init__(self, settings: Settings, devices: Sequence[str]) -> None:
        root = settings.host.root
        super().__init__(settings.poll, settings.drive, root, host=settings.host)
        self._node = Sysfs(root).drive_node
        self._chosen = dict.fromkeys(map(self._node, devices))
        self._entry_for = Entries(settings.drive, Sysfs(root)).best

    def discover(self) -> Discovery:
        found = super().discover()
        if not self._chosen:
            return found
        addresses = [address for address in found.addresses if self._node(address.path) in self._chosen]
        listed = {self._node(address.path) for address in addresses}
        others = (Address(node) for node in self._chosen if node not in listed)
        addresses += (one for one in others if not ((entry := self._entry_for(one)) and entry.ignore))
        return Discovery(tuple(addresses))


@contextmanager
def first_sight(settings: Settings, devices: Sequence[str] = (), *, wake: bool = False) -> Iterator[Monitor]:
    """A monitor that has polled once. It notifies nobody, writes no file, and changes nothing on a drive."""
    silent = Settings(
        baseline=settings.baseline,
        poll=settings.poll,
        syslog=Syslog(enabled=False),
        selftest=settings.selftest,  # a new history has no test due, but doctor asks whether they fit
        host=settings.host,
        limits=settings.limits,
        drive=settings.drive,
    )
    logging.disable()  # what the daemon would log is in the status too
    monitor = Monitor(silent, _ChosenDrives(settings, devices), store=Store(None))
    try:
        monitor.poll(patient=True, wake=lambda _: wake, read_only=True)
        yield monitor
    finally:
        monitor.stop()
        logging.disable(logging.NOTSET)
