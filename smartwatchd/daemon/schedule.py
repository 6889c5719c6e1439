"""When the daemon's recurring jobs run."""

import logging
import threading
from collections.abc import Callable
from datetime import UTC, datetime

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

log = logging.getLogger(__name__)
_MOST_THREADS = 32  # they are made as they are needed, and no job may have to wait for one


class Schedule:
    """Only the interval trigger is used, since the cron trigger fires twice when the clocks go back."""

    def __init__(self) -> None:
        self._running: dict[str, threading.Lock] = {}
        self._scheduler = BackgroundScheduler(
            timezone=UTC,  # it cannot start under a POSIX TZ otherwise
            executors={"default": ThreadPoolExecutor(_MOST_THREADS)},
            # One run may wait behind another, so none is dropped. Those that a suspend missed make one.
            job_defaults={"max_instances": 2, "coalesce": True, "misfire_grace_time": None},
        )
        self._scheduler.start()

    def every(self, seconds: float, job: Callable[[], None]) -> None:
        """Runs `job` now, or as soon as its present run ends, and then at that interval.

        The scheduler goes by the wall clock, so call this again after the clock has stepped.
        """
        self._scheduler.add_job(
            _run_alone,
            IntervalTrigger(seconds=seconds, timezone=UTC),
            [job, self._running.setdefault(job.__name__, threading.Lock())],
            id=job.__name__,
            next_run_time=datetime.now(UTC),
            replace_existing=True,
        )

    def stop(self) -> None:
        self._scheduler.shutdown(wait=False)


def _run_alone(job: Callable[[], None], running: threading.Lock) -> None:
    with running:
        try:
            job()
        except Exception:
            log.exception("%s failed", job.__name__)
