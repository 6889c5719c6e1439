import html
import json
import os
import re
import subprocess
import sys
import textwrap

import pytest

from simulator import reports
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.model.drive import Flag, Identity, Protocol
from smartwatchd.model.report import MAX_REPORT_BYTES
from smartwatchd.model.state import Contact
from tests.support import needs, text_reports
from tests.support.reading import counters, read, without

REPORTS = text_reports.ALL | {"json": json.dumps(reports.ata(pending=24), indent=2)}


@pytest.mark.parametrize("text", [text_reports.ATA, text_reports.ATA_BRIEF])
def test_ata_text_is_read_in_both_layouts(text):
    reading = read(text)
    assert reading.identity == Identity(
        Protocol.ATA, "ACME  Spinner 4000", "AC 12345", "500abcd012345678", "F1", 4000787030016
    )
    assert reading.sample.counters == {
        "reallocated": 16,
        "pending": 24,
        "reported_uncorrectable": 3,
        "link_errors": 31,
        "temperature": 33,
        "power_on_hours": 20072,
        "smart_1_raw": 2 << 32 | 150000000,
        "smart_5_raw": 1500 << 32 | 3 << 16 | 16,
        "smart_9_raw": 20072,
        "smart_187_raw": 3,
        "smart_188_raw": 0x1_0002_0003,
        "smart_190_raw": 33,
        "smart_197_raw": 24,
        "smart_199_raw": 31,
        "past_threshold": 0,
    }
    assert reading.sample.flags == {
        Flag.SELFTEST_FAILED: "a long self-test failed 3 days of use ago (servo/seek failure)"
    }


def test_nvme_text_is_read():
    reading = read(text_reports.NVME)
    assert reading.identity == Identity(
        Protocol.NVME, "ACME Flash 1000", "AF0001", "", "N1", 1000204886016, True
    )
    assert reading.sample.counters == {
        "critical_warning": 0,
        "media_errors": 1203,
        "wear": 12,
        "spare": 97,
        "temperature": 44,
        "temperature_limit": 76,
        "power_on_hours": 12345,
        "nvme_available_spare_threshold": 10,
        "nvme_num_err_log_entries": 90000,
    }
    assert (reading.sample.flags.keys(), reading.testing) == ({Flag.SELFTEST_FAILED}, True)


def test_scsi_text_is_read():
    reading = read(text_reports.SCSI)
    assert reading.identity == Identity(
        Protocol.SCSI, "ACME SAS-8000", "AS0001", "5000abcd00000001", "S1", 8001563222016
    )
    assert {name: n for name, n in reading.sample.counters.items() if not name.startswith("scsi_")} == {
        "reallocated": 9,
        "reported_uncorrectable": 3,
        "link_errors": 41,
        "bytes_written": 40_000_250_000_000,
        "temperature": 35,
        "temperature_limit": 65,
        "power_on_hours": 30100,
    }
    assert (reading.sample.flags.keys(), reading.testing) == ({Flag.SELFTEST_FAILED}, True)


def test_the_attribute_table_alone_is_a_report():
    table = re.search(r"^  1 .*?\n\n", text_reports.ATA, re.DOTALL | re.MULTILINE)[0]
    assert counters(table) == counters(text_reports.ATA)


def test_a_drive_that_names_itself_twice_is_one_report():
    assert counters(text_reports.ATA.partition("=== START OF READ")[0] + text_reports.ATA) == counters(
        text_reports.ATA
    )


def prefixed(prefix):
    return lambda text: textwrap.indent(text, prefix, lambda line: True)


PASTES = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "double spaced": lambda text: text.replace("\n", "\n\n"),
    "padded": lambda text: text.replace("\n", " " * 40 + "\n"),
    "no last newline": str.rstrip,
    "indented": prefixed("    "),
    "quoted": prefixed("> > "),
    "journal": prefixed("Mar 03 10:00:01 nas smartctl[812]: "),
    "fenced, with prose and prompts": lambda text: (
        f"Is it dying?\n```\n$ smartctl -a /dev/sda\n{text}\n$ \n```"
    ),
    "coloured": lambda text: "\n".join(f"\x1b[1;32m{line}\x1b[0m" for line in text.split("\n")),
    "hard spaces": lambda text: text.replace(" ", "\xa0"),
    "web page": lambda text: "<pre>" + html.escape(text).replace("\n", "<br>").replace(" ", "&nbsp;"),
    "invalid utf-8": lambda text: b"caf\xe9 \xff\n" + text.encode(),
}


@pytest.mark.parametrize("paste", PASTES)
@pytest.mark.parametrize("name", REPORTS)
def test_a_report_reads_the_same_however_it_was_saved(name, paste):
    clean, pasted = read(REPORTS[name]), read(PASTES[paste](REPORTS[name]))
    assert (pasted.identity, pasted.sample) == (clean.identity, clean.sample)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_stray_byte_garbles_nothing_else(encoding):
    report = json.dumps(reports.ata(model="Büro 4TB"), ensure_ascii=False)
    assert read(b"\xff\n" + report.encode(encoding)).identity.model == "Büro 4TB"


@pytest.mark.parametrize("gap", [" ", "\t"])
@pytest.mark.parametrize("name", text_reports.ALL)
def test_lost_columns_lose_no_counter(name, gap):
    assert read(re.sub(" +", gap, REPORTS[name])).sample == read(REPORTS[name]).sample


@pytest.mark.parametrize("width", [60, 72, 80])
def test_rows_wrapped_by_a_narrow_window_are_read(width):
    wrapped = "\n".join(
        textwrap.fill(line, width, break_on_hyphens=False) for line in text_reports.ATA.split("\n")
    )
    assert counters(wrapped) == counters(text_reports.ATA)


@pytest.mark.parametrize("separator", [".", " ", "\u202f", "\u2019", "'", "", "\xe2\u20ac\xaf", "?"])
def test_any_locales_digit_groups_are_read(separator):
    reading = read(text_reports.NVME.replace(",", separator))
    assert (reading.identity.capacity, reading.sample) == (1000204886016, read(text_reports.NVME).sample)


@pytest.mark.parametrize("status", [4, 8, 64, 216])
def test_an_exit_status_does_not_hide_the_data(status):
    assert counters(reports.ata(pending=5) | {"smartctl": {"exit_status": status}})["pending"] == 5


def says(message, status=2):
    return {"smartctl": {"messages": [{"string": message}], "exit_status": status}}


NAMED_ONLY = without(reports.ata(), "smart_status", "ata_smart_attributes")
SILENT = {"smartctl": {"exit_status": 0}, "device": {"type": "scsi", "protocol": "SCSI"}}


@pytest.mark.parametrize(
    ("report", "contact", "words"),
    [
        (says("Device is in STANDBY mode, exit(3)", 3), Contact.ASLEEP, "asleep"),
        (says("Device is in STANDBY BY COMMAND mode, exit(3)", 3), Contact.ASLEEP, "asleep"),
        ("smartctl 6.5\n\nDevice is in STANDBY mode, exit(2)\n", Contact.ASLEEP, "asleep"),
        (says("/dev/sda: Unable to detect device type", 3), Contact.UNREADABLE, "cannot tell its type"),
        (says("Smartctl open device: /dev/sda failed: No such device"), Contact.MISSING, "no such device"),
        (says("Smartctl open device: /dev/sda failed: Permission denied"), Contact.UNREADABLE, "run as root"),
        (says("/dev/sdb: Unknown USB bridge [0x1234:0x5678 (0x100)]", 1), Contact.UNSUPPORTED, "[[drive]]"),
        (says("/dev/sda: requires option '-d cciss,N'", 1), Contact.UNSUPPORTED, "RAID volume"),
        (says("Read Device Identity failed: \x1b[2J\nforged"), Contact.UNREADABLE, r"\x1b[2J\nforged"),
        (reports.virtual_disk(), Contact.UNSUPPORTED, "virtual disk"),
        (without(reports.virtual_disk(), "smart_support"), Contact.UNSUPPORTED, "virtual disk"),
        (reports.virtual_disk() | {"scsi_model_name": "ATA ACME"}, Contact.UNREADABLE, '"sat"'),
        (
            says("Read Device Identity failed: scsi error unsupported scsi opcode"),
            Contact.UNSUPPORTED,
            "bridge",
        ),
        (
            reports.virtual_disk() | says("device is NOT READY (e.g. spun down)"),
            Contact.UNREADABLE,
            "spin up",
        ),
        (SILENT, Contact.UNREADABLE, "privileges"),
        (NAMED_ONLY, Contact.UNREADABLE, "no health data"),
        (NAMED_ONLY | {"smartctl": {"exit_status": 4}}, Contact.UNREADABLE, "no health data"),
        (NAMED_ONLY | {"smart_support": {"available": True, "enabled": False}}, Contact.UNREADABLE, "-s on"),
        (" \n", Contact.UNREADABLE, "empty"),
        ("Dear diary", Contact.UNREADABLE, "not a smartctl report"),
        ({"name": "a package"}, Contact.UNREADABLE, "not a smartctl report"),
        (bytes(range(256)), Contact.UNREADABLE, "not a smartctl report"),
        (REPORTS["json"][:900], Contact.UNREADABLE, "cut off"),
        (REPORTS["json"].replace(",", "", 1), Contact.UNREADABLE, "broken at line 4"),
        ('{"a":' * 100_000, Contact.UNREADABLE, "nested"),
        (b" " * (MAX_REPORT_BYTES + 1), Contact.UNREADABLE, "2 MiB"),
        (REPORTS["json"] * 2, Contact.UNREADABLE, "2 reports"),
        (text_reports.ATA + text_reports.NVME, Contact.UNREADABLE, "2 reports"),
        (text_reports.ATA.partition("ID#")[0], Contact.UNREADABLE, "cut off"),
        (text_reports.ATA.partition("0x0012")[0], Contact.UNREADABLE, "attribute 197"),
        (text_reports.NVME.partition("Media and")[0], Contact.UNREADABLE, "cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_anything_else_gets_one_line_that_names_the_cause(report, contact, words):
    outcome = read(report)
    assert not isinstance(outcome, Reading)
    assert outcome.contact is contact
    assert words in outcome.problem
    assert outcome.problem.isprintable()


def test_a_hostile_model_stays_text_that_can_be_stored():
    assert read(reports.ata(model='=1+1\n"<b>\x1b[2J\ud800')).identity.model == '=1+1\n"<b>\x1b[2J?'


def test_pysmart_is_loaded_only_for_text_and_leaves_no_trace():
    script = """
import logging, os, sys
from simulator import reports
from tests.support import reading, text_reports
reading.read(reports.scsi()), reading.read("Device is in STANDBY mode, exit(2)")
assert "pySMART" not in sys.modules
reading.read(text_reports.ATA)
assert "pySMART" in sys.modules
assert os.environ["LANG"] == "de_DE.UTF-8" and logging.getLoggerClass() is logging.Logger
"""
    subprocess.run(
        [sys.executable, "-c", script], cwd=needs.ROOT, env=os.environ | {"LANG": "de_DE.UTF-8"}, check=True
    )


@pytest.mark.parametrize(
    "ending", ["\n\nSMART support is: Enabled\n", "\n=== START OF READ SMART DATA SECTION ===\n"]
)
def test_smartctls_warning_about_the_model_is_kept(ending):
    output = f"Device Model: X\n\n==> WARNING: It may hang.\nSee the maker.{ending}".split("\n")
    assert read(reports.ata() | {"smartctl": {"output": output}}).details.notices == (
        "It may hang. See the maker.",
    )


def test_a_flag_names_what_it_was_read_from():
    broken = reports.attribute(5, "Reallocated_Sector_Ct", 3000, value=5, thresh=10, prefail=True)
    reading = read(reports.ata(passed=False, attributes=[broken], selftests=[("long", "failed")]))
    assert reading.flag_sources == {
        Flag.FAILED: ("health",),
        Flag.PREFAIL: ("smart_5_raw",),
        Flag.SELFTEST_FAILED: ("selftest_log",),
    }
    assert reading.sections == {"health", "attributes", "selftest_log", "error_log"}


def test_a_scsi_table_shows_every_counter_that_a_sample_follows():
    reading = read(text_reports.SCSI)
    rows = {row.name: row for row in reading.details.table}
    assert rows.keys() >= {"Grown defects", "Verify uncorrected errors", "Read errors corrected by rereads"}
    assert all(reading.sample.counters[row.counter] == row.number for row in rows.values())
