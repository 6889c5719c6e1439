"""Reads the list of devices that smartctl's scan prints."""

import re

from smartwatchd.collect.reports.document import ReportError, output_of, rows_at, text_at
from smartwatchd.collect.reports.parsing import parse
from smartwatchd.model.drive import Address

# --scan-open comments out a device that it could not open.
_LINE = re.compile(r"^(?:# )?(\S+) -d (\S+)(?: #|$)", re.MULTILINE)


def read_scan(data: bytes) -> list[Address]:
    """From JSON or text. Raises ReportError if it is neither a list nor empty."""
    if not data.strip():
        return []
    document = parse(data)
    listed = [(text_at(row, "name"), text_at(row, "type")) for row in rows_at(document, "devices")]
    listed = listed or _LINE.findall(output_of(document))
    if not listed and any(not line.startswith("#") for line in output_of(document).splitlines()):
        raise ReportError("its output is not a list of devices")
    # A name that starts with a dash would be taken for an option.
    return [
        Address(path, type)
        for path, type in listed
        if re.match(r"[^-]", path) and (path + type).isprintable()
    ]
