"""What the JSON, the pages and the metrics ask of the daemon, and how much of it may be shown as current."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from smartwatchd.model.alert import Alert
from smartwatchd.model.drive import Sample
from smartwatchd.model.priority import priority
from smartwatchd.model.report import ReportDetails
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.verdict import Level


class MonitorView(Protocol):
    """Called from several threads at once."""

    def snapshot(self) -> Snapshot:
        """The same object until something changes."""

    def recent(self, drive_id: str) -> Sequence[Sample]:
        """The ring, oldest first."""

    def daily(self, drive_id: str) -> Sequence[Sample]:
        """One sample a day, oldest first."""

    def alerts(self, drive_id: str) -> Sequence[Alert]:
        """Oldest first."""

    def details(self, drive_id: str) -> ReportDetails:
        """The tables and logs of its last report."""

    def documents(self) -> Mapping[str, Mapping[str, Any]]:
        """smartctl's JSON from the last poll, by drive id."""


def current_level(drive: DriveState, snapshot: Snapshot) -> Level | None:
    """Bad news stands until a poll lifts it; good news lapses when the polls stop."""
    return None if snapshot.stale and drive.level is Level.OK else drive.level


def current_priority(drive: DriveState, snapshot: Snapshot) -> float | None:
    """None for a drive that has no level, or is meant to be away."""
    if current_level(drive, snapshot) is None or not drive.is_watched:
        return None
    return priority(drive.verdict.reasons, drive.host.redundant)


def current_sample(drive: DriveState, snapshot: Snapshot) -> Sample | None:
    """The drive's sample, only if the last poll took it and the next is not overdue."""
    return drive.sample if drive.contact is Contact.READ and not snapshot.stale else None


def device_of(drive: DriveState) -> str:
    """Empty once the drive is retired or another has taken its place."""
    return "" if drive.replaced_by or drive.contact is Contact.RETIRED else drive.address.path
