"""Turns smartctl's output, JSON or text, however it was saved, into one document for each drive in it."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from smartwatchd.collect.reports.document import ReportError, text_at
from smartwatchd.collect.reports.text import formats, sections
from smartwatchd.collect.reports.text.paste import unpaste
from smartwatchd.collect.reports.text.prefixes import by_source
from smartwatchd.collect.reports.text.search import holds_any, squeeze
from smartwatchd.collect.reports.text.splitting import DEVICE, MAX_DRIVES, TOO_MANY, DriveText, split_drives
from smartwatchd.collect.reports.text.unread import unread_rows
from smartwatchd.model.report import MAX_REPORT_BYTES, TOO_LARGE
from smartwatchd.present.decoding import decode

_OBJECT = re.compile(r'\{[\s>]{0,200}("|$)')
_NEXT_REPORT = re.compile(r'\{\s{0,200}"json_format_version"')
_REPORT_KEYS = ("json_format_version", "smartctl", "device", "smart_status", "model_name")
_TEXT_REPORT = re.compile(r"=== START OF |Device Model:|Model Number:|ID# ATTR")
_STRAY_KEY = re.compile(r"""["'](?:json_format_version|smart_status)\\?["'] ?:""")
_WHOLE_OUTPUT = re.compile(
    r'\A\s*\{\s*"json_format_version"|^(?:=== START OF |ID# ATTR|SMART overall)', re.MULTILINE
)
_DEEPEST_WRAPPER = 16
_FAILURE_KEYS = ("error", "failed", "unreachable", "rc")
_NO_REPORT = "the JSON holds a failure, or nothing, in place of a report"


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A script may give every report the same key, and JSON would keep only the last."""
    found = dict(pairs)
    if len(found) < len(pairs):
        for number, (key, value) in enumerate(pairs, 1):
            if value is not found[key] and isinstance(value, dict | list):
                found[f"{key} {number}"] = value
    return found


# Any number of 50 digits is too wide to be a counter, and Python refuses to convert one of thousands.
_DECODER = json.JSONDecoder(
    strict=False,
    parse_constant=lambda _: None,
    parse_int=lambda digits: int(digits[:50]),
    object_pairs_hook=_object,
)


@dataclass(frozen=True, slots=True)
class Report:
    """What an input holds about one drive."""

    label: str = ""  # the host, file or device that the input names it by
    document: dict[str, Any] = field(default_factory=dict)  # in the shape of smartctl's JSON
    problem: str = ""  # why there is no document
    unread: tuple[str, ...] = ()  # a complaint for each row that is missing from the document


def parse(data: bytes) -> dict[str, Any]:
    """The document of one whole report. Raises ReportError."""
    report, *others = parse_all(data)
    if others:
        raise ReportError(f"this holds {1 + len(others)} reports, and one was expected")
    if report.problem or report.unread:
        raise ReportError(report.problem or report.unread[0])
    return report.document


def parse_all(data: bytes) -> list[Report]:
    """At least one. Raises ReportError for a fault of the input as a whole."""
    if len(data) > MAX_REPORT_BYTES:
        raise ReportError(f"it is {TOO_LARGE}")
    formats.refuse_binary(data)
    text = decode(data)
    if not text.strip():
        raise ReportError("the report is empty")
    try:
        reports = list(islice(_reports(text), MAX_DRIVES + 1))
    except RecursionError:
        raise ReportError("the JSON is nested too deeply to be smartctl's") from None
    if len(reports) > MAX_DRIVES:
        raise ReportError(TOO_MANY)
    return reports or [_text_report(_as_one_drive([line[:400] for line in unpaste(text)]))]


def _as_one_drive(lines: list[str]) -> DriveText:
    return DriveText(lines=lines, squeezed=squeeze(lines).split("\n")[1:])


def _reports(text: str) -> Iterator[Report]:
    """JSON is tried as it stands first, since undoing a paste could change the text in it."""
    for part, fault in _cut_at_json(text):
        if isinstance(part, dict):
            yield from _json_reports(part)
        elif part.strip():
            formats.refuse_other_layouts(part)
            for source, lines in by_source(unpaste(part)).items():
                for report in _pasted_reports("\n".join(lines), fault):
                    yield replace(report, label=f"{source} {report.label}".strip())


def _pasted_reports(text: str, earlier_fault: str) -> Iterator[Report]:
    for part, fault in _cut_at_json(text):
        if isinstance(part, dict):
            yield from _json_reports(part)
        elif fault and (any(f'"{key}"' in part for key in _REPORT_KEYS) or not _TEXT_REPORT.search(part)):
            yield Report(problem=earlier_fault or fault)  # the earlier one counts the file's own lines
        else:
            yield from _text_reports(part)


def _text_reports(text: str) -> Iterator[Report]:
    """With an answer, too, for what stands among them and is another drive's."""
    drives = split_drives(text.split("\n"))
    yield from map(_text_report, drives)
    if holds_any(text, "json_format_version", "smart_status") and _STRAY_KEY.search(text):
        yield Report(problem="the JSON has lost its start or its double quotes")
    protocols = {drive.protocol for drive in drives}
    if all(drive.facts for drive in drives) and "NVMe" not in protocols and formats.has_nvme_cli(text):
        yield Report(problem=f"this is the output of nvme-cli, {formats.NOT_READ}")


def _cut_at_json(text: str) -> Iterator[tuple[dict[str, Any] | str, str]]:
    """Each JSON object, and the text between them. Text that began as JSON comes with its fault."""
    position = 0
    while start := _OBJECT.search(text, position):
        yield text[position : start.start()], ""
        try:
            document, position = _DECODER.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            following = _NEXT_REPORT.search(text, start.end())
            position = following.start() if following else len(text)
            broken = text[start.start() : position]
            cut_off = broken.count("{") > broken.count("}")
            yield broken, "the JSON is cut off" if cut_off else f"the JSON is broken at line {error.lineno}"
        else:
            yield document, ""
    yield text[position:], ""


def _json_reports(document: dict[str, Any]) -> list[Report]:
    if "avail_spare" in document:
        return [Report(problem=f"this is the JSON of nvme-cli, {formats.NOT_READ}")]
    return list(_wrapped(document, "", _DEEPEST_WRAPPER)) or [Report(document=document)]


def _wrapped(value: object, key: str, depth: int) -> Iterator[Report]:
    """Scripts gather reports in lists, and in objects with a key for each host or device."""
    if isinstance(value, list) and all(isinstance(line, str) for line in value):
        value = "\n".join(value)
    if isinstance(value, dict) and _is_report(value):
        yield Report(key or text_at(value, "device", "info_name") or text_at(value, "device", "name"), value)
    elif isinstance(value, str) and _WHOLE_OUTPUT.search(value):
        for report in _reports(value):
            yield replace(report, label=f"{key} {report.label}".strip())
    elif isinstance(value, dict) and depth:
        yield from _members(value, key, depth - 1)
    elif isinstance(value, list) and depth:
        for inner in value:
            yield from _wrapped(inner, "", depth - 1)


def _members(wrapper: dict[str, Any], key: str, depth: int) -> list[Report]:
    """A drive that the script could not read gets an answer too."""
    labels = {name: f"{key} {name[:80]}".strip() for name in wrapper}
    if "stdout" in labels:
        labels.pop("stdout_lines", None)  # Ansible gives the output twice
    found = {name: list(_wrapped(wrapper[name], label, depth)) for name, label in labels.items()}
    devices = list(filter(DEVICE.fullmatch, found))
    if any(found[name] for name in devices):
        found |= {name: [Report(labels[name], problem=_NO_REPORT)] for name in devices if not found[name]}
    if not any(found.values()) and any(map(wrapper.get, _FAILURE_KEYS)):
        return [Report(key, problem=_NO_REPORT)]
    return [report for reports in found.values() for report in reports]


def _is_report(value: dict[str, Any]) -> bool:
    signs = ("json_format_version", "smart_status", "ata_smart_attributes", "model_name")
    return any(key in value for key in signs) or bool(text_at(value, "device", "protocol"))


def _text_report(drive: DriveText) -> Report:
    spaced, text = "\n".join(["", *drive.lines]), drive.text
    if drive.repeated:
        advice = "if these are several drives, put each one's device on a line above it"
        return Report(
            drive.label, problem=f"this gives {drive.repeated} twice, with different values; {advice}"
        )
    try:
        if not drive.facts:
            formats.refuse_other_tools(spaced)
        if drive.listed and len(drive.lines) == 1:
            raise ReportError("there is no report under this heading")
        return Report(drive.label, sections.document_of(spaced, text), unread=unread_rows(text))
    except ReportError as error:
        return Report(drive.label, problem=str(error))
