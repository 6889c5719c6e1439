"""Makes of each check the report that smartctl would have given, and reads that as a live drive's is read.

smartd logs neither an attribute's name nor how smartctl prints it, so both are taken from the live drive.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from smartwatchd.collect.reports import nvme
from smartwatchd.collect.reports.attributes import first_number
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.reports.report import read_document
from smartwatchd.collect.reports.smartd.log import Values
from smartwatchd.model.counters import ATA_IDS, WORDS, raw_name
from smartwatchd.model.drive import Identity, Protocol
from smartwatchd.model.report import TableRow

_HOURS = ATA_IDS["power_on_hours"]
_SPINNING = {"3", "10"}  # spin-up time and spin retries
# What smartctl calls the attributes of a drive that it does not know. Flash gives most ids other meanings.
_USUAL_NAMES = {_HOURS: "Power_On_Hours", 190: "Airflow_Temperature_Cel", 194: "Temperature_Celsius"}
_DISK_NAMES = {
    5: "Reallocated_Sector_Ct",
    187: "Reported_Uncorrect",
    197: "Current_Pending_Sector",
    198: "Offline_Uncorrectable",
    199: "UDMA_CRC_Error_Count",
}
# smartctl's formats, as the divisor and the bits that give the first number that it prints.
_Format = tuple[int, int]
_WHOLE = (1, 64)
_USUAL_FORMATS = {3: (1, 16), 5: (1, 16), _HOURS: (1, 24), 190: (1, 8), 194: (1, 8), 196: (1, 16)}
_RATIOS = ((2**32, 64), (2**24, 64))
_FORMATS = (_WHOLE, (1, 32), (1, 24), (1, 16), (60, 64), (120, 64), (3600, 64), (10, 16), *_RATIOS)
_SCSI_COLUMNS = {
    "errors_corrected_by_eccfast": "corr-by-ecc-fast",
    "errors_corrected_by_eccdelayed": "corr-by-ecc-delayed",
    "errors_corrected_by_rereads_rewrites": "corr-by-retry",
    "total_uncorrected_errors": "total-unc-errors",
}
_AS_LOGGED = ("smart_", "nvme_", "scsi_")  # they give the rows of a drive's table a past
_ALWAYS_TAKEN = ("temperature", "power_on_hours")  # their sources may differ by a little


@dataclass(frozen=True, slots=True)
class LiveDrive:
    """What the last poll said. A drive that has never been polled has only the identity in its log's name."""

    identity: Identity
    counters: Mapping[str, int] = field(default_factory=dict)
    table: Sequence[TableRow] = ()


class Decoder:
    def __init__(self, drive: LiveDrive) -> None:
        self._drive = drive
        self._rows = {row.id: row for row in drive.table if row.id}
        raws = {id: raw for id in self._rows if (raw := drive.counters.get(raw_name(id))) is not None}
        self._formats = _USUAL_FORMATS | {id: _format(self._rows[id], raw) for id, raw in raws.items()}
        # A counter that today's attributes do not give has a source that smartd does not log.
        self._unlogged: set[str] = set()
        today = self.counters({str(id): (raw, self._rows[id].value or 0) for id, raw in raws.items()})
        self._unlogged = {
            name
            for name, value in today.items()
            if drive.counters.get(name, value) != value and name not in _ALWAYS_TAKEN
        }

    def counters(self, values: Values) -> dict[str, int]:
        reading = self._read(values)
        return {
            name: value
            for name, value in (reading.sample.counters if reading else {}).items()
            if (name in WORDS or name.startswith(_AS_LOGGED)) and name not in self._unlogged
        }

    def is_flash(self, values: Values) -> bool:
        reading = self._read(values)
        return reading is not None and reading.identity.flash

    def _read(self, values: Values) -> Reading | None:
        identity = self._drive.identity
        layouts: dict[Protocol, Callable[[Values], dict[str, Any]]] = {
            Protocol.ATA: self._ata,
            Protocol.NVME: _nvme,
            Protocol.SCSI: _scsi,
        }
        document = {
            "device": {"protocol": identity.protocol},
            "smart_status": {"passed": True},  # smartd logs no verdict, and only the counters are kept
            "model_name": identity.model,
            "user_capacity": {"bytes": identity.capacity},
            "rotation_rate": (0 if identity.flash else 1) if self._drive.counters else None,
            **layouts[identity.protocol](values),
        }
        reading = read_document(document, 0)
        return reading if isinstance(reading, Reading) else None

    def _ata(self, values: Values) -> dict[str, Any]:
        live = self._drive
        spins = not live.identity.flash if live.counters else values.keys() >= _SPINNING
        reported = {id for name, id in ATA_IDS.items() if name in live.counters}
        names = _USUAL_NAMES | {id: name for id, name in _DISK_NAMES.items() if spins or id in reported}
        table, hours = [], None
        for key, (raw, value) in values.items():
            id = int(key)
            row = self._rows.get(id) or TableRow(names.get(id, "Unknown_Attribute"), "")
            count = _count(raw, self._formats.get(id, _WHOLE))
            if id == _HOURS and row.name.startswith("Power_On"):
                hours = count % 2**32
            table.append(
                {
                    "id": id,
                    "name": row.name,
                    "value": value,
                    "thresh": row.threshold,
                    "flags": {"value": row.flags},
                    "raw": {"value": raw, "string": str(count)},
                }
            )
        return {"ata_smart_attributes": {"table": table}, "power_on_time": {"hours": hours}}


def _format(row: TableRow, raw: int) -> _Format:
    """The first of smartctl's formats that makes of today's raw value what it printed today."""
    printed = row.shown.partition(" (raw ")[2] or row.shown
    usual = _USUAL_FORMATS.get(row.id or 0, _WHOLE)
    candidates = _RATIOS if re.match(r"[0-9]+/", printed) else (usual, *_FORMATS)
    return next((one for one in candidates if _count(raw, one) == first_number(printed)), usual)


def _count(raw: int, format: _Format) -> int:
    divisor, bits = format
    return (raw & (1 << bits) - 1) // divisor


def _nvme(values: Values) -> dict[str, Any]:
    log = {name.replace("-", "_"): value for name, (value,) in values.items()}
    return {nvme.LOG: log, "temperature": {"current": log.get("temperature")}}


def _scsi(values: Values) -> dict[str, Any]:
    given = {name: value for name, (value,) in values.items()}
    errors = {
        action: {key: given.get(f"{action}-{name}") for key, name in _SCSI_COLUMNS.items()}
        for action in ("read", "write", "verify")
    }
    return {
        "scsi_error_counter_log": errors,
        "temperature": {"current": given.get("temperature")},
        "smartctl": {"output": [f"Non-medium error count: {given.get('non-medium-errors', '')}"]},
    }
