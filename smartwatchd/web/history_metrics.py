"""The metrics that come from what is stored of a drive: its self-tests, and the end of its rated life."""

import math
from collections.abc import Callable, Hashable, Iterator
from functools import partial

from smartwatchd.model.drive import Sample
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.units import HOUR
from smartwatchd.web.exposition import Family, Series
from smartwatchd.web.source import MonitorView, current_sample
from smartwatchd.web.views.rated_life import Forecast, rated_life
from smartwatchd.web.views.show import running_selftest, selftest_views
from smartwatchd.web.views.timeline import in_order, points_of

_PASSED = Family(
    "smartwatchd_drive_selftest_passed",
    "1 if the last self-test of that kind to reach a result passed, and 0 if it failed.",
    ("id", "kind"),
)
_TESTED = Family(
    "smartwatchd_drive_selftest_timestamp_seconds",
    "When that test ran, counted back by the drive's hours of use.",
    ("id", "kind"),
)
_PROGRESS = Family(
    "smartwatchd_drive_selftest_progress_ratio", "How far a running self-test has come.", ("id",)
)
_LIFE_END = Family(
    "smartwatchd_drive_rated_life_end_timestamp_seconds",
    "When its wear will reach 100% at its recent pace, at the earliest and at the latest.",
    ("id", "bound"),
)


class HistoryMetrics:
    """Keeps its series until what they rest on changes, since years of rows are slow to read."""

    def __init__(self, source: MonitorView) -> None:
        self._source = source
        self._kept: dict[Hashable, list[Series]] = {}

    def series(self, snapshot: Snapshot) -> list[Series]:
        makers: dict[Hashable, Callable[[], Iterator[Series]]] = {}
        for drive in snapshot.drives:
            if (sample := drive.sample) and drive.contact is not Contact.RETIRED:
                current = current_sample(drive, snapshot) is not None
                makers[drive.id, sample.time, current, drive.selftests.running] = partial(
                    self._of_selftests, drive, sample, current
                )
                if "wear" in sample.counters:
                    makers[drive.id, sample.day, sample.counters["wear"]] = partial(
                        self._of_wear, drive, sample
                    )
        self._kept = {
            key: self._kept[key] if key in self._kept else [*make()] for key, make in makers.items()
        }
        return [one for some in self._kept.values() for one in some]

    def _of_selftests(self, drive: DriveState, sample: Sample, current: bool) -> Iterator[Series]:
        details = self._source.details(drive.id)
        ended = [test for test in selftest_views(drive, details) if test["passed"] is not None]
        for kind, test in {test["kind"]: test for test in reversed(ended)}.items():
            yield Series(_PASSED, test["passed"], (drive.id, kind))
            if test["hours_ago"] is not None:
                yield Series(_TESTED, (sample.time // HOUR - test["hours_ago"]) * HOUR, (drive.id, kind))
        running = running_selftest(drive, details, current)
        if running["selftest_running"]:
            done = running["selftest_percent_done"]
            yield Series(_PROGRESS, math.nan if done is None else done / 100, (drive.id,))

    def _of_wear(self, drive: DriveState, sample: Sample) -> Iterator[Series]:
        forecast = rated_life(points_of("wear", in_order(self._source.daily(drive.id))), sample.time)
        if isinstance(forecast, Forecast):
            for bound, time in forecast._asdict().items():
                yield Series(_LIFE_END, round(time), (drive.id, bound))
