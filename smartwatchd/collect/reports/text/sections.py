"""Turns a text report into the shape of smartctl's JSON, so that one set of readers serves both."""

import re
from typing import Any

from smartwatchd.collect.reports.document import ReportError
from smartwatchd.collect.reports.nvme import LOG
from smartwatchd.collect.reports.scsi import HOURS
from smartwatchd.collect.reports.text import tables
from smartwatchd.collect.reports.text.farm import farm_log
from smartwatchd.collect.reports.text.logs import ata_logs
from smartwatchd.collect.reports.text.search import at_line_start
from smartwatchd.collect.reports.text.selftests import ata_selftests, nvme_selftests

_PROTOCOLS = {
    "NVMe": r"(Critical Warning|Available Spare|Percentage Used|Media and Data Integrity Errors):"
    r"|(Model Number|PCI Vendor.{0,20}):"
    r"|(SMART/Health|Error|Self-test) (Information|Log) \(NVMe Log ",
    "ATA": r"(Device Model|ATA Version is):|ID# ATTRIBUTE_NAME",
    "SCSI": r"(Vendor|Product|SMART Health Status|Elements in grown defect list|Error counter log):"
    r"|(Percentage used endurance indicator|Pending defect count):",
}
# NVMe drives give the same line, and people put it above the counters of any drive.
_ANY_VERDICT = at_line_start(r"SMART overall-health.{0,30}:")
_FAILED = re.compile(r"test result:\W{1,8}FAILED")
_GROUPED_DEFECTS = re.compile(r"(grown defect list: )([0-9]{1,3}(?:[,.' ][0-9]{3})+)\b")


def document_of(spaced: str, squeezed: str) -> dict[str, Any]:
    """From a report in both forms, each with a line break first. Only names keep their spaces."""
    text = _GROUPED_DEFECTS.sub(lambda found: found[1] + re.sub(r"\D", "", found[2]), squeezed)
    document: dict[str, Any] = {"smartctl": {"output": text.split("\n")[1:]}}
    protocol = next((name for name, sign in _PROTOCOLS.items() if at_line_start(sign).search(text)), None)
    if protocol is None and (_ANY_VERDICT.search(text) or tables.has_attributes(text)):
        protocol = "ATA"
    if protocol is None:
        return document
    document |= {"device": {"protocol": protocol}} | _identity(spaced) | _verdict(text) | farm_log(text)
    document |= {"ATA": _ata, "NVMe": _nvme, "SCSI": _scsi}[protocol](text)
    return _without_gaps(document)


def _field(label: str, text: str) -> str | None:
    match = at_line_start(rf"(?:{label}) ?:[ \t]*(.*)").search(text)
    return match[1] if match else None


def _match(pattern: str, text: str) -> int | None:
    """The number in the first line that starts like this."""
    match = at_line_start(pattern).search(text)
    return int(match[1]) if match else None


def _identity(text: str) -> dict[str, Any]:
    rate = _field("Rotation Rate", text) or ""
    capacity = _field("User Capacity|Total NVM Capacity|Namespace 1 Size/Capacity", text)
    support = at_line_start(r"SMART support is: *(\w+)").findall(text)
    return {
        "model_family": _field("Model Family", text),
        "model_name": _field("Device Model|Model Number", text),
        "scsi_vendor": _field("Vendor", text),
        "scsi_product": _field("Product", text),
        "serial_number": _field("Serial [Nn]umber", text),
        "firmware_version": _field("Firmware Version", text),
        "user_capacity": {"bytes": tables.grouped_number(capacity or "")},
        "logical_block_size": _match(r"(?:Sector Sizes?|Logical block size):\s+([0-9]{3,5}) bytes", text),
        "rotation_rate": 0 if rate.startswith("Solid State") else _match(r"([0-9]{1,5}) rpm", f"\n{rate}"),
        "smart_support": {
            "available": "Unavailable" not in support if support else None,
            "enabled": "Disabled" not in support if support else None,
        },
    }


def _verdict(text: str) -> dict[str, Any]:
    if result := re.search(r"self-assessment test result:\W{1,8}(PASSED|FAILED)", text):
        return {"smart_status": {"passed": result[1] == "PASSED"}}
    status = _field("SMART Health Status", text)
    if not status or status == "O":  # cut short
        return {}
    if re.match(r"OK\b", status):
        return {"smart_status": {"passed": True}}
    sense = re.search(r"\[asc=([0-9a-f]{1,2}), ascq=([0-9a-f]{1,2})\]", status)
    codes = {"asc": int(sense[1], 16), "ascq": int(sense[2], 16)} if sense else {}
    return {"smart_status": {"passed": False, "scsi": {"ie_string": status.partition(" [")[0], **codes}}}


def _ata(text: str) -> dict[str, Any]:
    table = tables.attribute_table(text)
    promised = at_line_start("General SMART Values|Vendor Specific SMART Attributes|ID# ATTR").search(text)
    if promised and not table and not _FAILED.search(text):
        raise ReportError("the report is cut off before its attributes; save all of smartctl -a")
    shown = {(row["id"], row["name"]): row["raw"]["string"] for row in table}
    heat = [
        raw for wanted in (194, 190) for (id, name), raw in shown.items() if id == wanted and "Temp" in name
    ]
    hours = [raw for (id, name), raw in shown.items() if id == 9 and name.startswith("Power_On")]
    wwn = re.fullmatch(r"([0-9a-f]) ([0-9a-f]{6}) ([0-9a-f]{9})", _field("LU WWN Device Id", text) or "")
    status = _match(r"Self-test execution status: \( ?([0-9]{1,3})\)", text)
    return {
        "wwn": wwn and {key: int(wwn[n], 16) for n, key in enumerate(("naa", "oui", "id"), 1)},
        "ata_smart_attributes": {"table": table},
        "ata_smart_data": {"self_test": {"status": {"value": status}}},
        "power_on_time": {"hours": _match(r"([0-9]{1,20})", "\n".join(["", *hours]))},
        "temperature": {
            "current": _match(
                r"(-?[0-9]{1,3})\b", "\n".join(["", *heat, _field("Current Temperature", text) or ""])
            ),
        },
        **ata_selftests(text),
        **ata_logs(text),
    }


def _nvme(text: str) -> dict[str, Any]:
    log = tables.nvme_log(text)
    promised = "SMART/Health Information (" in text
    if promised and log["media_errors"] is None and not _FAILED.search(text):
        raise ReportError("the report is cut off in its health log; save all of smartctl -a")
    vendor = re.match("0x[0-9a-f]{4}", _field("PCI Vendor(?:/Subsystem)? ID", text) or "")
    return nvme_selftests(text) | {LOG: log, "nvme_pci_vendor": {"id": vendor and int(vendor[0], 16)}}


def _scsi(text: str) -> dict[str, Any]:
    return tables.scsi_counters(text) | {
        "scsi_revision": _field("Revision", text),
        "logical_unit_id": _field("Logical Unit id", text),
        "power_on_time": {"hours": _match(HOURS.pattern, text)},
        "temperature": {
            "current": _match(r"Current (?:Drive Temperature:|temperature =) ([1-9][0-9]{0,2})\b", text),
            "drive_trip": _match(r"Drive Trip Temperature: ([0-9]{1,3})\b", text),
        },
    }


def _without_gaps(document: dict[str, Any]) -> dict[str, Any]:
    """As in smartctl's JSON, what the report does not say has no key."""
    kept = {
        key: _without_gaps(value) if isinstance(value, dict) else value for key, value in document.items()
    }
    return {key: value for key, value in kept.items() if value or value in (0, "")}
