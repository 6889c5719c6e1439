"""Reads one smartctl report, JSON or text, however it was saved."""

import re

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
from smartwatchd.collect.reports.parsing import parse
from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.collect.reports.refusal import explain
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.model.report import Section
from smartwatchd.model.state import Contact

_READERS = {Protocol.ATA: ata.read, Protocol.NVME: nvme.read, Protocol.SCSI: scsi.read}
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
    verdict = set() if has_passed(document) is None else {Section.HEALTH}
    return Reading(
        identity,
        Sample(time, _counters(document, health), {flag: said.text for flag, said in health.flags.items()}),
        health.testing,
        {**document, "smartctl": about},
        health.printed,
        health.details,
        sections=frozenset(health.sections | verdict),
        flag_sources={flag: said.sources for flag, said in health.flags.items()},
    )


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
