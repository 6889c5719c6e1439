"""A drive that answers seldom, or only in part, is not thereby fine."""

from itertools import cycle, islice

import pytest

from simulator.reports import ata, attribute, nvme, scsi
from smartwatchd.model.verdict import Cause, Level
from smartwatchd.present.drive import table_title
from smartwatchd.web.views.show import show_view
from tests.support.rig import BROKEN, without

OK, WATCH, WARNING, CRITICAL = Level
WHOLE = ata("A")
MUTE = without(WHOLE, "ata_smart_attributes", "temperature", "power_on_time")


def levels(rig, *reports):
    found = []
    for report in reports:
        rig.drives["/dev/sda"] = report
        rig.poll()
        found.append(rig.drive("A").level)
    return found


@pytest.mark.parametrize("failure", [MUTE, BROKEN], ids=["no attributes", "no answer"])
def test_a_drive_that_fails_two_reads_in_three_warns_once_and_can_recover(rig, failure):
    found = levels(rig, *islice(cycle([WHOLE, failure, failure]), 31))
    assert (found[7:10], set(found[12:])) == ([WATCH] * 3, {WARNING})
    assert "8 of its last 12 reads failed" in rig.drive("A").verdict.texts
    assert [level for _, level in rig.news("A")] == [WATCH, WARNING]
    assert levels(rig, *[WHOLE] * 8)[-1] is OK


def test_one_outage_and_sleep_are_no_lapses(rig):
    assert levels(rig, WHOLE, *[BROKEN] * 8, WHOLE)[-2:] == [WARNING, OK]
    for _ in range(6):
        rig.bay.asleep.add("/dev/sda")
        rig.poll()
        rig.bay.asleep.clear()
        rig.poll()
        assert rig.drive("A").level is OK


def test_old_attributes_are_dated_from_the_first_read_that_lacks_them(rig):
    def shown():
        return show_view(rig.monitor, rig.drive("A"), rig.now)

    levels(rig, WHOLE)
    whole = shown()
    levels(rig, MUTE)
    assert (shown()["last_read"], shown()["age_seconds"]) == (whole["last_read"], 3600)
    assert table_title(shown()).startswith("Attributes when last read")
    levels(rig, WHOLE)
    assert (table_title(shown()), shown()["age_seconds"]) == ("Attributes", 1800)


def spinning_up(value, *, thresholds=True):
    report = ata("A", attributes=[attribute(3, "Spin_Up_Time", 0, value, 21, prefail=True)])
    rows = report["ata_smart_attributes"]["table"]
    bare = [without(row, "thresh", "when_failed") for row in rows]
    return report | {"ata_smart_attributes": {"table": rows if thresholds else bare}}


def test_a_drive_that_refuses_its_thresholds_is_held_to_those_it_last_gave(rig):
    assert levels(rig, spinning_up(180), spinning_up(22, thresholds=False)) == [OK, OK]
    rig.restart()
    assert levels(rig, spinning_up(21, thresholds=False)) == [CRITICAL]
    assert rig.drive("A").verdict.texts == ["attribute 3 (Spin_Up_Time) is down to 21, threshold 21"]


def test_a_sas_drive_warns_when_it_refuses_all_its_logs_but_not_one(rig):
    one = without(scsi("A"), "scsi_error_counter_log")
    every = without(one, "power_on_time") | {"temperature": {"current": 0}}
    assert levels(rig, scsi("A"), *[one] * 3, *[every] * 3) == [OK, OK, OK, WATCH, WATCH, WATCH, WARNING]
    assert "it no longer gives any of its logs" in rig.drive("A").verdict.texts


@pytest.mark.parametrize(
    ("report", "contact"),
    [
        (nvme("A", "Linux"), "unplugged"),
        (nvme("A", "SPDK bdev Controller"), "unplugged"),
        (nvme("A", "tank") | {"nvme_pci_vendor": {"id": 0}}, "unplugged"),
        (nvme("A") | {"nvme_pci_vendor": {"id": 0x144D}}, "missing"),
    ],
    ids=["kernel", "spdk", "renamed", "a drive"],
)
def test_a_network_volume_may_be_detached(rig, report, contact):
    levels(rig, report)
    rig.restart()
    rig.drives["/dev/sdb"] = ata("B")
    del rig.drives["/dev/sda"]
    rig.poll(2)
    assert (rig.drive("A").contact, bool(rig.news("A"))) == (contact, contact == "missing")


def sense(code, qualifier):
    return scsi("A") | {"smart_status": {"passed": False, "scsi": {"asc": code, "ascq": qualifier}}}


@pytest.mark.parametrize(
    ("codes", "level", "cause"),
    [
        ([(0x0B, n) for n in (0x00, 0x06, 0x09, 0x12, 0x13, 0x80)] + [(0x5D, 0xFF)], WATCH, Cause.NOTICE),
        ([(0x0B, n) for n in (0x01, 0x0A, 0x0C)], WARNING, Cause.HEAT),
        ([(0x0B, n) for n in (0x02, 0x07, 0x08, 0x0B, 0x0D, 0x0E, 0x11)], WARNING, Cause.ENVIRONMENT),
        ([(0x0B, 0x03)], WARNING, Cause.SELFTEST),
        ([(0x0B, n) for n in (0x04, 0x05, 0x14)], WARNING, Cause.MEDIA_ERRORS),
        ([(0x5D, 0x73)], WARNING, Cause.WEAR),
        ([(0x5D, n) for n in (0x00, 0x01, 0x02, 0x03, 0x10, 0x1D, 0x6C, 0x90)], CRITICAL, Cause.FAILED),
    ],
)
def test_only_a_prediction_of_failure_is_critical(rig, codes, level, cause):
    for code in codes:
        assert levels(rig, scsi("A"), sense(*code), sense(*code))[::2] == [OK, level]
        assert [reason.cause for reason in rig.drive("A").verdict.reasons] == [cause]


def test_a_notice_does_not_withdraw_a_prediction(rig):
    assert levels(rig, sense(0x5D, 0x10), sense(0x0B, 0x09)) == [CRITICAL, CRITICAL]
