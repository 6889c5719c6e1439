"""The demo's drives, and the half year that smartd logged of the first three."""

from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

from simulator import reports
from simulator.reports import Report, attribute

HOURS = 12000
DAYS = 180
_NVME_LOG = "nvme_smart_health_information_log"


def first_disk(age: int = 0, failed_reads: int = 0) -> Report:
    """As it was `age` days ago. Like most hard drives it lacks attribute 187."""
    report = _disk("SIM00001", age, temperature=31 + age % 5 // 2)
    table = [row for row in report["ata_smart_attributes"]["table"] if row["id"] != 187]
    return report | {"ata_smart_attributes": {"table": table}} | reports.error_log(failed_reads, hours=HOURS)


def second_disk(age: int = 0, bad_sectors: int = 0) -> Report:
    report = _disk("SIM00002", age, 36 + age % 7 // 3, bad_sectors)
    return report | reports.error_log(bad_sectors // 12, hours=HOURS)


def flash(age: int = 0) -> Report:
    wear = 31 - age // 15
    report = reports.nvme(wear=wear, temperature=43 + age % 4, power_on_hours=HOURS - 24 * age)
    report[_NVME_LOG] |= {
        "data_units_written": (465 - age) * 800_000,
        "power_cycles": 41,
        "unsafe_shutdowns": 3,
    }
    return report | {"user_capacity": {"bytes": 1000204886016}}


def resold_disk() -> Report:
    """Sold as new. Its SMART values were reset, but neither its FARM log nor its self-test log."""
    report = reports.ata("SIM00003", "ST4000-SIMULATED", power_on_hours=3, selftests=[("long", "failed")])
    report["ata_smart_self_test_log"]["standard"]["table"][0]["lifetime_hours"] = 30950
    return report | reports.farm(31000, reallocated=(0, 8, 1136, 0))


def write_smartd_logs(folder: Path) -> None:
    _write_log(folder / "attrlog.SIMULATED_HDD_4TB-SIM00001.ata.csv", first_disk, _ata_cells)
    _write_log(folder / "attrlog.SIMULATED_HDD_4TB-SIM00002.ata.csv", second_disk, _ata_cells)
    _write_log(folder / "attrlog.SIMULATED_NVME_1TB-SIMN0001.nvme.csv", flash, _nvme_cells)


def _disk(serial: str, age: int, temperature: int, bad_sectors: int = 0) -> Report:
    rows = [
        attribute(3, "Spin_Up_Time", 7950, value=178, thresh=21, prefail=True),
        attribute(4, "Start_Stop_Count", 58),
        attribute(10, "Spin_Retry_Count", 0, thresh=97, prefail=True),
        attribute(193, "Load_Cycle_Count", 1480 - 3 * age, value=99),
    ]
    report = reports.ata(
        serial,
        pending=bad_sectors,
        offline_uncorrectable=bad_sectors,
        temperature=temperature,
        power_on_hours=HOURS - 24 * age,
        attributes=rows,
        selftests=[("short", "passed"), ("short", "passed"), ("long", "passed")],
    )
    for weeks, test in enumerate(report["ata_smart_self_test_log"]["standard"]["table"]):
        test["lifetime_hours"] -= 30 + 168 * weeks
    return report


def _write_log(path: Path, drive: Callable[[int], Report], cells: Callable[[Report], list[str]]) -> None:
    with path.open("w") as log:
        for age in range(DAYS, 0, -1):
            print(
                f"{datetime.now() - timedelta(days=age):%Y-%m-%d %H:%M:%S};",
                *cells(drive(age)),
                sep="\t",
                file=log,
            )


def _ata_cells(report: Report) -> list[str]:
    return [
        f"{row['id']};{row['value']};{row['raw']['value']};"
        for row in report["ata_smart_attributes"]["table"]
    ]


def _nvme_cells(report: Report) -> list[str]:
    return [f"{key.replace('_', '-')};{value};" for key, value in report[_NVME_LOG].items()]
