"""The counters of a SCSI drive that are shown and not judged, from its JSON or else its text."""

import re

from smartwatchd.collect.reports.document import Document, number_at, text_at
from smartwatchd.model.report import TableRow

ACTIONS = ("read", "write", "verify")

_LOG = "scsi_error_counter_log"
# Each column's key, its place in a row of the text, and its name.
_COLUMNS = (
    ("errors_corrected_by_eccfast", 0, "errors corrected by fast ECC"),
    ("errors_corrected_by_eccdelayed", 1, "errors corrected by delayed ECC"),
    ("errors_corrected_by_rereads_rewrites", 2, "errors corrected by rereads"),
    ("total_uncorrected_errors", 6, "uncorrected errors"),
)
_GIGABYTES = 5


def table_of(document: Document, output: str, hours: int | None) -> tuple[TableRow, ...]:
    rows: list[tuple[str, str, int | None]] = []
    for action in ACTIONS:
        cells = _cells(output, action)
        for key, place, name in _COLUMNS:
            number = int(cells[place]) if cells else number_at(document, _LOG, action, key)
            title = f"{action.title()} {name}"
            rows.append(
                (
                    title.replace("rereads", "rewrites") if action == "write" else title,
                    f"scsi_{action}_{key}",
                    number,
                )
            )
    rows.append(("Bytes read", "scsi_bytes_read", bytes_moved(document, output, "read")))
    rows.append(("Bytes written", "bytes_written", bytes_moved(document, output, "write")))
    for cycle in ("start-stop", "load-unload"):
        key = f"accumulated_{cycle.replace('-', '_')}_cycles"
        printed = re.search(rf"Accumulated {cycle} cycles: *([0-9]{{1,20}})", output)
        number = int(printed[1]) if printed else number_at(document, "scsi_start_stop_cycle_counter", key)
        rows.append((f"{cycle.capitalize()} cycles", f"scsi_{key}", number))
    rows.append(("Temperature", "temperature", number_at(document, "temperature", "current") or None))
    rows.append(("Power-on hours", "power_on_hours", hours))
    return tuple(
        TableRow(name, f"{number:,}", number, counter) for name, counter, number in rows if number is not None
    )


def bytes_moved(document: Document, output: str, action: str) -> int | None:
    cells = _cells(output, action)
    gigabytes = cells[_GIGABYTES] if cells else text_at(document, _LOG, action, "gigabytes_processed")
    match = re.fullmatch(r"([0-9]{1,15})[.,]([0-9]{3})", gigabytes)
    return int(match[1] + match[2]) * 10**6 if match else None


def _cells(output: str, action: str) -> list[str]:
    row = re.search(
        rf"^{action}:((?: +[0-9]{{1,20}}){{5}} +[0-9.,]{{1,20}} +[0-9]{{1,20}})", output, re.MULTILINE
    )
    return row[1].split() if row else []
