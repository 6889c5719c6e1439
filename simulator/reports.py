"""Invented drives, as the JSON that smartctl 7.3 would print for them. Each is healthy by default."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

Report = dict[str, Any]

_ERROR_REGISTERS = {"UNC": 0x40, "WP": 0x40, "IDNF": 0x10, "AMNF": 0x01, "ABRT": 0x04, "ICRC, ABRT": 0x84}
_SELFTEST_KINDS = {
    "short": (1, "Short offline"),
    "long": (2, "Extended offline"),
    "conveyance": (3, "Conveyance offline"),
}
_SELFTEST_STATUS = {
    "passed": (0x00, "Completed without error"),
    "aborted": (0x10, "Aborted by host"),
    "failed": (0x79, "Completed: read failure"),
}


def attribute(
    id: int, name: str, raw: int, value: int = 100, thresh: int = 0, prefail: bool = False, shown: str = ""
) -> Report:
    """A row of the ATA attribute table. `shown` is smartctl's reading of a packed raw value."""
    return {
        "id": id,
        "name": name,
        "value": value,
        "worst": value,
        "thresh": thresh,
        "when_failed": "now" if 0 < value <= thresh else "",
        "flags": {"value": 0x32 | prefail, "prefailure": prefail, "updated_online": True},
        "raw": {"value": raw, "string": shown or str(raw)},
    }


def ata(
    serial: str = "SIM00001",
    model: str = "SIMULATED HDD 4TB",
    *,
    reallocated: int = 0,
    pending: int = 0,
    offline_uncorrectable: int = 0,
    reported_uncorrectable: int = 0,
    link_errors: int = 0,
    temperature: int = 34,
    power_on_hours: int = 12000,
    passed: bool = True,
    flash: bool = False,
    wwn: int | None = None,
    attributes: Sequence[Report] = (),
    selftests: Sequence[tuple[str, str]] = (),
) -> Report:
    """`attributes` add rows or replace them. `selftests`, newest first, are like ("long", "failed")."""
    usual = [
        attribute(1, "Raw_Read_Error_Rate", 0, thresh=6, prefail=True),
        attribute(5, "Reallocated_Sector_Ct", reallocated, thresh=10, prefail=True),
        attribute(9, "Power_On_Hours", power_on_hours),
        attribute(12, "Power_Cycle_Count", 41),
        attribute(187, "Reported_Uncorrect", reported_uncorrectable),
        attribute(188, "Command_Timeout", 0),
        attribute(194, "Temperature_Celsius", temperature),
        attribute(197, "Current_Pending_Sector", pending),
        attribute(198, "Offline_Uncorrectable", offline_uncorrectable),
        attribute(199, "UDMA_CRC_Error_Count", link_errors),
    ]
    rows = {row["id"]: row for row in (*usual, *attributes)}
    tests = [_selftest(kind, result, power_on_hours) for kind, result in selftests]
    return _common("sat", "ATA", serial, passed, temperature, power_on_hours) | {
        "model_name": model,
        "firmware_version": "SIM1",
        "wwn": {"naa": 5, "oui": 0, "id": _number(model, serial) if wwn is None else wwn},
        "rotation_rate": 0 if flash else 7200,
        "in_smartctl_database": True,
        "ata_smart_data": {"self_test": {"status": {"value": 0, "passed": True}}},
        "ata_smart_attributes": {"revision": 16, "table": [rows[id] for id in sorted(rows)]},
        "ata_smart_error_log": {"summary": {"revision": 1, "count": 0}},
        "ata_smart_self_test_log": {"standard": {"revision": 1, "table": tests, "count": len(tests)}},
    }


def nvme(
    serial: str = "SIMN0001",
    model: str = "SIMULATED NVME 1TB",
    *,
    media_errors: int = 0,
    critical_warning: int = 0,
    wear: int = 3,
    spare: int = 100,
    spare_threshold: int = 10,
    error_log_entries: int = 0,
    temperature: int = 41,
    power_on_hours: int = 6000,
) -> Report:
    return _common("nvme", "NVMe", serial, not critical_warning, temperature, power_on_hours) | {
        "model_name": model,
        "firmware_version": "SIM1",
        "nvme_smart_health_information_log": {
            "critical_warning": critical_warning,
            "temperature": temperature,
            "available_spare": spare,
            "available_spare_threshold": spare_threshold,
            "percentage_used": wear,
            "power_on_hours": power_on_hours,
            "media_errors": media_errors,
            "num_err_log_entries": error_log_entries,
        },
    }


def scsi(
    serial: str = "SIMS0001",
    model: str = "SIMULATED SAS-8TB",
    *,
    reallocated: int = 0,
    reported_uncorrectable: int = 0,
    temperature: int = 36,
    power_on_hours: int = 20000,
    passed: bool = True,
    flash: bool = False,
    wwn: int | None = None,
) -> Report:
    vendor, _, product = model.partition(" ")
    return _common("scsi", "SCSI", serial, passed, temperature, power_on_hours) | {
        "scsi_vendor": vendor,
        "scsi_product": product,
        "scsi_model_name": model,
        "scsi_revision": "SIM1",
        "logical_unit_id": f"0x5{_number(model, serial) if wwn is None else wwn:015x}",
        "rotation_rate": 0 if flash else 7200,
        "temperature": {"current": temperature, "drive_trip": 65},
        "scsi_grown_defect_list": reallocated,
        "scsi_error_counter_log": {
            "read": {"total_errors_corrected": 12, "total_uncorrected_errors": reported_uncorrectable},
            "write": {"total_errors_corrected": 0, "total_uncorrected_errors": 0},
        },
    }


def error_log(total: int, kind: str = "UNC", hours: int = 12000, sectors: int = 5) -> Report:
    """An ATA error log after `total` errors, which fell on `sectors` sectors in turn. It keeps five."""
    table = [
        {
            "error_number": number,
            "lifetime_hours": hours % 65536,
            "completion_registers": {"error": _ERROR_REGISTERS[kind], "status": 0x51},
            "error_description": f"Error: {kind} at LBA = 0x{sector:08x} = {sector}",
        }
        for number in range(total, max(total - 5, 0), -1)
        if (sector := 81_920_000 + 4096 * (number % sectors))
    ]
    return {"ata_smart_error_log": {"summary": {"revision": 1, "count": total, "table": table}}}


def statistics(values: Mapping[str, int]) -> Report:
    """ATA device statistics, by smartctl's names."""
    rows = [{"name": name, "value": value, "flags": {"valid": True}} for name, value in values.items()]
    return {"ata_device_statistics": {"pages": [{"table": rows}]}}


def farm(hours: int, reallocated: Sequence[int] = (0, 0, 0, 0), writing_hours: int = 0) -> Report:
    """Seagate's FARM log on an ATA drive, as smartctl 7.4 gives it. `reallocated` is by head."""
    heads = {f"number_of_reallocated_sectors_by_head_{head}": count for head, count in enumerate(reallocated)}
    heads |= {f"write_workload_power_on_time_by_head_{n}": 3600 * writing_hours for n in range(len(heads))}
    about = {"poh": hours, "head_flight_hours": hours * 9 // 10, "number_of_heads": len(reallocated)}
    pages = {"page_1_drive_information": about, "page_5_reliability_statistics": heads}
    return {"seagate_farm_log": {"supported": True, **pages}}


def virtual_disk() -> Report:
    """A disk without SMART, as a hypervisor or a RAID controller presents one."""
    return {
        "smartctl": {"version": [7, 3], "exit_status": 4},
        "device": {"type": "scsi", "protocol": "SCSI"},
        "scsi_vendor": "SIMULATED",
        "scsi_product": "VIRTUAL DISK",
        "scsi_model_name": "SIMULATED VIRTUAL DISK",
        "smart_support": {"available": False},
        "temperature": {"current": 0, "drive_trip": 0},
    }


def testing(report: Report) -> Report:
    """The same drive while a self-test runs."""
    running: dict[str, Report] = {
        "ATA": {"ata_smart_data": {"self_test": {"status": {"value": 0xF9, "remaining_percent": 90}}}},
        "NVMe": {
            "nvme_self_test_log": {
                "current_self_test_operation": {"value": 1},
                "current_self_test_completion_percent": 10,
            }
        },
        "SCSI": {"scsi_self_test_0": {"code": {"value": 1}, "result": {"value": 15}}},
    }
    return report | running.get(report["device"].get("protocol"), {})


def _common(type: str, protocol: str, serial: str, passed: bool, temperature: int, hours: int) -> Report:
    return {
        "json_format_version": [1, 0],
        "smartctl": {"version": [7, 3], "exit_status": 0 if passed else 8},
        "device": {"type": type, "protocol": protocol},
        "serial_number": serial,
        "user_capacity": {"blocks": 7814037168, "bytes": 4000787030016},
        "logical_block_size": 512,
        "smart_support": {"available": True, "enabled": True},
        "smart_status": {"passed": passed},
        "temperature": {"current": temperature},
        "power_on_time": {"hours": hours},
        "power_cycle_count": 41,
    }


def _selftest(kind: str, result: str, hours: int) -> Report:
    value, words = _SELFTEST_STATUS[result]
    code, name = _SELFTEST_KINDS[kind]
    return {
        "type": {"value": code, "string": name},
        "status": {"value": value, "string": words},
        "lifetime_hours": hours % 65536,
    } | ({"lba": 81_920_000} if result == "failed" else {})


def _number(model: str, serial: str) -> int:
    """36 bits that differ from drive to drive, for its WWN."""
    return int(hashlib.sha256(ascii((model, serial)).encode()).hexdigest()[:9], 16)
