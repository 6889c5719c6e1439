"""A row that was marked up or annotated is read, or else named."""

import re

import pytest

from smartwatchd.collect.reports.parsing import parse_all
from tests.support.pastes import ROW, samples
from tests.support.text_reports import ATA, NVME, SCSI

NOW = ("0 (now 400)", "0, now 400", "0 (400)", "0 <-- 1,400 today", "0 => 400", "0\n(now 400)")
PASSED = "SMART overall-health self-assessment test result: PASSED\n\n"


@pytest.mark.parametrize(
    "marked",
    [
        *(
            form.format(ROW)
            for form in ("**{}**", "_{}_", "***{}***", "`{}`", "[B][color=#f00]{}[/color][/B]")
        ),
        *(form.format(ROW) for form in ("<strong>{}</strong>", "--> {} <--", "look: {}", "* {}", "{}!!!")),
        *(
            form.format(ROW)
            for form in ("{}   <--- 12 more", "{} This one", "{} (was 8)", "{} # 300 days on")
        ),
        ROW.replace("_", "\\_"),
        ROW.replace("24", "**24**"),
        ROW.replace("Current_Pending_Sector", "*Current_Pending_Sector*"),
        ROW.replace("0x", "0\xd7").replace(" - ", " \u2013 "),
        ROW.replace("Current_Pending_Sector", "CurrentPendingSector").replace("Old_age", "Oldage"),
        ROW.replace("Current_Pending_Sector", "Current*Pending*Sector"),
        ROW.replace("Pending", "Pend\xading").replace("24", "\u206024"),
        *(ROW.replace("24", form) for form in ("[24]", ">>24<<", "--> 24", "||24||")),
        f"ESC[1;31m{ROW}ESC[0m",
        "\u2502 " + " \u2502 ".join(ROW.split()) + " \u2502",
        "| " + " | ".join(ROW.split()) + " |",
        "<tr><td>" + "</td><td>".join(ROW.split()) + "</td></tr>",
    ],
)
def test_a_row_is_read_through_markup_and_remarks(marked):
    assert samples(ATA.replace(ROW, marked)) == samples(ATA)


@pytest.mark.parametrize(
    ("text", "counter", "value"),
    [
        (ATA.replace(ROW, ROW.replace("24", "1,640")), "pending", 1640),
        (ATA.replace(ROW, ROW.replace("24", "1 640")), "pending", 1640),
        (SCSI.replace("list: 9", "list: **9,000** <- bad"), "reallocated", 9000),
        (NVME.replace("1,203", "0 <- 12 days old"), "media_errors", 0),
    ],
    ids=range(4),
)
def test_digit_groups_belong_to_a_number_and_remarks_do_not(text, counter, value):
    assert samples(text)[0].counters[counter] == value


@pytest.mark.parametrize(
    ("text", "subject"),
    [
        (ATA.replace(ROW, ROW.replace("24", "lots")), "attribute 197"),
        (ATA.replace(ROW, ROW.replace("24", "2O4")), "attribute 197"),
        (ATA.replace(ROW, ROW.replace("24", "0 -> 24")), "attribute 197"),
        (ATA.replace(ROW, ";".join(ROW.split())), "attribute 197"),
        (ATA.replace(ROW, "197 Current_Pending_Sector ... 24"), "attribute 197"),
        (ATA.replace(ROW, "Current_Pending_Sector 24"), "Current_Pending_Sector"),
        (ATA.replace(ROW, ROW[4:]), "an attribute"),
        (ATA.replace(f"\n{ROW}", f" {ROW}"), "attribute 197"),
        (ATA.replace("117   099", "117"), "attribute 1 "),
        (NVME.replace("0x00", "four"), "Critical Warning"),
        (SCSI.replace("81234.500", ""), "read errors"),
        (f"{ATA}Current_Pending_Sector 400", "Current_Pending_Sector"),
        (ATA.replace("test result: PASSED", "test\nresult: FAILED!"), "verdict"),
        (SCSI.replace(": OK", ":\nFAILURE PREDICTION THRESHOLD EXCEEDED"), "verdict"),
        (ATA.replace("90%     20000", ""), "self-test"),
        (NVME.replace("12321", "\n"), "self-test"),
        (ATA.replace(ROW, ROW.replace("24", "2\n4")), "attribute 197"),
        (ATA.replace(ROW, ROW.replace("24", "1,\n640")), "attribute 197"),
        (NVME.replace("1,203", "1\n,203"), "Integrity Errors"),
        (NVME.replace("1,203", "1,20\n3"), "Integrity Errors"),
        (NVME.replace("12%", "1\n20%"), "Percentage Used"),
        (SCSI.replace("list: 9", "list: 9\n000"), "grown defect list"),
        (SCSI.replace("defect list: 9", "defect li\nst: 9000"), "grown defect"),
        (SCSI.replace("500           2", "500           2\n40"), "read errors"),
        (f"{SCSI}Percentage used endurance indicator: 1\n00%", "endurance"),
        *((ATA.replace(ROW, ROW.replace("24", now)), "attribute 197") for now in NOW),
        *((NVME.replace("1,203", now), "Integrity Errors") for now in NOW),
        *((SCSI.replace("list: 9", f"list: {now}"), "grown defect list") for now in NOW),
        (SCSI.replace("250           0", "250           0 (now 400)"), "write errors"),
        (NVME.replace("0x00", "0x00 (now 0x04)"), "Critical Warning"),
        (NVME.replace("97%", "97% (now 3%)"), "Available Spare"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_row_that_cannot_be_read_is_named(text, subject):
    [report] = parse_all(text.encode())
    [complaint] = report.unread
    assert subject in complaint


@pytest.mark.parametrize("mark", ["", "--> # ", "* # ", "this one: # "])
def test_a_failed_self_test_is_read_through_markup(mark):
    assert samples(ATA.replace("# 2 ", f"{mark}2 ")) == samples(ATA)
    assert samples(SCSI.replace("# 2 ", f"{mark}2 ")) == samples(SCSI)


def test_a_failed_self_test_is_read_where_a_narrow_window_wrapped_it():
    assert samples(ATA.replace("servo/seek failure", "servo/seek\nfailure")) == samples(ATA)
    assert samples(SCSI.replace("7   30004", "7\n30004")) == samples(SCSI)


def test_a_failed_verdict_is_read_through_markup():
    assert samples(ATA.replace("PASSED", ">>> FAILED! <<<")) == samples(ATA.replace("PASSED", "FAILED!"))


@pytest.mark.parametrize("mark", ["--> ", "- ", "!! ", "see "])
@pytest.mark.parametrize(
    ("text", "label"), [(SCSI, "read:"), (NVME, "Available Spare Threshold")], ids=range(2)
)
def test_a_counter_is_read_behind_a_mark(text, label, mark):
    assert samples(text.replace(label, mark + label)) == samples(text)


@pytest.mark.parametrize("form", ["| {} | {} |", "{}\t{}", "{}:{}", "{} = {}"])
def test_a_counter_may_be_retyped_or_set_in_a_table(form):
    counters = r"(Critical Warning|Percentage Used|Media and Data Integrity Errors): +(\S+)"
    failing = NVME.replace("0x00", "0x04")
    assert samples(re.sub(counters, lambda row: form.format(row[1].lower(), row[2]), failing)) == samples(
        failing
    )


def test_a_number_that_a_shell_echoed_after_a_row_is_no_part_of_it():
    assert samples(ATA.replace(ROW, f"{ROW}\n\n0")) == samples(ATA)


def test_a_post_may_repeat_a_number_that_its_report_has():
    assert samples(f"{ATA}Current_Pending_Sector 24\nCurrent_Pending_Sector (197) worries me") == samples(ATA)


@pytest.mark.parametrize(
    "line",
    [
        "Reallocated_Sector_Ct   value=98 thresh=10 raw=3416",
        "- Reallocated sectors: 3,416",
        "\u2022 **Current Pending Sector** = 480",
        "1. offline uncorrectable - 48",
        "C5 Current Pending Sector Count 100 100 0 0000000001E0",
        "5 reallocated sectors",
        "Device: /dev/sda [SAT], 8 Currently unreadable (pending) sectors",
        "SMART 187: 20",
        "smart_197_raw=480",
        "* media errors: 70",
        "* grown defects: 9000",
        "it has 400 bad sectors",
        "Current_Pending_Sector\nraw: 480",
        "Reallocated Sector Count\n\n3416",
        "C5 100 100 __0 0000000001E0 Current Pending Sector Count",
        "Reallocated_Sector_Ct,3416",
        "Reallocated/Pending: 3416/480",
        "Pending sectors 0-400",
        "Relocated sectors: 3.4k",
        "3416 of its sectors have now been reallocated",
        "| Reallocated | Pending |\n|---|---|\n| 3416 | 480 |",
    ],
)
@pytest.mark.parametrize("place", ["{line}\n{passed}", "{passed}{line}"], ids=["above", "below"])
def test_damage_in_other_words_is_named(line, place):
    [report] = parse_all(place.format(line=line, passed=PASSED).encode())
    [complaint] = report.unread
    assert "names damage" in complaint


@pytest.mark.parametrize(
    "line",
    [
        "- Offline uncorrectable: 0",
        "198 Offline Uncorrectable 0",
        "No uncorrectable sectors in 3 years, on 2026-01-02, with 4 TB written.",
        "Are 16 reallocated and 24 pending sectors bad?",
        "Pending went from 8 to 24.",
        "I have 40 bad sectors.",
        "The other 300 have no pending sectors, as of 12/25/2026 10:45.",
        "C6 100 100 __0 000000000000 Uncorrectable Sector Count",
        "0x03  0x020  4             900  ---  Number of Reallocated Logical Sectors",
        "FARM Log Page 5: Reliability Statistics\nNumber of Reallocated Sectors by Head 17: 900",
    ],
)
def test_words_that_add_no_damage_are_no_complaint(line):
    assert samples(f"{ATA}{line}") == samples(ATA)


def test_a_retyped_gauge_is_read_from_a_list():
    [sample] = samples(f"{PASSED}- critical warning: 0x04\n- percentage used = 120%")
    assert (sample.counters["critical_warning"], sample.counters["wear"]) == (4, 120)


@pytest.mark.parametrize(
    ("line", "counter", "number"),
    [
        ("- Percentage used: 140%", "wear", 140),
        ("- Available spare: 3%", "spare", 3),
        ("- Elements in grown defect list: 400", "reallocated", 400),
        ("Percentage used endurance indicator: 100%", "wear", 100),
    ],
)
def test_one_counter_below_a_verdict_shows_which_kind_of_drive_it_is(line, counter, number):
    [sample] = samples(PASSED + line)
    assert sample.counters[counter] == number


@pytest.mark.parametrize("line", ["Spin_Retry_Count value=20 FAILING_NOW", "- long self-test: read failure"])
def test_a_retyped_failure_is_named(line):
    [report] = parse_all(f"{PASSED}{line}".encode())
    assert len(report.unread) == 1
