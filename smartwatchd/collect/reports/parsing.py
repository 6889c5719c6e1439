"""Turns smartctl's output, JSON or text, however it was saved, into one document."""

import json
import re
from typing import Any

from smartwatchd.collect.reports.document import ReportError
from smartwatchd.collect.reports.text import sections
from smartwatchd.collect.reports.text.paste import unpaste
from smartwatchd.model.report import MAX_REPORT_BYTES, TOO_LARGE
from smartwatchd.present.decoding import decode

_OBJECT = re.compile(r'\{[\s>]{0,200}("|$)')
_TEXT_REPORT = re.compile(r"=== START OF |Device Model:|Model Number:")
# Any number of 50 digits is too wide to be a counter, and Python refuses to convert one of thousands.
_DECODER = json.JSONDecoder(
    strict=False, parse_constant=lambda _: None, parse_int=lambda digits: int(digits[:50])
)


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
