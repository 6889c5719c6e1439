"""When the daemon's jobs run: each on a thread of its own, by a clock that never steps."""

import logging
import threading
import time
from collections.abc import Callable

log = logging.getLogger(__name__)


class Scheduler:
    def __init__(self) -> None:
        self._jobs: dict[str, _Job] = {}

    def every(self, seconds: float, job: Callable[[], None]) -> None:
        """Runs `job` now, or as soon as its present run ends, and then at that interval."""
        if known := self._jobs.get(job.__name__):
            known.seconds = seconds
            known.due.set()
        else:
            self._jobs[job.__name__] = _Job(seconds, job)

    def stop(self) -> None:
        for job in self._jobs.values():
            job.stopped = True
            job.due.set()


class _Job:
    def __init__(self, seconds: float, run: Callable[[], None]) -> None:
        self.seconds = seconds
        self.stopped = False
        self.due = threading.Event()
        threading.Thread(target=self._repeat, args=[run], name=run.__name__, daemon=True).start()

    def _repeat(self, run: Callable[[], None]) -> None:
        while not self.stopped:
            began = time.monotonic()
            try:
                run()
            except Exception:
                log.exception("%s failed", run.__name__)
            # A run that outlasts the interval skips the turns that it overlapped.
            self.due.wait(self.seconds - (time.monotonic() - began) % self.seconds)
            self.due.clear()
