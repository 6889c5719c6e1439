"""smartctl_exporter's series, under its names and labels, so that its dashboards and rules keep working.

They are smartctl's values as printed, not our decoded counters. All are untyped: that exporter has
counters without the `_total` that prometheus-client would add.
"""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from smartwatchd.model.drive import Address
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.units import HOUR, MINUTE
from smartwatchd.web.exposition import Family, Series
from smartwatchd.web.source import current_sample

Row = tuple[Family, float | None, *tuple[str, ...]]  # None: the report does not say


def _family(name: str, about: str, *labels: str) -> Family:
    return Family(f"smartctl_{name}", about, ("device", *labels), "unknown")


_NVME = "nvme_smart_health_information_log"
_SCSI = "scsi_error_counter_log"
_NVME_DATA_UNIT = 512_000

# Each label of smartctl_device: where it is in the report, and what stands for it when it is not.
_DEVICE_LABELS = {
    "interface": ("device.type", ""),
    "protocol": ("device.protocol", ""),
    "model_family": ("model_family", "unknown"),
    "serial_number": ("serial_number", ""),
    "ata_additional_product_id": ("ata_additional_product_id", "unknown"),
    "firmware_version": ("firmware_version", ""),
    "ata_version": ("ata_version.string", ""),
    "sata_version": ("sata_version.string", ""),
    "form_factor": ("form_factor.name", ""),
    **{name: (name, "") for name in ("scsi_vendor", "scsi_product", "scsi_revision", "scsi_version")},
}
_DEVICES = Family("smartctl_devices", "The number of drives.", (), "unknown")
_VERSION = Family(
    "smartctl_version",
    "Always 1; the labels give smartctl's version.",
    ("json_format_version", "smartctl_version", "svn_revision", "build_info"),
    "unknown",
)
_DEVICE = _family("device", "Always 1; the labels say which drive it is.", "model_name", *_DEVICE_LABELS)
_BLOCK_SIZE = _family("device_block_size", "Bytes in a block.", "blocks_type")
_SPEED = _family("device_interface_speed", "The link's speed in bits a second.", "speed_type")
_POWER_ON = _family("device_power_on_seconds", "How long it has run.")
_ROTATION = _family("device_rotation_rate", "Turns a minute.")
_TEMPERATURE = _family("device_temperature", "Temperatures in Celsius.", "temperature_type")
_CYCLES = _family("device_power_cycle_count", "How often it has been started.")
_READ = _family("device_bytes_read", "Bytes read in its life.")
_WRITTEN = _family("device_bytes_written", "Bytes written in its life.")
_ERROR_LOG = _family("device_error_log_count", "Errors that it has logged.", "error_log_type")
_SELFTESTS = _family("device_self_test_log_count", "Self-tests in its log.", "self_test_log_type")
_FAILED_SELFTESTS = _family(
    "device_self_test_log_error_count", "Failed self-tests in its log.", "self_test_log_type"
)
_ATTRIBUTE = _family(
    "device_attribute",
    "ATA attributes, undecoded.",
    *("attribute_name", "attribute_flags_short", "attribute_flags_long", "attribute_id"),
    "attribute_value_type",
)
_ATTRIBUTE_VALUES = {"value": "value", "worst": "worst", "thresh": "thresh", "raw": "raw.value"}
_ATTRIBUTE_FLAGS = ("prefailure", "updated_online", "performance", "error_rate", "event_count", "auto_keep")

# The series that are one number of the report, by where that number is.
_PLAIN = {
    path: _family(name, f"smartctl's {path}.")
    for name, path in {
        "device_smartctl_exit_status": "smartctl.exit_status",
        "device_smart_status": "smart_status.passed",
        "device_capacity_blocks": "user_capacity.blocks",
        "device_capacity_bytes": "user_capacity.bytes",
        "device_nvme_capacity_bytes": "nvme_total_capacity",
        "scsi_grown_defect_list": "scsi_grown_defect_list",
        **{
            f"device_{key}": f"{_NVME}.{key}"
            for key in (
                *("percentage_used", "available_spare", "available_spare_threshold"),
                *("critical_warning", "media_errors", "num_err_log_entries"),
            )
        },
        **{
            f"{work}_{key}": f"{_SCSI}.{work}.{key}"
            for work in ("read", "write", "verify")
            for key in (
                *("errors_corrected_by_eccfast", "errors_corrected_by_eccdelayed"),
                *("errors_corrected_by_rereads_rewrites", "total_uncorrected_errors"),
            )
        },
    }.items()
}


def exporter_series(snapshot: Snapshot, documents: Mapping[str, Mapping[str, Any]]) -> Iterator[Series]:
    yield Series(_DEVICES, len(snapshot.drives))
    for drive in snapshot.drives:
        report = documents.get(drive.id)
        if not report or not current_sample(drive, snapshot):
            continue
        versions = (_dotted(report, "json_format_version"), _dotted(report, "smartctl.version"))
        build = (_text(report, "smartctl.svn_revision"), _text(report, "smartctl.build_info"))
        yield Series(_VERSION, 1, (*versions, *build))
        device = _device_label(drive.address)
        for part in (_make, _use, _logs, _attributes):
            for family, value, *labels in part(report):
                if value is not None:
                    yield Series(family, value, (device, *labels))


def _device_label(address: Address) -> str:
    """Such as "sda", or "bus_0_megaraid_3" behind a controller, whatever type has been learnt since."""
    name = address.path.removeprefix("/dev/")
    port = re.sub(r"[:,]", "_", address.slot.removeprefix(name))
    return re.sub(r"^disk/by-(id|path)/", "", name).replace("/", "_") + port


def _make(report: object) -> Iterator[Row]:
    model = _text(report, "model_name") or _text(report, "scsi_model_name") or "unknown"
    labels = (model, *(_text(report, path) or absent for path, absent in _DEVICE_LABELS.values()))
    yield _DEVICE, 1.0, *labels
    for kind in ("logical", "physical"):
        yield _BLOCK_SIZE, _number(report, f"{kind}_block_size"), kind
    for kind in ("max", "current"):
        speed = _at(report, f"interface_speed.{kind}")
        yield _SPEED, _number(speed, "units_per_second", _number(speed, "bits_per_unit") or 1), kind
    yield _ROTATION, _number(report, "rotation_rate") or None


def _use(report: object) -> Iterator[Row]:
    for path, family in _PLAIN.items():
        yield family, _number(report, path)
    if (hours := _number(report, "power_on_time.hours", HOUR)) is not None:
        yield _POWER_ON, hours + (_number(report, "power_on_time.minutes", MINUTE) or 0)
    for kind in _keys(report, "temperature"):
        yield _TEMPERATURE, _number(report, f"temperature.{kind}"), kind
    # A drive has one or the other of each pair.
    yield _CYCLES, _number(report, "power_cycle_count")
    yield _CYCLES, _number(report, "scsi_start_stop_cycle_counter.accumulated_start_stop_cycles")
    for family, units, work in (
        (_READ, "data_units_read", "read"),
        (_WRITTEN, "data_units_written", "write"),
    ):
        yield family, _number(report, f"{_NVME}.{units}", _NVME_DATA_UNIT) or None  # 0 means unreported
        yield family, _number(report, f"{_SCSI}.{work}.gigabytes_processed", 1e9)


def _logs(report: object) -> Iterator[Row]:
    for kind in _keys(report, "ata_smart_error_log"):
        yield _ERROR_LOG, _number(report, f"ata_smart_error_log.{kind}.count"), kind
    for kind in _keys(report, "ata_smart_self_test_log"):
        log = _at(report, f"ata_smart_self_test_log.{kind}")
        yield _SELFTESTS, _number(log, "count"), kind
        yield _FAILED_SELFTESTS, _number(log, "error_count_total") or 0, kind  # an empty log has no total


def _attributes(report: object) -> Iterator[Row]:
    table = _at(report, "ata_smart_attributes.table")
    for row in table if isinstance(table, list) else ():
        flags = _at(row, "flags")
        spelt = ",".join(filter(flags.get, _ATTRIBUTE_FLAGS)) if isinstance(flags, dict) else ""
        labels = (_text(row, "name"), _text(flags, "string"), spelt, _text(row, "id"))
        for kind, path in _ATTRIBUTE_VALUES.items():
            yield _ATTRIBUTE, _number(row, path), *labels, kind


def _at(node: object, path: str) -> object:
    """A report is whatever the program printed, so no shape is taken on trust."""
    for key in path.split("."):
        node = node.get(key) if isinstance(node, dict) else None
    return node


def _keys(node: object, path: str) -> list[str]:
    found = _at(node, path)
    return list(found) if isinstance(found, dict) else []


def _text(node: object, path: str) -> str:
    found = _at(node, path)
    return str(found).strip() if isinstance(found, (str, int)) else ""


def _dotted(node: object, path: str) -> str:
    found = _at(node, path)
    return ".".join(map(str, found)) if isinstance(found, list) else ""


def _number(node: object, path: str, unit: float = 1) -> float | None:
    found = _at(node, path)
    try:
        value = float(found) * unit if isinstance(found, (int, float, str)) else math.nan
    except (ValueError, OverflowError):
        return None
    return value if math.isfinite(value) else None
