"""smartctl_exporter's series."""

import json
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator import reports
from smartwatchd.model.drive import Address
from smartwatchd.model.state import Contact
from smartwatchd.web.exporter import exporter_series
from smartwatchd.web.exposition import Exposition
from tests.support import needs, web

JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.text(max_size=5)
    | st.sampled_from([-1, 10**400, web.HOSTILE]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["value", "a.b"]), inner),
    max_leaves=4,
)


def scrape(report, *, stale=False, **changes):
    drive = web.drive(**changes)
    return Exposition().text(exporter_series(web.snapshot(drive, stale=stale), {drive.id: report})).decode()


def value(text, name, /, **labels):
    (found,) = web.series(text, f"smartctl_{name}", **labels)
    return found.value


def test_they_are_off_unless_asked_for():
    drive = web.drive()
    assert "smartctl_" not in web.fetch(web.Source(web.snapshot(drive), {drive.id: reports.ata()}))


def test_an_ata_attribute_has_four_series_and_its_raw_value_undecoded():
    text = scrape(reports.ata(attributes=[reports.attribute(5, "Moved", 65536, 99, 10, prefail=True)]))
    found = web.series(text, "smartctl_device_attribute", device="sda", attribute_id="5")
    kinds = {one.labels["attribute_value_type"]: one.value for one in found}
    assert kinds == {"value": 99, "worst": 99, "thresh": 10, "raw": 65536}
    assert found[0].labels["attribute_flags_long"] == "prefailure,updated_online"


def test_nvme_data_units_become_bytes_and_zero_means_unreported():
    report = reports.nvme(wear=7, power_on_hours=2)
    report["nvme_smart_health_information_log"] |= {"data_units_read": 3, "data_units_written": 0}
    text = scrape(report)
    assert value(text, "device_bytes_read") == 1_536_000
    assert "bytes_written" not in text
    assert value(text, "device_percentage_used") == 7
    assert value(text, "device_power_on_seconds") == 7200


def test_a_scsi_disk_gives_its_defects_and_its_error_log():
    report = reports.scsi(reallocated=4, reported_uncorrectable=2, passed=False)
    report["scsi_error_counter_log"]["read"]["gigabytes_processed"] = "1.500"
    text = scrape(report)
    assert value(text, "scsi_grown_defect_list") == 4
    assert value(text, "read_total_uncorrected_errors") == 2
    assert value(text, "device_bytes_read") == 1.5e9
    assert value(text, "device_smart_status") == 0
    assert value(text, "device_temperature", temperature_type="drive_trip") == 65
    assert value(text, "device", model_name="SIMULATED SAS-8TB", model_family="unknown") == 1


def test_statistics_state_and_recovery_limits_are_served_where_the_report_has_them():
    text = scrape(web.SMALL_REPORT)
    assert value(text, "device_state") == 3
    assert [value(text, "device_erc_seconds", op_type=kind) for kind in ("read", "write")] == [7, 0]
    statistics = web.series(text, "smartctl_device_statistics", statistic_flags_short="V---")
    assert [(one.labels["statistic_table"], one.value) for one in statistics] == [
        ("General Statistics", 21_000),
        ("SATA PHY Event Counters", 2),
    ]
    assert "TimeStamp" not in text
    assert "erc_seconds" not in scrape(reports.nvme())


@pytest.mark.parametrize(
    ("address", "reported", "label"),
    [
        (Address("/dev/nvme0", "nvme"), "nvme", "nvme0"),
        (Address("/dev/bus/0", "megaraid,3"), "megaraid,3", "bus_0_megaraid_3"),
        (Address("/dev/sda", "megaraid,0"), "sat+megaraid,0", "sda_sat+megaraid_0"),
        (Address("/dev/sdb", "aacraid,1,0,4"), "aacraid,1,0,4", "sdb_aacraid_1_0_4"),
        (Address("/dev/sg1", "cciss,1"), "sat", "sg1_cciss_1"),
        (Address("/dev/sda", "sat,12"), "sat", "sda"),
        (Address("/dev/disk/by-id/ata-X", "sat"), "sat", "ata-X"),
    ],
)
def test_the_device_label_has_the_type_that_smartctl_reported_if_it_has_a_comma(address, reported, label):
    text = scrape(reports.ata() | {"device": {"type": reported}}, address=address)
    assert web.series(text, "smartctl_device", device=label)


@pytest.mark.parametrize(
    "old", [{"contact": Contact.UNREADABLE}, {"contact": Contact.ASLEEP}, {"stale": True}]
)
def test_an_old_report_is_not_served(old):
    assert [one.name for one in web.series(scrape(reports.ata(), **old))] == ["smartctl_devices"]


@given(st.data(), st.sampled_from([reports.ata, reports.nvme, reports.scsi]), JUNK)
def test_junk_in_one_part_of_a_report_leaves_the_scrape_readable(data, make, junk):
    node = report = make()
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (node[key] and isinstance(node[key], dict | list) and data.draw(st.booleans())):
            break
        node = node[key]
    node[key] = junk
    assert value(scrape(report), "device") == 1


def test_real_reports_pass_promtool():
    documents = {}
    for file in sorted(needs.shared("captures/json").glob("*.json")):
        try:
            documents[file.stem] = json.loads(file.read_bytes())
        except ValueError:
            continue
    drives = [web.drive(name, id=name) for name in documents]
    text = Exposition().text(exporter_series(web.snapshot(*drives), documents))
    assert text.count(b"\nsmartctl_device_smart_status{") > len(drives) / 2
    command = [needs.program("promtool"), "check", "metrics"]
    checked = subprocess.run(command, input=text, capture_output=True, check=False)
    assert (checked.returncode, checked.stderr) == (0, b"")
