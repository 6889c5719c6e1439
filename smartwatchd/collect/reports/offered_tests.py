"""Which self-tests a drive offers, and how long it says that they take."""

from smartwatchd.collect.reports.document import number_at, value_at
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.model.units import MINUTE

_USUAL_SHORT = 2 * MINUTE  # SCSI and NVMe allow no longer


def offered_tests(reading: Reading) -> dict[str, float | None]:
    """The seconds for each kind, the quickest first. None where the drive does not say."""
    data = value_at(reading.document, "ata_smart_data")
    short, conveyance, long = (
        (number_at(data, "self_test", "polling_minutes", kind) or 0) * MINUTE or None
        for kind in ("short", "conveyance", "extended")
    )
    has_conveyance = conveyance or value_at(data, "capabilities", "conveyance_self_test_supported") is True
    return {
        "short": short or _USUAL_SHORT,
        **({"conveyance": conveyance} if has_conveyance else {}),
        "long": long or number_at(reading.document, "scsi_extended_self_test_seconds") or None,
    }
