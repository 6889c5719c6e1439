"""When the daemon's jobs run: on APScheduler, kept steady through clock steps and suspend."""

import logging
import time
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial

from apscheduler.schedulers.background import BackgroundScheduler

log = logging.getLogger(__name__)
_STEP_SECONDS = 2


class Scheduler:
    def __init__(self) -> None:
        # Without a grace time, APScheduler drops a run that is over a second late.
        defaults = {"misfire_grace_time": None, "coalesce": True, "max_instances": 1}
        self._scheduler = BackgroundScheduler(timezone="UTC", job_defaults=defaults)
        self._offset = _clock_offset()
        self._scheduler.start()

    def every(self, seconds: float, job: Callable[[], None]) -> None:
        """Runs `job` now and at that interval, in place of its earlier schedule."""
        self._scheduler.add_job(
            partial(_run, job),
            "interval",
            seconds=seconds,
            id=job.__name__,
            replace_existing=True,
            next_run_time=datetime.now(UTC),
        )

    def follow_clock(self) -> None:
        """APScheduler would sit out a step back, and sleep on after a suspend: start afresh after either."""
        offset = _clock_offset()
        if abs(offset - self._offset) > _STEP_SECONDS:
            log.info("the clock stepped, or the host was suspended (%+.0f s)", offset - self._offset)
            for job in self._scheduler.get_jobs():
                job.modify(next_run_time=datetime.now(UTC))
        self._offset = offset

    def stop(self) -> None:
        self._scheduler.shutdown(wait=False)


def _clock_offset() -> float:
    return time.time() - time.monotonic()


def _run(job: Callable[[], None]) -> None:
    try:
        job()
    except Exception:
        log.exception("%s failed", job.__name__)
