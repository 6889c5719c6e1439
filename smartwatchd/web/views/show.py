"""All that is known of one drive, as JSON."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from smartwatchd.model.alert import Alert, AlertKind
from smartwatchd.model.drive import Protocol, Sample
from smartwatchd.model.report import TEST_NAMES, LoggedError, ReportDetails, SelftestResult
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.present.text import count
from smartwatchd.web.source import MonitorView, current_sample
from smartwatchd.web.views.attributes import attribute_views
from smartwatchd.web.views.burn_in import burn_in_view
from smartwatchd.web.views.rated_life import Forecast, NoDate, rated_life
from smartwatchd.web.views.status import drive_view, iso_time, named_counters
from smartwatchd.web.views.timeline import in_order, points_of

_LOG_HOURS_WRAP = 65536  # in ATA's and SCSI's logs
_NEWS = {AlertKind.BURN_IN: "Burn-in", AlertKind.DOUBLED: "Damage doubled"}


def show_view(source: MonitorView, drive: DriveState, now: float) -> dict[str, Any]:
    recent, daily = source.recent(drive.id), source.daily(drive.id)
    return explained_view(source, drive, in_order(recent), in_order(daily), now) | {
        name: [{"time": iso_time(one.time), "counters": named_counters(one.counters)} for one in samples]
        for name, samples in (("recent", recent), ("daily", daily))
    }


def explained_view(
    source: MonitorView, drive: DriveState, recent: Sequence[Sample], daily: Sequence[Sample], now: float
) -> dict[str, Any]:
    """All of `show` but the samples themselves, which are given in order."""
    snapshot, details = source.snapshot(), source.details(drive.id)
    identity, outlook = drive.identity, drive.verdict.outlook
    return drive_view(drive, snapshot, now) | {
        "host": snapshot.host,
        "stale": snapshot.stale,
        "firmware": identity.firmware if identity else "",
        "wwn": identity.wwn if identity else "",
        "other_slots": list(drive.other_slots),
        "first_seen": iso_time(drive.first_seen),
        "failure_type": outlook.failure_type if outlook else None,
        "failure_advice": outlook.advice if outlook else None,
        "outlook": outlook.text if outlook else None,
        "stage": outlook.stage if outlook else None,
        **_rated_life(_forecast(drive, daily, now)),
        "burn_in": drive.burn_in and burn_in_view(drive.burn_in, now),
        "retired": _retired(drive),
        "smart_passed": details.passed,
        "farm_hours": details.farm_hours,
        "reallocated_by_head": list(details.reallocated_by_head),
        "notices": list(details.notices),
        "disbelieved": list(details.disbelieved),
        "attributes": attribute_views(drive, details.table, recent, daily),
        **running_selftest(drive, details, current_sample(drive, snapshot) is not None),
        "next_selftests": {
            kind: {"time": iso_time(plan.next_time), "due": plan.waited is not None}
            for kind, plan in drive.selftests.plans.items()
            if plan.next_time and drive.contact not in GONE
        },
        **_logs(drive, details),
        "host_errors": [
            {
                "fault": fault,
                "count": tally.total,
                "last": iso_time(tally.last),
                "text": count(tally.total, fault.noun),
            }
            for fault, tally in drive.host.errors.items()
        ],
        "tests": [asdict(statistic) for statistic in drive.verdict.statistics],
        "alerts": [_alert(alert) for alert in source.alerts(drive.id)],
    }


def running_selftest(drive: DriveState, details: ReportDetails, current: bool) -> dict[str, Any]:
    running = current and (bool(drive.selftests.running) or details.selftest_percent_done is not None)
    done = drive.selftests.percent_done if drive.selftests.running else details.selftest_percent_done
    return {"selftest_running": running, "selftest_percent_done": done if running else None}


def _retired(drive: DriveState) -> dict[str, Any] | None:
    if drive.contact is not Contact.RETIRED:
        return None
    return {
        "time": iso_time(drive.retired_at),
        "failed": drive.retired_as_failed,
        "reasons": list(drive.retired_for),
    }


def _forecast(drive: DriveState, daily: Sequence[Sample], now: float) -> Forecast | NoDate | None:
    """None for a hard drive, which has no rated life."""
    if not (drive.sample and "wear" in drive.sample.counters):
        return NoDate.NO_GAUGE if drive.identity and drive.identity.flash else None
    return NoDate.RETIRED if drive.contact is Contact.RETIRED else rated_life(points_of("wear", daily), now)


def _rated_life(forecast: Forecast | NoDate | None) -> dict[str, Any]:
    if not isinstance(forecast, Forecast):
        return {"rated_life": None, "rated_life_note": forecast}
    dates = {key: f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d}" for key, time in forecast._asdict().items()}
    return {"rated_life": dates, "rated_life_note": None}


def selftest_views(drive: DriveState, details: ReportDetails) -> list[dict[str, Any]]:
    return [
        asdict(test) | {"kind": TEST_NAMES.get(test.kind, "other"), "hours_ago": hours}
        for test, hours in zip(details.selftests, _hours_ago(drive, details.selftests), strict=True)
    ]


def _logs(drive: DriveState, details: ReportDetails) -> dict[str, Any]:
    return {
        "selftests": selftest_views(drive, details),
        "errors": [
            asdict(error) | {"hours_ago": hours}
            for error, hours in zip(details.errors, _hours_ago(drive, details.errors), strict=True)
        ],
    }


def _hours_ago(drive: DriveState, log: Sequence[SelftestResult | LoggedError]) -> Iterator[int | None]:
    """In hours of use. None for an entry stamped with hour 0, or with one that the drive has not reached."""
    now = drive.sample.counters.get("power_on_hours") if drive.sample else None
    wraps = drive.identity is not None and drive.identity.protocol is not Protocol.NVME
    newer = 0
    for entry in log:
        if now is None or not entry.hours or entry.hours > now:
            yield None
            continue
        hours = now - entry.hours
        if wraps and entry.hours < _LOG_HOURS_WRAP and hours >= newer:
            hours = newer + (hours - newer) % _LOG_HOURS_WRAP  # the latest that keeps the log in order
        newer = hours
        yield hours


def _alert(alert: Alert) -> dict[str, Any]:
    news = _NEWS.get(alert.news, alert.news.replace("_", " ").capitalize())
    return {
        "time": iso_time(alert.time),
        "news": alert.news,
        "level": alert.verdict.level.label,
        "text": ": ".join(filter(None, (news, "; ".join(alert.verdict.texts)))),
    }
