"""How long a drive's long self-test takes."""

from smartwatchd.collect.reports.document import number_at
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.model.units import MINUTE

_DISK_BYTES_A_SECOND = 180e6  # judgement: a large disk's mean over its whole surface


def long_test_seconds(reading: Reading) -> float:
    """As the drive says, or else by a hard drive's size. 0 if it is not known."""
    minutes = number_at(reading.document, "ata_smart_data", "self_test", "polling_minutes", "extended")
    stated = (minutes or 0) * MINUTE or number_at(reading.document, "scsi_extended_self_test_seconds") or 0
    if stated > 0 or reading.identity.flash:
        return max(stated, 0)
    return (reading.identity.capacity or 0) / _DISK_BYTES_A_SECOND
