"""Reads one smartctl report, JSON or text, however it was saved."""

import re
from dataclasses import replace

from smartwatchd.collect.reports import ata, nvme, scsi
from smartwatchd.collect.reports.belief import believed_counters, believed_temperature, capacity_of
from smartwatchd.collect.reports.document import (
    Document,
    has_passed,
    number_at,
    output_of,
    rows_at,
    text_at,
    value_at,
)
from smartwatchd.collect.reports.farm import farm_of
from smartwatchd.collect.reports.health import Health
from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.collect.reports.refusal import explain
from smartwatchd.model.counters import DAMAGE, WORDS
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.model.report import Section
from smartwatchd.present.text import printable

_READERS = {Protocol.ATA: ata.read, Protocol.NVME: nvme.read, Protocol.SCSI: scsi.read}
_LONGEST_NOTICE = 1500
_UNNAMED = "[No Information Found]"


def read_document(document: Document, time: float) -> Reading | NoReading:
    protocol = _protocol(document)
    if protocol is None:
        return explain(document, None)
    health = _READERS[protocol](document)
    identity = _identity(document, protocol, health.flash)
    if not _has_health_data(document, health):
        return explain(document, identity if identity.model or identity.serial else None)
    counters, disbelieved = _counters(document, health)
    about = document.get("smartctl")
    about = {key: value for key, value in about.items() if key != "output"} if isinstance(about, dict) else {}
    hidden = {Section.HEALTH} if health.verdict_hidden else set()
    verdict = set() if has_passed(document) is None else {Section.HEALTH} - hidden
    left_out = frozenset((disbelieved.keys() & WORDS.keys()) - counters.keys())
    table = tuple(
        replace(row, counter="") if row.counter in left_out else row for row in health.details.table
    )
    farm = farm_of(document)
    return Reading(
        identity,
        Sample(time, counters, {flag: said.text for flag, said in health.flags.items()}),
        health.testing,
        {**document, "smartctl": about},
        {**{name: health.counters[name] or 0 for name in left_out.intersection(DAMAGE)}, **health.printed},
        replace(
            health.details,
            table=table,
            notices=_notices(document),
            disbelieved=tuple(disbelieved.values()),
            passed=has_passed(document),
            farm_hours=farm.hours,
            reallocated_by_head=farm.reallocated,
        ),
        sections=frozenset(health.sections | verdict),
        left_out=left_out | hidden,
        text=output_of(document),
        flag_sources={flag: said.sources for flag, said in health.flags.items()},
        flag_keys={flag: said.keys for flag, said in health.flags.items()},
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


def _counters(document: Document, health: Health) -> tuple[dict[str, int], dict[str, str]]:
    """Those that can be true, and why the other values cannot."""
    found = dict(health.counters)
    if (hours := number_at(document, "power_on_time", "hours")) is not None:
        found["power_on_hours"] = hours
    found["temperature_limit"] = found.get("temperature_limit") or None  # 0 means that it names none
    counters, disbelieved = believed_counters(found, document)
    temperature, wrong = believed_temperature(health.temperatures)
    if temperature is not None:
        counters["temperature"] = temperature
    return counters, {**health.disbelieved, **disbelieved, **wrong}


def _notices(document: Document) -> tuple[str, ...]:
    """smartctl's warning about the model. It ends at a blank line, or in a paste at the next heading."""
    _, _, rest = output_of(document).partition("==> WARNING: ")
    text = re.split(r"\n\s*\n|\n=== ", rest[:_LONGEST_NOTICE])[0]
    return (printable(" ".join(text.split())),) if text else ()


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
        capacity=capacity_of(document),
        flash=flash,
        volume=protocol is Protocol.NVME and nvme.is_network_volume(document),
    )


def _wwn(document: Document) -> str:
    if value_at(document, "wwn"):
        naa, oui, number = (number_at(document, "wwn", key) or 0 for key in ("naa", "oui", "id"))
        return f"{naa:x}{oui:06x}{number:09x}" if oui > 0 or number > 0 else ""
    # Before smartctl 7.3 only the text has it.
    named = text_at(document, "logical_unit_id") or output_of(document).partition("Logical Unit id:")[2][:80]
    unit = re.match(r" *0x([0-9a-f]+)", named.lower())
    return unit[1] if unit and unit[1].strip("0") else ""
