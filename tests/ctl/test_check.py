import json
import subprocess

import pytest

from simulator import reports
from smartwatchd.ctl.main import main
from tests.support import needs, text_reports

FILES = {
    "ok": json.dumps(reports.ata(link_errors=900)),
    "watch": json.dumps(reports.nvme(wear=95)),
    "warning": json.dumps(reports.nvme(critical_warning=4, wear=120)),
    "critical": json.dumps(reports.scsi(passed=False)),
    "error": json.dumps(reports.virtual_disk()),
}


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def run(*arguments):
        status = main(["check", *arguments])
        return status, capsys.readouterr().out.splitlines()

    return run


@pytest.mark.parametrize(
    ("files", "status"),
    [
        (["ok", "watch"], 0),
        (["ok", "warning"], 1),
        (["critical", "warning"], 2),
        (["ok", "error"], 3),
        (["error", "warning"], 1),
        (["absent", "critical"], 2),
    ],
)
def test_it_exits_as_status_does(check, files, status):
    assert check(*files)[0] == status


def test_json_is_one_line_a_file(check):
    warning, error = map(json.loads, check("--json", "warning", "error")[1])
    assert warning == {
        "file": "warning",
        "protocol": "nvme",
        "model": "SIMULATED NVME 1TB",
        "level": "warning",
        "reasons": ["worn out: 120% of its rated life is used"],
        "counters": {
            "media_errors": 0,
            "critical_warning": 4,
            "wear": 120,
            "spare": 100,
            "temperature": 41,
            "power_on_hours": 6000,
        },
        "packed": {},
        "failure_type": None,
        "outlook": None,
    }
    assert error.keys() == {"file", "error"}


def test_a_passing_drive_with_many_unreadable_sectors_is_not_left_at_ok(check, tmp_path):
    (tmp_path / "sick").write_text(json.dumps(reports.ata(pending=1500, offline_uncorrectable=1500)))
    status, [line] = check("--json", "sick")
    result = json.loads(line)
    assert status in (1, 2)
    assert result["counters"]["pending"] == 1500
    assert result["failure_type"]
    assert "30 days" in result["outlook"]


def test_a_packed_field_is_decoded_and_also_shown_as_smartctl_prints_it(check, tmp_path):
    (tmp_path / "packed").write_text(json.dumps(reports.ata(reported_uncorrectable=0x31_0012_0000)))
    result = json.loads(check("--json", "packed")[1][0])
    assert (result["level"], result["counters"]["reported_uncorrectable"]) == ("ok", 0)
    assert result["packed"] == {"reported_uncorrectable": 0x31_0012_0000}


def test_the_settings_baseline_is_used_when_they_are_named(check, tmp_path):
    (tmp_path / "settings").write_text('baseline = "/absent.json"')
    assert check("--config", "settings", "ok")[0] == 3


def test_people_get_the_level_the_reasons_and_the_advice(check):
    assert check("ok", "critical")[1] == [
        "ok: ok  SIMULATED HDD 4TB",
        "critical: CRITICAL  SIMULATED SAS-8TB",
        "  the drive reports that it is failing",
        "  Back up this drive now and replace it.",
    ]


def test_a_file_that_cannot_be_read_gets_one_line_and_the_rest_go_on(check):
    assert check("absent", ".", "/dev/zero", "ok")[1] == [
        "absent: cannot read it: No such file or directory",
        ".: cannot read it: Is a directory",
        "/dev/zero: it is over 2 MiB, the limit for a report",
        "ok: ok  SIMULATED HDD 4TB",
    ]


def test_a_hostile_model_or_file_name_cannot_drive_the_terminal(check, tmp_path):
    (tmp_path / "a\nb").write_text(json.dumps(reports.ata(model="X\x1b[2J\nforged: ok")))
    assert check("a\nb")[1] == [r"a\nb: ok  X\x1b[2J\nforged: ok"]


def test_a_dash_reads_standard_input():
    command = [needs.BIN / "smartwatchctl", "check", "--json", "-"]
    done = subprocess.run(command, input=text_reports.NVME.encode("utf-16"), capture_output=True)
    assert (done.returncode, done.stderr) == (1, b"")
    assert json.loads(done.stdout)["counters"]["media_errors"] == 1203


def test_each_drive_of_a_loop_gets_its_answer(check, tmp_path):
    (tmp_path / "loop").write_text(f"/dev/sda\n/dev/sdb\n{text_reports.SCSI.replace(': OK', ': FAILURE')}")
    status, lines = check("loop")
    assert (status, lines[:2]) == (
        2,
        [
            "loop: /dev/sda: there is no report under this heading",
            "loop: /dev/sdb: CRITICAL  ACME SAS-8000  AS0001",
        ],
    )
    silent, failing = map(json.loads, check("--json", "loop")[1])
    assert (silent["drive"], failing["drive"], failing["serial"]) == ("/dev/sda", "/dev/sdb", "AS0001")


@pytest.mark.parametrize(("verdict", "status"), [("PASSED", 3), ("FAILED!", 2)])
def test_an_unread_row_is_never_ok_and_hides_no_failure(check, tmp_path, verdict, status):
    lines = f"SMART overall-health self-assessment test result: {verdict}\n197 Current_Pending_Sector ???"
    (tmp_path / "paste").write_text(lines)
    found, output = check("paste")
    assert (found, "the row of attribute 197 is cut off or garbled" in output[-1]) == (status, True)


def test_a_report_with_an_unread_row_gets_no_outlook(check, tmp_path):
    row = "197 Current_Pending_Sector 0x0012 100 100 000 Old_age Always - 400\n"
    for more, has_outlook in (("", True), ("187 Reported_Uncorrect ???", False)):
        (tmp_path / "paste").write_text(row + more)
        (line,) = check("--json", "paste")[1]
        assert bool(json.loads(line)["outlook"]) is has_outlook
