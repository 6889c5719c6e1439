"""Reads many drives at a time, so that one that hangs holds up no other."""

import logging
import queue
import time
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.daemon.drives.readings import Outcome
from smartwatchd.model.drive import Address
from smartwatchd.model.state import Contact

log = logging.getLogger(__name__)


def own_fault(address: Address, error: Exception) -> NoReading:
    """A bug that one drive brings out makes that drive unreadable, and spares the others."""
    log.error("a fault in smartwatchd, at %s", address.slot, exc_info=error)
    return NoReading(Contact.UNREADABLE, f"a fault in smartwatchd ({type(error).__name__}); see its log")


class ParallelReads:
    def __init__(self, collector: Collector, clock: Callable[[], float]) -> None:
        self._collector = collector
        self._clock = clock
        self._running: dict[Address, Future[Outcome]] = {}
        self.last_progress = time.monotonic()

    @property
    def unfinished(self) -> Collection[Address]:
        return self._running.keys()

    def read(
        self,
        addresses: Iterable[Address],
        wake: Collection[str],
        concurrency: int,
        patience: float | None,
        meanwhile: Callable[[Reading], None],
    ) -> dict[Address, Outcome]:
        """Waits until no read has ended for `patience` seconds. The rest go on, and count next time.

        The waiting thread gives each reading to `meanwhile` as it comes.
        """
        outcomes = self._take_finished()
        ended: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        wanted = list(addresses)
        pool = ThreadPoolExecutor(concurrency, "read")
        awaited = list(self._running.values()) if patience is None else []
        for address in wanted:
            if address not in self._running:
                self._running[address] = pool.submit(self._read_one, address, address.slot in wake)
                awaited.append(self._running[address])
        pool.shutdown(wait=False)
        for future in awaited:
            future.add_done_callback(ended.put)
        try:
            for _ in awaited:
                if isinstance(outcome := ended.get(timeout=patience).result(), Reading):
                    meanwhile(outcome)
        except queue.Empty:
            pass
        outcomes |= self._take_finished()
        return {address: outcomes[address] for address in wanted if address in outcomes}

    def _read_one(self, address: Address, wake: bool) -> Outcome:
        try:
            outcome = self._collector.read(address, self._clock(), wake=wake)
        except Exception as error:
            outcome = own_fault(address, error)
        self.last_progress = time.monotonic()
        return outcome

    def _take_finished(self) -> dict[Address, Outcome]:
        finished = [address for address, future in self._running.items() if future.done()]
        return {address: self._running.pop(address).result() for address in finished}
