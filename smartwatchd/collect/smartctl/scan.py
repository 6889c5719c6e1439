"""Lists the devices that smartctl's scan finds."""

import re

from smartwatchd.collect.reports.document import ReportError, rows_at, text_at
from smartwatchd.collect.reports.parsing import parse
from smartwatchd.collect.smartctl.calls import JSON_SINCE, Calls, error_line
from smartwatchd.model.drive import Address
from smartwatchd.present.decoding import decode
from smartwatchd.reader.processes import RunError
from smartwatchd.reader.questions import Question

_NVME_SINCE = (6, 5)
# --scan-open comments out a device that it could not open.
_LINE = re.compile(r"^(?:# )?(\S+) -d (\S+)(?: #|$)", re.MULTILINE)


def scan(calls: Calls) -> tuple[list[Address], str]:
    """The devices, or why there are none. Never --scan-open: opening a device can wake it."""
    try:
        version = calls.version()
    except RunError as error:
        return [], str(error)
    try:
        result = calls.run(None, Question("scan", json=version >= JSON_SINCE))
        if result.status:
            raise RunError(f"smartctl says: {error_line(result)}")
        found = read_scan(result.output)
        if _NVME_SINCE <= version < JSON_SINCE:  # these list NVMe drives only when asked
            found += read_scan(calls.run(None, Question("scan-nvme")).output)
    except (RunError, ReportError) as error:
        return [], f"the scan for drives failed: {error}"
    return found, ""


def read_scan(data: bytes) -> list[Address]:
    """From JSON or text. Raises ReportError if it is neither a list nor empty."""
    if not data.strip():
        return []
    text = decode(data)
    if "{" in text:
        listed = [(text_at(row, "name"), text_at(row, "type")) for row in rows_at(parse(data), "devices")]
    else:
        listed = _LINE.findall(text.replace("\r", ""))
        if not listed and any(line.strip()[:1] not in ("", "#") for line in text.splitlines()):
            raise ReportError("its output is not a list of devices")
    # A name that starts with a dash would be taken for an option.
    return [
        Address(path, type)
        for path, type in listed
        if re.match(r"[^-]", path) and (path + type).isprintable()
    ]
