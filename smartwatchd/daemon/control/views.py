"""The views under their former signatures, until their callers use web/views."""

from types import SimpleNamespace
from typing import Any

from smartwatchd.model.report import ReportDetails
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.web.views import show, status


def status_view(snapshot: Snapshot, now: float) -> dict[str, Any]:
    source: Any = SimpleNamespace(snapshot=lambda: snapshot)
    return status.status_view(source, now)


def drive_view(drive: Any, now: float) -> dict[str, Any]:
    return status.drive_view(drive, Snapshot("", 0), now)


def show_view(drive: Any, samples: Any, alerts: Any, host: str, now: float) -> dict[str, Any]:
    source: Any = SimpleNamespace(
        snapshot=lambda: Snapshot(host, 0),
        recent=lambda _: samples["recent"],
        daily=lambda _: samples["daily"],
        alerts=lambda _: alerts,
        details=lambda _: ReportDetails(),
    )
    return show.show_view(source, drive, now)
