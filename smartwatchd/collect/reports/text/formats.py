"""Names what people give in place of a report that can be read."""

import re

from smartwatchd.collect.reports.document import ReportError
from smartwatchd.collect.reports.text.search import holds_any
from smartwatchd.present.decoding import encoding_of

NOT_READ = "which is not read; use smartctl -x, with --json or without"
# These two can hold the text report as well, in quotes that would garble it.
_SMARTCTL = {
    "YAML (--json=y)": r"(?<![\w\"])json_format_version:|^smart_status:\n +passed:",
    "flat output for grep (--json=g)": r"\bjson\.[a-z][\w.\[\]]{0,200} = .{1,400};",
}
_NVME_CLI = r"Smart Log for NVME device|^critical_warning\s{0,40}: "
_OTHERS = {
    "the output of nvme-cli": _NVME_CLI,
    "a report of CrystalDiskInfo": r"^CrystalDiskInfo [0-9]",
    "the output of skdump": r"^Overall Status: |^SMART Disk Health Good: ",
    "a list of devices (--scan)": r"^/dev/\S{1,200} -d \S{1,40} # ",
    "one of smartd's attribute logs (see smartwatchctl import)": r"^[0-9-]{10} [0-9:]{8};\s[\w-]{1,40};",
}
_PACKED = {
    b"\x1f\x8b": "compressed with gzip; unpack it, as in: zcat FILE | smartwatchctl check -",
    b"\xfd7zXZ": "compressed with xz; unpack it, as in: xzcat FILE | smartwatchctl check -",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, as in: zstdcat FILE | smartwatchctl check -",
    b"PK\x03\x04": "a zip archive or an office document; give the report as plain text",
    b"%PDF-": "a PDF; give the report as plain text",
    b"{\\rtf": "rich text (RTF); give the report as plain text",
    b"\x89PNG": "a picture; give the report as plain text",
    b"\xff\xd8\xff": "a picture; give the report as plain text",
}


def refuse_binary(data: bytes) -> None:
    for mark, what in _PACKED.items():
        if data.startswith(mark):
            raise ReportError(f"this is {what}")
    if encoding_of(data).startswith("utf-16") and re.search(rb"SMART|smartctl|Pre-fail|Old_age", data):
        raise ReportError("this is UTF-16 with plain text added to it; give each part as a file of its own")


def refuse_other_layouts(text: str) -> None:
    for name, sign in _SMARTCTL.items() if holds_any(text, "json", "smart_status") else ():
        if re.search(sign, text, re.MULTILINE):
            raise ReportError(f"this is smartctl's {name}, which is not read; use --json, or plain text")


def has_nvme_cli(text: str) -> bool:
    return holds_any(text, "NVME", "critical_warning") and bool(re.search(_NVME_CLI, text, re.MULTILINE))


def refuse_other_tools(text: str) -> None:
    """For text in which no report was found."""
    for name, sign in _OTHERS.items():
        if re.search(sign, text, re.MULTILINE):
            raise ReportError(f"this is {name}, {NOT_READ}")
