"""smartctl_exporter's series, under its names and labels, so that its dashboards and rules keep working.

They are smartctl's values as printed, not our decoded counters. All are untyped: that exporter has
counters without the `_total` that prometheus-client would add.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from smartwatchd.model.drive import Address
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import Contact
from smartwatchd.model.units import HOUR, MINUTE
from smartwatchd.web.exposition import Family, Series
from smartwatchd.web.report_paths import dotted_at, keys_at, number_at, rows_at, text_at, value_at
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
_STATE = _family("device_state", "0 active, 1 standby, 2 sleep, 3 self-test, 4 offline scan, 5 SCT command.")
_RECOVERY = _family("device_erc_seconds", "Its time limit for recovering an error; 0 is none.", "op_type")
_STATISTIC = _family(
    "device_statistics",
    "ATA device statistics, and the link's event counters.",
    *("statistic_table", "statistic_name", "statistic_flags_short", "statistic_flags_long"),
)
_STATISTIC_FLAGS = ("valid", "normalized", "supports_dsn", "monitored_condition_met")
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
    yield Series(_DEVICES, sum(drive.contact is not Contact.RETIRED for drive in snapshot.drives))
    for drive in snapshot.drives:
        report = documents.get(drive.id)
        if not report or not current_sample(drive, snapshot):
            continue
        versions = (dotted_at(report, "json_format_version"), dotted_at(report, "smartctl.version"))
        build = (text_at(report, "smartctl.svn_revision"), text_at(report, "smartctl.build_info"))
        yield Series(_VERSION, 1, (*versions, *build))
        device = _device_label(drive.address, text_at(report, "device.type"))
        for part in (_make, _use, _logs, _attributes, _statistics):
            for family, value, *labels in part(report):
                if value is not None:
                    yield Series(family, value, (device, *labels))


def _device_label(address: Address, reported_type: str) -> str:
    """Such as "sda", or "sda_sat+megaraid_0": a type with a comma is added, as smartctl reported it."""
    name = re.sub(r"^/dev/(disk/by-(id|path)/)?", "", address.path).replace("/", "_")
    behind_controller = address.slot != Address(address.path).slot
    # Where the report's type leaves out the port, two drives would share a label.
    type = address.type if behind_controller and "," not in reported_type else reported_type
    return f"{name}_{type.replace(',', '_')}" if "," in type else name


def _make(report: object) -> Iterator[Row]:
    model = text_at(report, "model_name") or text_at(report, "scsi_model_name") or "unknown"
    labels = (model, *(text_at(report, path) or absent for path, absent in _DEVICE_LABELS.values()))
    yield _DEVICE, 1.0, *labels
    for kind in ("logical", "physical"):
        yield _BLOCK_SIZE, number_at(report, f"{kind}_block_size"), kind
    for kind in ("max", "current"):
        speed = value_at(report, f"interface_speed.{kind}")
        yield _SPEED, number_at(speed, "units_per_second", number_at(speed, "bits_per_unit") or 1), kind
    yield _ROTATION, number_at(report, "rotation_rate") or None


def _use(report: object) -> Iterator[Row]:
    for path, family in _PLAIN.items():
        yield family, number_at(report, path)
    if (hours := number_at(report, "power_on_time.hours", HOUR)) is not None:
        yield _POWER_ON, hours + (number_at(report, "power_on_time.minutes", MINUTE) or 0)
    for kind in keys_at(report, "temperature"):
        yield _TEMPERATURE, number_at(report, f"temperature.{kind}"), kind
    # A drive has one or the other of each pair.
    yield _CYCLES, number_at(report, "power_cycle_count")
    yield _CYCLES, number_at(report, "scsi_start_stop_cycle_counter.accumulated_start_stop_cycles")
    for family, units, work in (
        (_READ, "data_units_read", "read"),
        (_WRITTEN, "data_units_written", "write"),
    ):
        yield family, number_at(report, f"{_NVME}.{units}", _NVME_DATA_UNIT) or None  # 0 means unreported
        yield family, number_at(report, f"{_SCSI}.{work}.gigabytes_processed", 1e9)


def _logs(report: object) -> Iterator[Row]:
    for kind in keys_at(report, "ata_smart_error_log"):
        yield _ERROR_LOG, number_at(report, f"ata_smart_error_log.{kind}.count"), kind
    for kind in keys_at(report, "ata_smart_self_test_log"):
        log = value_at(report, f"ata_smart_self_test_log.{kind}")
        yield _SELFTESTS, number_at(log, "count"), kind
        yield _FAILED_SELFTESTS, number_at(log, "error_count_total") or 0, kind  # an empty log has no total
    yield _STATE, number_at(report, "ata_sct_status.device_state.value")
    for kind in keys_at(report, "ata_sct_erc"):
        yield _RECOVERY, (number_at(report, f"ata_sct_erc.{kind}.deciseconds") or 0) / 10, kind


def _attributes(report: object) -> Iterator[Row]:
    for row in rows_at(report, "ata_smart_attributes.table"):
        labels = (text_at(row, "name"), *_flags(row, _ATTRIBUTE_FLAGS), text_at(row, "id"))
        for kind, path in _ATTRIBUTE_VALUES.items():
            yield _ATTRIBUTE, number_at(row, path), *labels, kind


def _statistics(report: object) -> Iterator[Row]:
    for page in rows_at(report, "ata_device_statistics.pages"):
        for row in rows_at(page, "table"):
            labels = (text_at(page, "name"), text_at(row, "name"), *_flags(row, _STATISTIC_FLAGS))
            yield _STATISTIC, number_at(row, "value"), *labels
    for row in rows_at(report, "sata_phy_event_counters.table"):
        yield (
            _STATISTIC,
            number_at(row, "value"),
            "SATA PHY Event Counters",
            text_at(row, "name"),
            "V---",
            "valid",
        )


def _flags(row: object, names: tuple[str, ...]) -> tuple[str, str]:
    """As letters, and spelt out."""
    flags = value_at(row, "flags")
    return text_at(flags, "string"), ",".join(filter(flags.get, names)) if isinstance(flags, dict) else ""
