import json

import pytest

from simulator.reports import scsi
from smartwatchd.model.drive import Flag
from tests.support import text_reports
from tests.support.reading import counters, flags, read, without


@pytest.mark.parametrize(
    ("version", "listed", "defects"), [([7, 0], 72, 9), ([7, 1], 72, 9), ([7, 1], 12, 3), ([7, 2], 72, 72)]
)
def test_old_json_gives_the_defect_lists_size_in_bytes(version, listed, defects):
    assert counters(scsi(reallocated=listed) | {"smartctl": {"version": version}})["reallocated"] == defects


def test_the_text_inside_the_json_gives_what_the_json_lacks_or_inflates():
    reading = read(
        scsi(reallocated=36, power_on_hours=30010)
        | {"smartctl": {"version": [7, 1], "output": text_reports.SCSI.split("\n")}}
    )
    assert (reading.sample.counters["reallocated"], reading.sample.counters["link_errors"]) == (9, 41)
    assert Flag.SELFTEST_FAILED in reading.sample.flags
    assert "output" not in reading.document["smartctl"]


def test_the_keys_of_before_7_3_name_the_same_drive():
    new = scsi(model="ACME SAS-8000")
    old = {
        key.removeprefix("scsi_") if key[5:] in ("vendor", "product", "revision") else key: new[key]
        for key in new
    }
    assert read(without(old, "scsi_model_name")).identity == read(new).identity
    assert read(new).identity.model == "ACME SAS-8000"


def test_a_stray_line_before_the_json_is_skipped():
    assert read("Pending defect count:" + json.dumps(scsi(reallocated=4))) == read(scsi(reallocated=4))


def test_two_actuators_differ_by_their_logical_unit():
    one, other = (read(scsi(wwn=unit)).identity for unit in (0x10, 0x11))
    assert (one.serial, one.wwn, other.wwn) == (other.serial, "5000000000000010", "5000000000000011")


@pytest.mark.parametrize(
    ("asc", "ascq", "flag"), [(0x5D, 0x10, Flag.FAILED), (0x0B, 0x01, Flag.HOT), (0x5D, 0x73, Flag.WORN_OUT)]
)
def test_the_sense_code_tells_failure_from_heat_and_wear(asc, ascq, flag):
    status = {"passed": False, "scsi": {"asc": asc, "ascq": ascq}}
    text = text_reports.SCSI.replace("Status: OK", f"Status: SOME WORDS [asc={asc:x}, ascq={ascq:x}]")
    assert (
        flags(scsi() | {"smart_status": status}).keys()
        == flags(text).keys() - {Flag.SELFTEST_FAILED}
        == {flag}
    )


def test_zero_degrees_gives_way_to_the_environmental_report():
    report = scsi(temperature=0) | {"scsi_environmental_reports": {"temperature_1": {"current": 38}}}
    assert counters(report)["temperature"] == 38


def test_a_foreground_test_clears_a_background_one():
    failed = {"code": {"value": 2}, "result": {"value": 7}}
    passed = {"code": {"value": 6}, "result": {"value": 0}}
    assert flags(scsi() | {"scsi_self_test_0": failed}).keys() == {Flag.SELFTEST_FAILED}
    assert flags(scsi() | {"scsi_self_test_0": passed, "scsi_self_test_1": failed}) == {}


def test_old_json_has_the_logical_unit_and_the_hours_only_in_its_text():
    lines = [
        "Logical Unit id:      0x5000abcd00000001",
        "    Accumulated power on time, hours:minutes 30100:12",
    ]
    old = without(scsi(), "logical_unit_id", "power_on_time") | {"smartctl": {"output": lines}}
    assert (read(old).identity.wwn, counters(old)["power_on_hours"]) == ("5000abcd00000001", 30100)
