"""Pastes as people bring them: several drives, prefixes, and formats that are not read."""

import gzip
import json
import re
from itertools import chain, zip_longest

import pytest

from simulator import reports
from smartwatchd.collect.reports.document import ReportError
from smartwatchd.collect.reports.parsing import parse_all
from smartwatchd.model.drive import Flag
from tests.support.pastes import ROW, samples
from tests.support.text_reports import ALL, ATA, ATA_BRIEF, NVME, SCSI

CLEAN_ROW = ROW.replace(" 24", " 0")
OTHER = ATA.replace("AC 12345", "AC 2").replace(ROW, CLEAN_ROW)
BANNER = ATA.partition("===")[0]
SICK, WELL = reports.ata("A", pending=24), reports.ata("B")
JSON = json.dumps(SICK, indent=2)


def pending(text):
    return [sample.counters.get("pending") for sample in samples(text)]


def labels(text):
    return [report.label for report in parse_all(text.encode())]


def prefixed(prefix, text):
    return "".join(f"{prefix.format(n=n)}{line}\n" for n, line in enumerate(text.split("\n"), 1))


def grep(pattern, text):
    return "".join(line + "\n" for line in text.split("\n") if re.search(pattern, line))


@pytest.mark.parametrize("first", ALL)
@pytest.mark.parametrize("second", [*ALL, "json"])
def test_reports_one_after_another_read_as_they_do_alone(first, second):
    one, other = ALL[first], ALL.get(second, JSON)
    assert samples(one + other) == samples(one) + samples(other)


@pytest.mark.parametrize(
    "kept", ["^[^s=]", "Model|Serial|Pending", "Serial|Pending", "result|Pending", "ID#|Pending"]
)
def test_a_loop_through_grep_is_cut_where_a_drive_begins(kept):
    assert pending(grep(kept, OTHER) + grep(kept, ATA) + grep(kept, OTHER)) == [0, 24, 0]


@pytest.mark.parametrize(
    "heading",
    [
        "/dev/{}\n",
        "=== {} ===\n",
        "Checking drive /dev/{}:\n",
        "root@nas:~# smartctl -A /dev/{} | grep Pending\n",
        "==> {} <==\n",
        "[1] 10:00:00 [SUCCESS] {}\n",
        "{} | CHANGED | rc=0 >>\n",
        "{}: ",
    ],
)
def test_a_heading_names_its_drive(heading):
    text = f"{heading.format('sda')}{CLEAN_ROW}\n{heading.format('sdb')}{ROW}\n"
    assert pending(text) == [0, 24]
    assert [label.removeprefix("/dev/") for label in labels(text)] == ["sda", "sdb"]


def test_one_drive_may_come_from_several_runs():
    information, section, data = ATA.partition("=== START OF READ")
    attributes, log, tests = data.partition("SMART Self-test log")
    runs = [information, BANNER + section + attributes, f"{BANNER}{section}\n{log}{tests}"]
    assert samples("".join(runs)) == samples(ATA)
    assert samples("".join(f"$ smartctl -x /dev/sda\n{run}" for run in runs)) == samples(ATA)


def test_a_second_try_with_sudo_is_the_same_drive():
    refused = f"$ smartctl -a /dev/sda\n{BANNER}Smartctl open device: /dev/sda failed: Permission denied\n"
    assert samples(f"{refused}$ sudo smartctl -a /dev/sda\n{ATA}") == samples(ATA)


@pytest.mark.parametrize(
    "text",
    [
        f"{BANNER}Smartctl open device: /dev/sda failed: No such device\n{OTHER}",
        f"{OTHER}{BANNER}Device is in STANDBY mode, exit(2)\n",
        f"/dev/sda\n/dev/sdb\n{CLEAN_ROW}",
        f"/dev/sda\n{CLEAN_ROW}\n/dev/sdb",
        JSON[:500] + JSON,
        JSON + JSON[:500],
        f"{JSON}\n{SICK!r}",
        f"{OTHER}/dev/sdb\nCurrent_Pending_Sector 400",
        f"{OTHER}Smart Log for NVME device:nvme0 namespace-id:ffffffff\ncritical_warning : 0x4",
    ],
    ids=range(9),
)
def test_a_drive_that_gave_nothing_still_gets_its_answer(text):
    assert len(parse_all(text.encode())) == 2


@pytest.mark.parametrize(
    "text",
    [
        f"{CLEAN_ROW}\n{ROW}",
        f"{OTHER}and the other:\n{ROW}",
        "Elements in grown defect list: 0\nElements in grown defect list: 9000",
        "Media and Data Integrity Errors: 0\nMedia and Data Integrity Errors: 70",
    ],
    ids=range(4),
)
def test_drives_that_cannot_be_told_apart_are_refused(text):
    [report] = parse_all(text.encode())
    assert "twice, with different values" in report.problem


def test_a_post_may_quote_its_own_report():
    assert samples(f"My /dev/sda has a 197 Current_Pending_Sector count:\n{ROW}\n{ATA}{ROW}") == samples(ATA)
    assert samples(f"I get\nCritical Warning: 0x00\n{NVME}") == samples(NVME)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(WELL) + "\n" + json.dumps(SICK),
        json.dumps([WELL, SICK], indent=1, sort_keys=True),
        json.dumps({"nas": {"sda": WELL, "sdb": SICK}}),
        json.dumps({"drives": [WELL, SICK]}),
        prefixed("> ", json.dumps(WELL, indent=2) + "\n" + JSON),
        json.dumps({"sda": WELL, "sdb": JSON}),
        json.dumps({"sda": WELL, "a": {"b": {"c": {"d": {"e": [SICK]}}}}}),
        json.dumps([WELL, {"stdout": ATA, "stdout_lines": ATA.split("\n")}]),
        json.dumps([WELL, {"stdout_lines": ATA.split("\n")}]),
        json.dumps(WELL) + "\n" + JSON.replace('"', "\u201d"),
    ],
    ids=range(10),
)
def test_json_may_be_gathered_in_any_way(text):
    assert pending(text) == [0, 24]


@pytest.mark.parametrize(
    ("gathered", "label"),
    [
        ({"sda": WELL, "sdb": {"error": "timed out"}}, "sdb"),
        ({"/dev/sda": WELL, "/dev/nvme0": None}, "/dev/nvme0"),
        ({"sda": JSON, "sdb": ""}, "sdb"),
        ({"nas": {"stdout": ATA, "failed": False}, "pve": {"unreachable": True}}, "pve"),
        ({"results": [{"stdout": ATA, "failed": True}, {"stdout": "", "failed": True}]}, ""),
        ({"sda": ATA, "sdb": "Smartctl open device: /dev/sdb failed: No such device"}, "sdb"),
        ([{"stdout": ATA, "rc": 4}, {"stdout": "No such device", "rc": 2, "failed": False}], ""),
        ({"/dev/disk/by-id/ata-A1": WELL, "/dev/disk/by-id/ata-B2": None}, "/dev/disk/by-id/ata-B2"),
        ({"sda": WELL, "/dev/sg1": ""}, "/dev/sg1"),
        ({"ada0": WELL, "da1": {}}, "da1"),
    ],
    ids=range(10),
)
def test_a_drive_that_a_script_could_not_read_is_not_passed_over(gathered, label):
    read, unread = parse_all(json.dumps(gathered).encode())
    assert (read.problem, unread.label, "in place of a report" in unread.problem) == ("", label, True)


def test_what_else_a_script_noted_is_no_drive():
    gathered = {
        "sda": WELL,
        "exit_status": {"sda": 0},
        "stats": {"nas": {"ok": 1, "unreachable": 0}},
        "error": None,
    }
    assert pending(json.dumps(gathered)) == [0]


@pytest.mark.parametrize(
    "prefix",
    [
        "sda.txt:",
        "sda.txt:{n}:",
        "{n}:",
        "{n:6}\t",
        "nas-2: ",
        "[nas] ",
        "# ",
        "+",
        "smart-1  | ",
        "2026-01-02T03:04:05.{n}Z ",
        "[{n:5}.5] ",
    ],
)
@pytest.mark.parametrize("text", [ATA, ATA_BRIEF, NVME, SCSI, JSON], ids=[*ALL, "json"])
def test_any_prefix_on_every_line_changes_nothing(text, prefix):
    assert samples(prefixed(prefix, text)) == samples(text)


@pytest.mark.parametrize("hosts", [("node-1", "node-2"), ("10.0.0.1", "10.0.0.11")])
def test_hosts_that_answer_at_once_are_sorted_out(hosts):
    outputs = [prefixed(f"{host}: ", text).split("\n") for host, text in zip(hosts, (ATA, NVME), strict=True)]
    mixed = "\n".join(chain.from_iterable(zip_longest(*outputs, fillvalue="")))
    assert (samples(mixed), labels(mixed)) == (samples(ATA + NVME), list(hosts))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"---\njson_format_version:\n  - 1\nsmart_status:\n  passed: false\n", "--json=y.*use --json"),
        (b'json = {};\njson.smartctl.output[9] = "' + ROW.encode() + b'";\n', "--json=g.*use --json"),
        (b"Smart Log for NVME device:nvme0 namespace-id:ffffffff\ncritical_warning : 0\n", "nvme-cli"),
        (b'{"critical_warning": 4, "avail_spare": 100}', "nvme-cli"),
        (b"/dev/sda -d scsi # /dev/sda, SCSI device\n", "--scan"),
        (gzip.compress(ATA.encode()), "zcat"),
        (" ".join(ATA.split()).encode(), "lost its line breaks"),
        (b'{"model_name": ""}' * 1025, "over 1,024 reports"),
        (OTHER.encode("utf-16") + ATA.encode(), "UTF-16 with plain text added"),
    ],
    ids=range(9),
)
def test_what_is_not_read_is_named(data, words):
    try:
        [report] = parse_all(data)
    except ReportError as error:
        problem = str(error)
    else:
        problem = report.problem
    assert re.search(words, problem)


def test_a_speed_in_the_post_is_no_row_of_errors():
    assert samples(f"{ATA}read: 120 MB/s\nwrite: 9.5MB/s") == samples(ATA)


def test_prose_about_another_drive_is_no_heading():
    assert samples(f"Output for /dev/sda:\n{ATA}sdb is fine") == samples(ATA)


def test_a_whole_table_may_repeat_an_id_as_filler():
    filler = "  1 Raw_Read_Error_Rate     0x0000   000   000   000    Old_age   Offline      -       77"
    assert samples(ATA.replace(ROW, f"{ROW}\n{filler}")) == samples(ATA)


@pytest.mark.parametrize("start", ["smartctl", "ID#"], ids=["whole", "table alone"])
@pytest.mark.parametrize("order", [1, -1])
def test_of_two_rows_with_one_id_the_worse_counts(start, order):
    rows = [
        "112 Unknown_Attribute       0x0003   100   100   050    Pre-fail  Always       -       7",
        CLEAN_ROW,
        "112 Unknown_Attribute       0x0003   001   001   050    Pre-fail  Always   FAILING_NOW 9",
        ROW,
    ]
    [sample] = samples(ATA[ATA.index(start) :].replace(ROW, "\n".join(rows[::order])))
    assert sample.counters["pending"] == 24
    assert "attribute 112" in sample.flags[Flag.PREFAIL]


@pytest.mark.parametrize(("text", "heading"), [(ATA, "Page"), (SCSI, "Parameter")], ids=["ata", "scsi"])
def test_a_farm_log_is_part_of_its_report(text, heading):
    farm = f"\tFARM Log {heading} 1: Drive Information\n\t\tSerial Number: ZL2AS0001\n"
    report = text.replace("SMART Self-test log", f"{farm}SMART Self-test log")
    assert samples(report) == samples(text)
    assert len(samples(report + NVME.removeprefix(BANNER))) == 2


def test_reports_under_one_repeated_key_are_all_kept():
    assert sorted(pending(f'{{"disk": {JSON}, "disk": {json.dumps(WELL)}}}')) == [0, 24]
