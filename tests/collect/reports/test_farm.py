import json

import pytest

from simulator.reports import ata, attribute, farm, scsi
from smartwatchd.collect.reports.farm import Farm, farm_of
from smartwatchd.collect.reports.parsing import parse
from smartwatchd.model.drive import Flag
from smartwatchd.model.hours import FARM_HOURS, FLYING_HOURS, SELFTEST_HOURS, WRITING_HOURS
from tests.support import needs, text_reports
from tests.support.reading import counters, flags, read

ATA_LOG = """
Seagate Field Access Reliability Metrics log (FARM) (GP Log 0xa6)
\tFARM Log Page 1: Drive Information
\t\tSerial Number: ZZ01
\t\tSpindle Power on Hours: 7
\t\tPower on Hours: 51000
\t\tHead Flight Hours: 900
\tFARM Log Page 3: Error Statistics
\t\tNumber of Reallocated Sectors: 24
\tFARM Log Page 5: Reliability Statistics
\t\tWrite Power On (hrs) by Head 0: 7200
\t\tWrite Power On (hrs) by Head 1: 36000
\t\tNumber of Reallocated Sectors by Head 0: 0
\t\tNumber of Reallocated Sectors by Head 1: 24
\t\tNumber of Reallocation Candidate Sectors by Head 0: 5
"""
SCSI_LOG = """
Seagate Field Access Reliability Metrics log (FARM) (SCSI Log page 0x3d, sub-page 0x3)
\tFARM Log Parameter 1: Drive Information
\t\tPower on Hour: 51000
\tFARM Log "By Head" Information
\t\tNumber of Reallocated Sectors 0: 0
\t\tNumber of Reallocated Sectors 1: 24
\t\tWrite Power On (sec) 0: 7200
\t\tWrite Power On (sec) 1: 36000
\tFARM Log Actuator 0x0 Reallocation
\t\tNumber of Reallocated Sectors: 24
"""


def drive(hours, flying=None, tests=()):
    """`tests` are long ones, as (result, hour), newest first."""
    rows = [] if flying is None else [attribute(240, "Head_Flying_Hours", flying)]
    report = ata(power_on_hours=hours, attributes=rows, selftests=[("long", result) for result, _ in tests])
    for row, (_, stamp) in zip(report["ata_smart_self_test_log"]["standard"]["table"], tests, strict=True):
        row["lifetime_hours"] = stamp
    return report


def clocks(report):
    names = (FARM_HOURS, FLYING_HOURS, WRITING_HOURS, SELFTEST_HOURS)
    return {name: value for name, value in counters(report).items() if name in names}


@pytest.mark.parametrize(
    ("text", "flying"), [(text_reports.ATA + ATA_LOG, 900), (text_reports.SCSI + SCSI_LOG, None)]
)
def test_the_log_is_read_from_text(text, flying):
    assert farm_of(parse(text.encode())) == Farm(51000, flying, 10, (0, 24))


def test_the_log_may_come_from_a_second_run_of_smartctl_but_not_alone():
    banner = "smartctl 7.4 2023-08-01 r5530 [x86_64-linux] (local build)\n"
    assert read(text_reports.ATA + banner + ATA_LOG).details.farm_hours == 51000
    assert all("FARM log alone" in read(alone).problem for alone in (banner + SCSI_LOG, farm(3)))


@pytest.mark.parametrize("unit", ["sec", "hrs"])
def test_a_sas_drives_write_time_is_in_seconds_whatever_the_label(unit):
    heads = {f"write_power_on_({unit})_0": 36000, "number_of_reallocated_sectors_0": 3}
    log = {"drive_information": {"power_on_hour": 31000}, "head_information": heads}
    report = scsi(power_on_hours=0) | {"seagate_farm_log": log}
    assert farm_of(report) == Farm(31000, None, 10, (3,))
    assert clocks(report) == {FARM_HOURS: 31000}


@pytest.mark.parametrize("log", [{"supported": True}, None, [], {"page_1_drive_information": {"poh": -1}}])
def test_a_hint_or_rubbish_is_no_log(log):
    assert farm_of({"seagate_farm_log": log}) == Farm()


def test_a_real_log_is_read():
    found = farm_of(json.loads(needs.shared("captures/json/starosdev-smart-ata-farm.json").read_text()))
    assert (found.hours, found.flying_hours, found.reallocated) == (2344, 516, (0,) * 16)
    assert 0 < found.writing_hours < found.hours


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        (drive(3) | farm(31000), {FARM_HOURS: 31000, FLYING_HOURS: 27900}),
        (drive(20000) | farm(22000), {FARM_HOURS: 22000}),
        (drive(3) | farm(70000), {FARM_HOURS: 70000}),
        (drive(940) | farm(940, writing_hours=8146), {WRITING_HOURS: 8146}),
        (drive(3, flying=12523 + (77 << 32)), {FLYING_HOURS: 12523}),
        (drive(3, tests=[("passed", 2), ("passed", 30950)]), {SELFTEST_HOURS: 30950}),
    ],
)
def test_another_clock_contradicts_hours_that_were_set_back(report, expected):
    assert clocks(report) == expected


@pytest.mark.parametrize(
    "report",
    [
        drive(3) | farm(20),
        drive(20000) | farm(20100),
        drive(20000) | farm(100),
        drive(3) | farm(3, writing_hours=252067),
        drive(21000, flying=27000),
        drive(100) | farm(65636),
        drive(100, tests=[("passed", 65400), ("passed", 40000)]),
        drive(7000, flying=85200, tests=[("passed", 24000)]),
        drive(70000, tests=[("passed", 4400), ("passed", 65000)]),
    ],
)
def test_small_differences_absurd_figures_and_wraps_contradict_nothing(report):
    assert clocks(report) == {}


@pytest.mark.parametrize(
    "sign", [farm(31000), {"ata_smart_attributes": drive(3, 12523)["ata_smart_attributes"]}]
)
def test_a_failed_test_from_before_a_reset_counts(sign):
    reading = read(drive(3, tests=[("failed", 30950)]) | sign)
    assert reading.sample.flags == {Flag.SELFTEST_FAILED: "a long self-test failed (read failure)"}
    assert ([test.hours for test in reading.details.selftests], reading.details.disbelieved) == ([30950], ())
    assert flags(drive(3, tests=[("passed", 2), ("failed", 30950)]) | sign) == {}


def test_a_failed_test_has_its_sector():
    row = "# 1  Extended offline    Completed: read failure       90%     11990         4096\n"
    rows = row + "# 2  Short offline       Completed without error       00%     11900         -\n"
    text = text_reports.ATA.partition("# 1")[0] + rows
    assert [test.lba for test in read(text).details.selftests] == [4096, None]
    assert read(ata(selftests=[("long", "failed")])).details.selftests[0].lba == 81_920_000
