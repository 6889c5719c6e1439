"""Reads the attribute logs that `smartd -A` writes, one file a drive."""

import re
from collections.abc import Collection, Mapping
from datetime import datetime

from smartwatchd.model.counters import ATA_IDS, raw_name
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.present.decoding import whole_number

_NAME = re.compile(r"(?:(\w+)-)?(\w*)-(\w+)\.(ata|scsi|nvme)\.csv$", re.ASCII)
_SPINNING = (raw_name(3), raw_name(10))  # spin-up time and spin retries
# smartd logs the whole 48-bit field; these counters are only its low bits.
_BITS = {"reallocated": 16, "reported_uncorrectable": 16, "power_on_hours": 24, "temperature": 8}
_NAMED = {
    "temperature": "temperature",
    "media-errors": "media_errors",
    "percentage-used": "wear",
    "available-spare": "spare",
    "power-on-hours": "power_on_hours",
    "non-medium-errors": "link_errors",
}


def identity_of(file_name: str) -> Identity | None:
    """From a log's name, the only place where smartd says whose log it is."""
    match = _NAME.search(re.sub(r"-n\d+(?=\.nvme\.csv$)", "", file_name))  # less an NVMe namespace
    if not match:
        return None
    vendor, model, serial, protocol = match.groups()
    if protocol == Protocol.SCSI and vendor:
        model = f"{vendor}_{model}"
    return Identity(Protocol(protocol), model, serial, flash=protocol == Protocol.NVME)


def read_line(line: str, protocol: Protocol, reported: Collection[str] | None) -> Sample:
    """Raises ValueError for a line that is not smartd's.

    `reported` holds the counters that the drive reports today, if it is known. Flash drives give ids other
    meanings, so no others are taken; of an unknown drive they are taken only if it spins.
    """
    separator = next((mark for mark in ";," if mark in line), "\t")
    stamp, *rest = (cell.strip(' \t\r\n"') for cell in line.split(separator))
    cells = [cell for cell in rest if cell]
    if len(cells) < 2 or rest[-1]:
        raise ValueError("the line is cut short")
    if not re.match(r"\d{4}[-/]\d\d[-/]\d\d", stamp):
        raise ValueError(f"expected a time with the year first, as in 2024-01-31 12:00:00, not {stamp!r:.40}")
    time = datetime.fromisoformat(stamp.replace("/", "-")).timestamp()  # local time, since smartd 7.1
    if protocol is not Protocol.ATA:
        return Sample(time, _named(dict(zip(cells[::2], cells[1::2], strict=True))))
    raw = {
        raw_name(whole_number(number)): whole_number(value)
        for number, value in zip(cells[::3], cells[2::3], strict=True)
    }
    if reported is None:
        reported = ATA_IDS if all(name in raw for name in _SPINNING) else ()
    decoded = {
        name: raw[raw_name(number)] % 2 ** _BITS.get(name, 32)
        for name, number in ATA_IDS.items()
        if name in reported and raw_name(number) in raw
    }
    return Sample(time, decoded | raw)


def _named(values: Mapping[str, str]) -> dict[str, int]:
    counters = {name: whole_number(values[key]) for key, name in _NAMED.items() if key in values}
    if uncorrected := [
        whole_number(value) for key, value in values.items() if key.endswith("-total-unc-errors")
    ]:
        counters["reported_uncorrectable"] = sum(uncorrected)
    return counters
