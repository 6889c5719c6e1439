"""What `show` and `report` print."""

import re
from dataclasses import replace

import pytest

from simulator.reports import ata, farm
from smartwatchd.ctl.commands.report import print_report
from smartwatchd.ctl.commands.show import print_drive
from smartwatchd.model.drive import Address
from smartwatchd.model.host import HostRecord
from smartwatchd.model.report import LoggedError
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.anonymous import anonymous
from smartwatchd.present.statistics import explained
from smartwatchd.web.views.show import show_view
from smartwatchd.web.views.status import status_view
from tests.support import web
from tests.support.verdicts import verdict_on

SOURCE = web.Source(web.whole_host(), days=100)


@pytest.fixture
def printed(capsys):
    def run(printer, view):
        printer(view)
        return capsys.readouterr().out

    return run


def view(name):
    return show_view(SOURCE, next(one for one in SOURCE.now.drives if one.name == name), web.NOW)


def test_show_leads_with_what_to_do_and_ends_with_the_statistics(printed):
    text = " ".join(printed(print_drive, view("sdb")).split())
    order = [
        "Advice Back up sdb (/srv/media) now.",
        "Why unreadable sectors 0 → 24",
        "Notice This firmware may stop answering under load.",
        "Not believed a temperature of 255°C",
        "Self-test running, 40% done",
        "197 Current_Pending_Sector 24 +24 100/100/0 yes, growing",
        "long FAILED: read failure",
        "UNC at LBA 123456",
        "5 unrecovered read errors",
        "STATISTIC",
    ]
    assert sorted(order, key=text.index) == order


def test_show_says_the_stage_in_words(printed):
    text = printed(print_drive, view("sdb") | {"stage": 0.71})
    assert ("getting worse" in text, "0.71" in text) == (True, False)


@pytest.mark.parametrize(
    ("value", "critical", "result"),
    [
        (0.5, None, "0.50, within the warning limit of 1.00"),
        (3.6, 9.4, "3.60, above the warning limit of 1.00 (critical above 9.40)"),
        (12, 9.4, "12.00, above the critical limit of 9.40"),
    ],
)
def test_each_test_is_explained_with_its_value_and_its_limit(value, critical, result):
    names = [one.test for one in verdict_on(pending=[0]).statistics]
    rows = explained([{"test": name, "value": value, "warning": 1, "critical": critical} for name in names])
    assert len({title for title, _, meaning in rows if meaning}) == len(names) == 8
    assert {said for _, said, _ in rows} == {result}


def test_show_gives_the_note_and_the_rated_life(printed):
    assert "bought in May, order 1234" in printed(print_drive, view("sda"))
    text = printed(print_drive, view("nvme0"))
    assert "93% of its rated life is used." in text
    assert re.search("At its recent pace, it will use up its rated life .*August 2025", text)


@pytest.mark.parametrize(
    ("drive", "why"),
    [
        (web.drive(flash=True, counters=web.FLASH), "four weeks of history"),
        (web.drive(flash=True, counters={"temperature": 30}), "no usable figure for its wear"),
        (web.drive(), None),
    ],
)
def test_show_says_why_flash_has_no_date_for_its_rated_life(printed, drive, why):
    text = printed(print_drive, show_view(web.Source(web.snapshot(drive), days=3), drive, web.NOW))
    assert (why in text) if why else ("Rated life" not in text)


@pytest.mark.parametrize("printer", [print_drive, print_report])
def test_every_kind_of_drive_is_printed_within_100_columns(printed, printer):
    for drive in SOURCE.now.drives:
        text = printed(printer, view(drive.name))
        assert drive.serial in text
        assert max(map(len, text.splitlines())) <= 100


def test_a_report_has_what_a_warranty_claim_needs(printed):
    text = " ".join(printed(print_report, view("sdb")).split())
    for part in (
        "Model Example HD4000",
        "Serial SN-SDB",
        "Firmware 1.0",
        "21,000 hours",
        "FAILED: read failure",
    ):
        assert part in text
    assert "2025-06-13 reallocated sectors 5, unreadable sectors 8" in text


def test_a_report_gives_the_drives_own_verdict_the_failed_sector_and_the_first_damage(printed, rig):
    rig.drives["/dev/sda"] = ata("A")
    rig.drives["/dev/sdb"] = ata("B", pending=8)
    rig.poll(50)
    rig.drives["/dev/sda"] = ata("A", pending=8, passed=False, selftests=[("long", "failed")])
    rig.poll(50)
    grown, old = (printed(print_report, rig.ask("show", drive=serial)) for serial in "AB")
    assert "Its own verdict FAILED\nFirst damage    2026-01-02 (UTC)\n" in grown
    assert "FAILED: read failure, at LBA 81920000" in grown
    assert "Its own verdict PASSED\nFirst damage    2026-01-01 (UTC) or earlier" in old


@pytest.mark.parametrize(
    ("heads", "words", "named"),
    [
        ((0, 8, 1200), "head 0: 0, head 1: 8, head 2: 1,200", "head 2 holds most of them (1,200 of 1,208)"),
        ((8, 8, 0), "head 0: 8, head 1: 8, head 2: 0", None),
        ((0, 0, 0), "no reallocated sectors under any of its 3 heads", None),
    ],
)
def test_show_gives_each_heads_reallocations_and_names_one_with_most(printed, rig, heads, words, named):
    rig.drives["/dev/sda"] = ata("A") | farm(12000, heads)
    rig.poll()
    text = printed(print_drive, rig.ask("show", drive="A"))
    assert words in text
    assert (named in text) if named else ("Worst head" not in text)


def test_an_anonymous_report_names_no_serial_host_path_or_note_wherever_they_appear(printed):
    leak = (
        "zl2secret9 in pool tank on vault.example.org (vault) at /home/ann; OTHER123, ann's disk, 5000c500a1"
    )
    drive = web.drive(
        "ann's disk",
        model="Example ZL2SECRET9",
        serial="ZL2SECRET9",
        address=Address("/dev/disk/by-id/ata-Example_ZL2SECRET9"),
        verdict=replace(web.FAILING, reasons=(Reason(Cause.ARRAY, Level.WARNING, f"24 sectors: {leak}"),)),
        host=HostRecord(arrays=("pool tank",), bay="ann's shelf", at_stake=leak),
        note="order 777",
        mounts=("/home/ann",),
        replaced_by="Example-OTHER123",
    )
    drive = replace(drive, identity=replace(drive.identity, wwn="5000c500a1"))
    source = web.Source(
        replace(web.snapshot(drive, web.drive("sdb", serial="OTHER123")), host="vault.example.org")
    )
    source.details = lambda _: replace(web.DETAILS, notices=(leak,), errors=(LoggedError(1, 1, leak),))
    shown = show_view(source, drive, web.NOW)
    secrets = ("zl2secret9", "other123", "vault", "tank", "ann's", "/home", "order 777", "5000c500a1")
    plain = printed(print_report, shown).lower()
    hidden = printed(print_report, anonymous(shown, status_view(source, web.NOW))).lower()
    assert [word for word in secrets if word in plain] == list(secrets)
    assert [word for word in secrets if word in hidden] == []
    assert all(part in hidden for part in ("example", "24 sectors", "current_pending_sector", "warning"))


def test_a_drive_named_by_its_bays_number_hides_no_count():
    drive = web.drive("24", verdict=web.FAILING, note="16")
    source = web.Source(web.snapshot(drive))
    shown = show_view(source, drive, web.NOW)
    assert "0 → 24" in shown["reasons"][0]
    assert anonymous(shown, status_view(source, web.NOW))["reasons"] == shown["reasons"]
