"""A failing drive's last days: its retirement, its successor, and its warranty claim."""

from dataclasses import replace

import pytest

from simulator.reports import ata
from smartwatchd.collect.host.sysfs import BlockDevice
from smartwatchd.config.schema import Drive
from smartwatchd.ctl.commands.report import print_report
from smartwatchd.daemon.host_watch import HostWatch
from smartwatchd.model.errors import UserError
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Level
from smartwatchd.present.anonymous import anonymous
from smartwatchd.store import records
from smartwatchd.web.drive_page import drive_page

FAILING = ata("OLD", passed=False)


@pytest.fixture(autouse=True)
def _failing_drive(rig):
    rig.drives |= {"/dev/sda": ata("BOOT"), "/dev/sdb": FAILING}
    rig.poll()


def test_the_advice_for_a_replaced_drive_is_to_retire_it(rig):
    rig.drives["/dev/sdb"] = ata("NEW")
    rig.poll()
    old = rig.drive("OLD")
    assert f"smartwatchctl retire --failed {old.id}" in old.advice
    assert [words for words in ("cable", "back up") if words in old.advice.lower()] == []
    rig.drives["/dev/sdc"] = FAILING
    rig.poll()
    assert rig.drive("OLD").advice == "Back up sdc now and replace it."


def test_a_drive_that_was_tested_in_a_dock_is_a_successor_and_a_usb_disk_is_not(rig):
    rig.bay.devices["/dev/sdc"] = BlockDevice("sdc", removable=True)
    rig.drives["/dev/sdc"] = ata("NEW")
    rig.poll()
    del rig.drives["/dev/sdc"]
    rig.poll()
    rig.bay.devices["/dev/sda"] = BlockDevice("sda", removable=True)
    rig.drives |= {"/dev/sda": ata("STICK"), "/dev/sdb": ata("NEW")}
    rig.poll()
    assert (rig.drive("OLD").replaced_by, rig.drive("BOOT").replaced_by) == (rig.drive("NEW").id, "")


def test_it_stays_retired_in_its_bay_until_it_leaves_and_returns(rig):
    rig.ask("retire", drive="OLD", failed=True)
    rig.ask("retire", drive="OLD", failed=False)
    told = rig.news("OLD")
    rig.poll(3)
    rig.drives["/dev/sdc"] = rig.drives.pop("/dev/sdb")
    rig.restart()
    rig.poll(3)
    del rig.drives["/dev/sdc"]
    rig.poll()
    old = rig.drive("OLD")
    assert (old.contact, old.retired_as_failed, rig.news("OLD")) == (Contact.RETIRED, True, told)
    page = drive_page(rig.monitor, old, rig.now).decode()
    assert "on 2026-01-01, as failed. At that time: the drive reports that it is failing" in page
    rig.drives["/dev/sdb"] = FAILING
    rig.poll()
    assert (rig.drive("OLD").contact, len(rig.news("OLD"))) == (Contact.READ, len(told) + 1)


def test_a_retired_drive_that_sleeps_is_not_woken_at_every_poll(rig):
    rig.ask("retire", drive="OLD", failed=True)
    rig.now += rig.settings.poll.max_sleep
    for _ in range(5):
        rig.bay.asleep.add("/dev/sdb")
        rig.poll()
    assert rig.bay.woken == ["/dev/sdb"]


def test_undo_watches_it_again(rig):
    rig.ask("retire", drive="OLD", failed=True)
    assert rig.ask("retire-undo", drive="OLD")["contact"] == "read"
    assert [level for _, level in rig.news("OLD")] == [Level.CRITICAL] * 2
    with pytest.raises(UserError, match="not retired"):
        rig.ask("retire-undo", drive="OLD")


def test_a_drive_that_is_mounted_now_is_retired_only_by_force(rig):
    rig.bay.devices["/dev/sdb"] = BlockDevice("sdb", ("/srv",))
    with pytest.raises(UserError, match="mounted at /srv"):
        rig.ask("retire", drive="OLD", failed=True)
    assert rig.ask("retire", drive="OLD", failed=True, force=True)["contact"] == "retired"


def test_a_devices_bay_passes_on_to_the_successor(rig):
    rig.reload(drive=(Drive(device="/dev/sdb", bay="top left"),))
    rig.poll()
    assert rig.ask("show", drive="OLD")["bay"] == "top left"
    rig.drives["/dev/sdb"] = ata("NEW")
    rig.poll()
    assert (rig.drive("OLD").bay, rig.drive("NEW").bay) == ("", "top left")


def printing(*lines, **counters):
    report = ata("WD-SECRET77", **counters)
    return report | {"smartctl": report["smartctl"] | {"output": list(lines)}}


def test_smartctls_text_is_kept_daily_and_on_new_damage_and_outlasts_the_drive(rig):
    kept = []
    for text, pending, wait in (("a", 0, 0), ("b", 0, 0), ("c", 8, 86400), ("d", 8, 0)):
        rig.drives["/dev/sdc"] = printing(text, pending=pending)
        rig.poll()
        rig.now += wait
        kept += rig.ask("report-text", drive="sdc")["text"]
    del rig.drives["/dev/sdc"]
    rig.restart()
    rig.poll()
    assert (kept, rig.ask("report-text", drive="WD-SECRET77")["text"]) == (["a", "a", "c", "d"], ["d"])
    forgotten = rig.ask("forget", drive="WD-SECRET77")["id"]
    assert rig.monitor.store.get(records.report_text(forgotten)) is None


def test_smartctls_text_is_scrubbed_in_an_anonymous_report(rig, capsys):
    secrets = ("SECRET77", "0ea74f1af", "0x5000c500", "5b91b0", "CEST", "/dev/disk")
    rig.drives["/dev/sdc"] = printing(
        "Serial Number:    SECRET77",
        "LU WWN Device Id: 5 000c50 0ea74f1af",
        "Logical Unit id:      0x5000c500",
        "Namespace 1 IEEE EUI-64:            002538 5b91b0",
        "Local Time is:    Thu Jan  1 00:00:00 2026 CEST",
        "/dev/disk/by-id/ata-WD-SECRET77 [SAT]: \x1b[2J",
        "  5 Reallocated_Sector_Ct   0x0033   100   100   010    Pre-fail  Always       -       0",
    )
    rig.poll()
    view = rig.ask("show", drive="sdc") | rig.ask("report-text", drive="sdc")
    for shown, expected in ((view, secrets), (anonymous(view, rig.ask("status")), ())):
        print_report(shown)
        text = capsys.readouterr().out
        assert tuple(secret for secret in (*secrets, "\x1b") if secret in text) == expected
        assert "0x0033   100   100   010    Pre-fail" in text


@pytest.mark.parametrize(
    ("files", "use"),
    [
        ({"proc/swaps": "Filename Type Size\n/dev/sdb2 partition 8\n"}, "in use as swap"),
        ({"proc/swaps": "Filename Type Size\n/dev/sdbb2 partition 8\n/sdb file 8\n"}, ""),
        ({"sys/block/sdb/sdb2/holders/dm-0": "", "sys/block/dm-0/dm/name": "vg-vm"}, "in use under vg-vm"),
        ({"sys/block/sdb/holders/bcache0": ""}, "in use under bcache0"),
        ({"sys/block/sdb/holders/dm-0": "", "sys/block/dm-0/dm/uuid": "mpath-35000"}, ""),
        # An array keeps its hold on a member that it has dropped.
        ({"sys/block/sdb/holders/md0": "", "proc/swaps": "/dev/md0 partition 8\n"}, ""),
    ],
)
def test_swap_and_open_volumes_are_use_too(rig, files, use):
    for name, text in {"sys/block/sdb/sdb2/dev": "8:18", **files}.items():
        path = rig.settings.state_dir / "root" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    if use:
        with pytest.raises(UserError, match=use):
            rig.ask("retire", drive="OLD", failed=True)
    assert rig.ask("retire", drive="OLD", failed=True, force=bool(use))["contact"] == "retired"


@pytest.mark.parametrize(("bay", "is_successor"), [("Slot 03", True), ("Slot 04", False)])
def test_a_new_drive_in_the_same_bay_is_the_successor_under_any_name(rig, monkeypatch, bay, is_successor):
    # An older drive with that name for its bay is in another shelf.
    bays = {"OLD": "Slot 03", "BOOT": "Slot 03", "NEW": bay}

    def with_bays(_, drives, *more, **options):
        return [replace(one, host=replace(one.host, bay=bays[one.serial])) for one in drives]

    monkeypatch.setattr(HostWatch, "apply", with_bays)
    del rig.drives["/dev/sdb"]
    rig.drives["/dev/sdf"] = ata("NEW")
    rig.poll(2)
    assert (f"replaced by {rig.drive('NEW').id}" in rig.drive("OLD").advice) == is_successor
    assert ("cable" in rig.drive("OLD").advice) != is_successor
    rig.drives["/dev/sdg"] = FAILING
    rig.poll()
    assert not rig.drive("OLD").replaced_by
