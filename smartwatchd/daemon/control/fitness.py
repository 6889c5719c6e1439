"""The requests by which `doctor` learns whether the self-tests fit in, and how long array members retry."""

import math
from collections.abc import Mapping
from itertools import islice
from typing import Any

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.config.calendar import Schedule, coming_times
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.daemon.selftests.schedule import schedules
from smartwatchd.model.state import GONE, Contact

_TURNS_AVERAGED = 28


def long_tests(monitor: Monitor, _: Mapping[str, Any]) -> dict[str, Any]:
    """For each drive that has them, how long one takes and how far apart they are, in seconds."""
    settings, tests = monitor.settings, []
    entries, interval = monitor.poller.follower.entries(settings), settings.poll.interval
    for drive in monitor.snapshot().drives:
        schedule = schedules(settings.selftest, entries.of(drive)).get("long")
        plan = drive.selftests.plans.get("long")
        if schedule and plan and drive.contact not in GONE:
            # Its end is only seen by a poll, and only then can the next one start.
            seconds = max(math.ceil(plan.duration / interval), 1) * interval
            tests.append(
                {"name": drive.name, "seconds": seconds, "period": _period(schedule, monitor.clock.wall())}
            )
    return {"tests": tests, "at_once": settings.selftest.long_at_once}


def recovery_times(monitor: Monitor, _: Mapping[str, Any]) -> dict[str, Any]:
    """Asks the awake members of arrays with redundancy. `seconds` is None for one that has no limit."""
    snapshot, sysfs, members = monitor.snapshot(), Sysfs(monitor.settings.host.root), []
    redundant = {array.name for array in snapshot.arrays if array.redundancy != 0}
    for drive in snapshot.drives:
        if drive.contact is not Contact.READ or not redundant.intersection(drive.host.arrays):
            continue
        timeout = sysfs.command_timeout(drive.address)
        with monitor.poller.paused():
            recovery = monitor.collector.recovery(drive.address) if timeout else None
        if recovery:
            seconds = recovery.seconds if math.isfinite(recovery.seconds) else None
            facts = {"seconds": seconds, "settable": recovery.settable, "timeout": timeout}
            members.append({"name": drive.name, "disk": drive.disk, **facts})
    return {"members": members}


def _period(schedule: Schedule, now: float) -> float:
    first, *_, last = islice(coming_times(schedule, now), _TURNS_AVERAGED + 1)
    return (last - first) / _TURNS_AVERAGED
