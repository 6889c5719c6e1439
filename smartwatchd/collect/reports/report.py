"""Reads one smartctl report, JSON or text, however it was saved."""

import json
import re
from typing import Any

from smartwatchd.collect.reports import ata, nvme, scsi
from smartwatchd.collect.reports.document import (
    Document,
    ReportError,
    has_passed,
    number_at,
    rows_at,
    text_at,
    value_at,
)
from smartwatchd.collect.reports.health import Health
from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.collect.reports.refusal import explain
from smartwatchd.collect.reports.text import sections
from smartwatchd.collect.reports.text.paste import unpaste
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.model.report import MAX_REPORT_BYTES, TOO_LARGE
from smartwatchd.model.state import Contact
from smartwatchd.present.decoding import decode

_READERS = {Protocol.ATA: ata.read, Protocol.NVME: nvme.read, Protocol.SCSI: scsi.read}
_OBJECT = re.compile(r'\{[\s>]{0,200}("|$)')
_TEXT_REPORT = re.compile(r"=== START OF |Device Model:|Model Number:")
# Any number of 50 digits is too wide to be a counter, and Python refuses to convert one of thousands.
_DECODER = json.JSONDecoder(
    strict=False, parse_constant=lambda _: None, parse_int=lambda digits: int(digits[:50])
)
_PLAUSIBLE = {
    "temperature": range(-60, 126),
    "temperature_limit": range(50, 126),
    "power_on_hours": range(30 * 365 * 24),
}
_UNNAMED = "[No Information Found]"


def read_report(data: bytes, time: float) -> Reading | NoReading:
    try:
        return read_document(parse(data), time)
    except ReportError as error:
        return NoReading(Contact.UNREADABLE, str(error))


def parse(data: bytes) -> dict[str, Any]:
    """smartctl's output in the shape of its JSON. Raises ReportError."""
    if len(data) > MAX_REPORT_BYTES:
        raise ReportError(f"it is {TOO_LARGE}")
    text = decode(data)
    if not text.strip():
        raise ReportError("the report is empty")
    broken = "the JSON is broken"
    try:
        if (document := _json_in(text)) is not None:
            return document
    except json.JSONDecodeError as error:
        broken += f" at line {error.lineno}"
    lines = unpaste(text)
    try:
        document = _json_in(lines)
    except json.JSONDecodeError:
        raise ReportError("the JSON is cut off" if text.count("{") > text.count("}") else broken) from None
    return sections.document_of(lines) if document is None else document


def read_document(document: Document, time: float) -> Reading | NoReading:
    protocol = _protocol(document)
    if protocol is None:
        return explain(document, None)
    health = _READERS[protocol](document)
    identity = _identity(document, protocol, health.flash)
    if not _has_health_data(document, health):
        return explain(document, identity if identity.model or identity.serial else None)
    about = document.get("smartctl")
    about = {key: value for key, value in about.items() if key != "output"} if isinstance(about, dict) else {}
    sample = Sample(time, _counters(document, health), health.flags)
    return Reading(identity, sample, health.testing, {**document, "smartctl": about}, health.printed)


def _json_in(text: str) -> dict[str, Any] | None:
    start = _OBJECT.search(text)  # a prompt, or a stray line from smartctl itself, can come first
    if start is None or _TEXT_REPORT.search(text, 0, start.start()):
        return None
    try:
        document, end = _DECODER.raw_decode(text, start.start())
    except RecursionError:
        raise ReportError("the JSON is nested too deeply to be smartctl's") from None
    if _OBJECT.search(text, end):
        raise ReportError("this holds several reports; give one to a file")
    return dict(document)


def _protocol(document: Document) -> Protocol | None:
    if rows_at(document, "ata_smart_attributes", "table"):
        return Protocol.ATA
    if nvme.LOG in document:
        return Protocol.NVME
    named = text_at(document, "device", "protocol").lower().partition("+")[0]
    if named in _READERS:
        return Protocol(named)
    return Protocol.SCSI if "scsi_grown_defect_list" in document else None


def _has_health_data(document: Document, health: Health) -> bool:
    if has_passed(document) is not None or health.flags:
        return True
    signs = ("reallocated", "reported_uncorrectable", "critical_warning", "media_errors")
    return any(
        value is not None and (name in signs or name.startswith("smart_"))
        for name, value in health.counters.items()
    )


def _counters(document: Document, health: Health) -> dict[str, int]:
    found = dict(health.counters)
    # A drive with no sensor says 0 °C.
    found["temperature"] = number_at(document, "temperature", "current") or found.get("temperature") or None
    if (hours := number_at(document, "power_on_time", "hours")) is not None:
        found["power_on_hours"] = hours
    return {
        name: value
        for name, value in found.items()
        if value is not None and (value in _PLAUSIBLE[name] if name in _PLAUSIBLE else value >= 0)
    }


def _identity(document: Document, protocol: Protocol, flash: bool) -> Identity:
    def first(*keys: str) -> str:
        """smartctl 7.3 put "scsi_" before the keys of SCSI drives."""
        return next((text for key in keys if (text := text_at(document, key)) not in ("", _UNNAMED)), "")

    vendor_and_product = f"{first('scsi_vendor', 'vendor')} {first('scsi_product', 'product')}".strip()
    return Identity(
        protocol=protocol,
        model=first("model_name", "scsi_model_name") or vendor_and_product,
        serial=first("serial_number"),
        wwn=_wwn(document),
        firmware=first("firmware_version", "scsi_revision", "revision"),
        capacity=number_at(document, "user_capacity", "bytes")
        or number_at(document, "nvme_total_capacity")
        or None,
        flash=flash,
    )


def _wwn(document: Document) -> str:
    if value_at(document, "wwn"):
        naa, oui, number = (number_at(document, "wwn", key) or 0 for key in ("naa", "oui", "id"))
        return f"{naa:x}{oui:06x}{number:09x}" if oui > 0 or number > 0 else ""
    unit = re.match(r"0x([0-9a-f]+)", text_at(document, "logical_unit_id").lower())
    return unit[1] if unit and unit[1].strip("0") else ""
