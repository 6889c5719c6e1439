"""Every attribute name in the installed drive database that looks like damage or wear has been decided on."""

import re
from pathlib import Path

import pytest

from simulator.reports import ata, attribute
from smartwatchd.model.counters import DAMAGE
from tests.support.reading import counters

DATABASES = (Path("/usr/share/smartmontools/drivedb.h"), Path("/var/lib/smartmontools/drivedb/drivedb.h"))
SUSPECT = re.compile(
    r"(?i)unc(or|_)|uecc|_UE_|bad_?(bl|fl|cl)|retired|realloc|remap|pending|invalid|fail|wear|life|endur"
    r"|spare|re?s(e?r)?vd|reserve|helium"
)
# Any of these still raises a reason when it reaches its threshold.
LEFT_OUT = {
    "partly from the factory": r"Initial_|Init_|Factory_|Total_Bad_|^Bad_Bl(oc)?k_|Early/|(Max|Min)_Bad",
    "several numbers in a layout that varies": r"Lat_Bad_Blk|Later_Bad_(Blk_Inf|Block_Info)|Bad_Cluster",
    "counted as retired blocks": r"(Prog(ram)?|Erase|Read|Die)_Fail|Reallocated_Event|Used_Rs|Dynamic_Rem",
    "a rate, or a count of reads": r"_Rate$|_Rt$|ECC_Uncorr_Error_Count",
    "routine": r"Read_Disturb|Pending_ECC|Retried_Blk|Wear_Range|RECORD_Count|ECC_Fail_Record",
    "not the medium": r"Power_Fail|Pfail|PwrLoss|SATA_UNC|Int_Data_Path|Power_On_Uncorr",
    "spares of no known total": r"Spare|Reserve_|Reserved_(Block_Count|Attr)|Unused_R(eserve|svd_Blk_Ct)",
    "traffic and workload": r"Lifetime_(N|PS|R[de][sa]|W)|Workld",
    "a state, not a gauge": r"End_of_Life|Endurance_Limit|Life_Curve|Life_Protect",
}
JUDGED = (*DAMAGE, "wear", "spare", "helium")


def is_read(id, name):
    def judged(row, flash):
        report = ata(model="SAMSUNG INTEL", flash=flash)
        found = counters(report | {"ata_smart_attributes": {"table": [row]}})
        return any(counter in found for counter in JUDGED)

    return any(judged(attribute(id, name, 7, value=60, thresh=5), flash) for flash in (True, False))


def test_no_name_that_looks_like_damage_or_wear_is_overlooked():
    text = "".join(path.read_text(errors="replace") for path in DATABASES if path.exists())
    if not text:
        pytest.skip("smartmontools' drive database is not installed")
    named = set(re.findall(r'(?m)^\s*"-v (\d+),[^,"]+,([^ ,"]+)', text))
    suspects = {(int(id), name) for id, name in named if SUSPECT.search(name)}
    read = {name for id, name in suspects if is_read(id, name)}
    undecided = {name for _, name in suspects if not any(re.search(rule, name) for rule in LEFT_OUT.values())}
    assert len(read) > 30
    assert sorted(undecided - read) == []


@pytest.mark.parametrize(
    ("id", "name", "counter"),
    [
        (187, "Total_Unc_NAND_Reads", "reported_uncorrectable"),
        (160, "Uncorrectable_Error_Cnt", "reported_uncorrectable"),
        (170, "Grown_Bad_Blocks", "reallocated"),
        (218, "CRC_Error_Count", "link_errors"),
    ],
)
def test_flash_may_keep_a_counter_under_another_name_or_id(id, name, counter):
    table = {"ata_smart_attributes": {"table": [attribute(id, name, 7)]}}
    assert counters(ata(flash=True) | table)[counter] == 7
