"""An ATA drive's device statistics."""

from smartwatchd.collect.reports.document import Document, number_at, rows_at, text_at, value_at

ENDURANCE = "Percentage Used Endurance Indicator"
SECTORS_WRITTEN = "Logical Sectors Written"
TEMPERATURE = "Current Temperature"
TEMPERATURE_LIMIT = "Specified Maximum Operating Temperature"
UNCORRECTED = "Number of Reported Uncorrectable Errors"


def statistics_of(document: Document) -> dict[str, int]:
    """By smartctl's names for them."""
    return {
        text_at(row, "name"): value
        for page in rows_at(document, "ata_device_statistics", "pages")
        for row in rows_at(page, "table")
        if value_at(row, "flags", "valid") is not False and (value := number_at(row, "value")) is not None
    }
