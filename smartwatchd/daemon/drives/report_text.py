"""When smartctl's own text is stored. It is kept for a warranty claim, by when the drive may be dead."""

from smartwatchd.model.counters import DAMAGE
from smartwatchd.model.drive import Sample
from smartwatchd.model.report import ReportText
from smartwatchd.store import records
from smartwatchd.store.tables import Write

_LONGEST = 64_000  # characters


def text_writes(drive_id: str, text: str, sample: Sample, last: Sample | None) -> list[Write]:
    """Once a day, and when the drive's damage or what it declares has changed."""
    if not text or (last and _gist(last) == _gist(sample)):
        return []
    return [records.report_text(drive_id).write(ReportText(sample.time, text[:_LONGEST]))]


def _gist(sample: Sample) -> tuple[object, ...]:
    return sample.day, set(sample.flags), [sample.counters.get(name) for name in DAMAGE]
