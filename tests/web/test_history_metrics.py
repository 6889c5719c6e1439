"""The metrics of self-tests and of rated life."""

import math
from dataclasses import replace
from datetime import UTC, datetime

from smartwatchd.model.drive import Sample
from smartwatchd.model.memory import SelftestRecord
from smartwatchd.model.report import LONG, SHORT, ReportDetails, SelftestResult
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.web.history_metrics import HistoryMetrics
from smartwatchd.web.views.show import show_view
from tests.support import web

FLASH = web.drive(counters=web.FLASH, flash=True)


def served(drive, **details):
    """By the end of the metric's name and its last label."""
    source = web.Source(web.snapshot(drive))
    source.details = lambda _: ReportDetails(**details)
    return {
        " ".join((one.family.name.removeprefix("smartwatchd_drive_"), *one.labels[1:])): one.value
        for one in HistoryMetrics(source).series(source.now)
    }


def test_each_kind_gives_its_last_result_and_an_aborted_test_hides_no_failure():
    log = (
        SelftestResult(LONG, None, "aborted", 20_999),
        SelftestResult(SHORT, True, "", 20_990),
        SelftestResult(LONG, False, "read failure", 20_952),
        SelftestResult(LONG, True, "", 20_000),
        SelftestResult(3, True, "", 0),
    )
    this_hour = web.NOW // HOUR * HOUR
    assert served(web.drive(contact=Contact.ASLEEP), selftests=log) == {
        "selftest_passed short": 1,
        "selftest_passed long": 0,
        "selftest_passed conveyance": 1,
        "selftest_timestamp_seconds short": this_hour - 10 * HOUR,
        "selftest_timestamp_seconds long": this_hour - 48 * HOUR,
    }
    assert served(web.drive(contact=Contact.RETIRED), selftests=log) == served(web.drive()) == {}


def test_progress_is_served_only_while_a_test_is_seen_to_run():
    assert served(web.drive(), selftest_percent_done=40) == {"selftest_progress_ratio": 0.4}
    assert served(web.drive(contact=Contact.UNREADABLE), selftest_percent_done=40) == {}
    assert math.isnan(served(web.drive(selftests=SelftestRecord(running=True)))["selftest_progress_ratio"])


def test_rated_life_ends_on_the_days_that_show_gives():
    days = {
        name.split()[1]: f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d}"
        for name, time in served(FLASH).items()
    }
    assert days == show_view(web.Source(web.snapshot(FLASH)), FLASH, web.NOW)["rated_life"]


def test_the_daily_rows_are_read_once_a_day():
    source, reads = web.Source(web.snapshot(FLASH)), []
    source.daily = lambda drive: reads.append(drive) or []
    metrics = HistoryMetrics(source)
    for later in (0, 60, 120, DAY):
        metrics.series(web.snapshot(replace(FLASH, sample=Sample(web.NOW + later, web.FLASH))))
    assert len(reads) == 2
