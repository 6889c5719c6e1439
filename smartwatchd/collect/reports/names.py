"""Which ATA attribute holds which counter. Makers differ on the ids, so smartctl's name must agree."""

import re
from collections.abc import Mapping

from smartwatchd.collect.reports.attributes import Attribute
from smartwatchd.model.counters import ATA_IDS

# Under the counter's usual id.
_USUAL = {
    "reallocated": re.compile(r"Reallocate|Retired_Block|(Later|Runtime|New)_Bad_Bl"),
    "reported_uncorrectable": re.compile(r"Reported_U|Uncorrectable_E|Total_Unc_NAND_Reads"),
    "pending": re.compile(r"(Current_|Total_)?Pending_Sector"),
    "offline_uncorrectable": re.compile(
        r"Offline_(Uncorrectable|Scan_UNC)|Uncorrectable_Sector|Total_Offl_Unc"
    ),
    "link_errors": re.compile(r".*CRC"),
}
# Under any id, on flash that lacks the usual one. smartctl gives these names only to drives that it knows.
_ELSEWHERE = {
    "reallocated": re.compile(
        r"Grown_(Bad|Failing)_Block\w*|(Total_)?Later_Bad_(Block|Block_Count|Blk_Ct)"
        r"|Added_Bad_Flash_Blk_Ct|Runtime_Invalid_Blk_Cnt|(Read|Program|Erase)_Failure_Blk_Ct"
    ),
    "reported_uncorrectable": re.compile(
        r"Uncorrectable_(Error_Cnt|Err_Ct|ECC_Cn?t|Sectors)|(Lifetime_)?UECC_(Ct|Sector_Count)"
        r"|Total_Unc_Read_Failures|Uncor_Read_Error_Ct"
    ),
    "link_errors": re.compile(r"(SATA_)?CRC_Error_Count|SATA_Error_Ct_CRC"),
}
_SPARE = re.compile(
    r"Available_Reservd_Space|Unused_Rsvd_Blk_Cnt_Tot|Perc_Avail_Resrvd_Space|Reserved_Block_Pct"
    r"|Spares_Remaining_Perc|Min_Spares_Remain_Perc"
)
_HELIUM = (22, 23, 24)  # Toshiba uses the last two
_WRITTEN = {
    "Host_Writes_MiB": 2**20,
    "Host_Writes_32MiB": 2**25,
    "Host_Writes_GiB": 2**30,
    "Lifetime_Writes_GiB": 2**30,
    "Lifetime_Wts_Frm_Hst_GB": 2**30,
    "Total_Writes_GiB": 2**30,
    "Total_Writes_GB": 2**30,
}


def named_rows(table: Mapping[int, Attribute], flash: bool) -> dict[str, Attribute]:
    """The rows whose counts are counters, by the counter."""
    rows = {}
    for counter, usual in _USUAL.items():
        fits = _ELSEWHERE.get(counter) if flash else None
        if (row := table.get(ATA_IDS[counter])) and usual.match(row.name):
            rows[counter] = row
        elif others := [row for row in table.values() if fits and fits.fullmatch(row.name)]:
            rows[counter] = max(others, key=lambda row: row.count or 0)
    if not flash and (row := table.get(10)) and row.name == "Spin_Retry_Count":
        rows["spin_retries"] = row
    return rows


def other_uncorrected(table: Mapping[int, Attribute], named: Mapping[str, Attribute]) -> int | None:
    """What flash counts as uncorrectable in the rows that no counter follows."""
    fits = _ELSEWHERE["reported_uncorrectable"].fullmatch
    counts = [row.count or 0 for row in table.values() if fits(row.name) and row not in named.values()]
    return sum(counts) if counts else None


def gauge_rows(table: Mapping[int, Attribute], flash: bool) -> dict[str, Attribute]:
    """The rows whose normalised values are counters. Most names, without a threshold, are a guess."""
    gauges = [
        row
        for row in table.values()
        if row.threshold or row.name.startswith("Helium")
        if row.value is not None and row.value <= 100 and (row.value or row.failing)
        if (_SPARE.fullmatch(row.name) if flash else _measures_helium(row))
    ]
    return {"spare" if flash else "helium": min(gauges, key=lambda row: row.value or 0)} if gauges else {}


def bytes_written(table: Mapping[int, Attribute], maker: str) -> int | None:
    """Any unknown drive gets the name Total_LBAs_Written, whatever its unit."""
    units = dict(_WRITTEN)
    if re.search(r"\b(SAMSUNG|MZ-?7|CRUCIAL|MICRON)", maker):
        units["Total_LBAs_Written"] = 512
    counts = (row.count * units[row.name] for row in table.values() if row.name in units and row.count)
    return next(counts, None)


def _measures_helium(row: Attribute) -> bool:
    return row.id in _HELIUM and row.name.startswith(("Helium", "Unknown"))
