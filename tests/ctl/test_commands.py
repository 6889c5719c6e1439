"""The commands that talk to the daemon, as a user types them."""

import json
import os
import pty
import subprocess
import sys

import pytest

from simulator.reports import ata, virtual_disk
from smartwatchd.ctl.commands.show import sparkline
from smartwatchd.ctl.main import COMMANDS
from smartwatchd.present.usage import exit_status
from tests.support.needs import BIN


@pytest.fixture
def daemon(daemon):
    daemon.configure(poll={"interval": "1h"})
    daemon.host.plug("/dev/sima", ata("A1"))
    daemon.host.plug("/dev/simb", ata("B2", selftests=[("long", "failed")]))
    daemon.host.plug("/dev/simc", virtual_disk())
    return daemon


@pytest.mark.parametrize(
    ("levels", "status"),
    [("", 3), ("ok watch", 0), ("ok unknown", 3), ("unknown warning", 1), ("warning critical unknown", 2)],
)
def test_exit_statuses_are_those_of_a_nagios_plugin(levels, status):
    assert exit_status(levels.split()) == status


def test_status_gives_the_table_the_advice_and_who_hears(daemon, syslog):
    done = daemon.start().ctl("status")
    header, failing, _, healthy, *_ = done.stdout.splitlines()
    assert header.split() == ["DRIVE", "MODEL", "SERIAL", "LEVEL", "SIZE", "AGE", "TEMP"]
    assert healthy.split()[4:8] == ["A1", "ok", "4.0", "TB"]
    assert failing.index("WARNING") == header.index("LEVEL")
    assert "\n  unsupported" in done.stdout
    assert "Back up simb now. Details: smartwatchctl show simb" in done.stdout
    assert "\nAlerts go only to syslog. To be mailed" in done.stdout
    assert done.returncode == 1
    drive = json.loads(daemon.ctl("status", "--json").stdout)["drives"][1]
    assert (drive["device"], drive["serial"], drive["level"], len(drive["reasons"])) == (
        "/dev/simb",
        "B2",
        "warning",
        1,
    )


@pytest.mark.parametrize(("variables", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_colour_needs_a_terminal_and_honours_no_color(daemon, variables, coloured):
    assert "\x1b" not in daemon.start().ctl("status").stdout
    ours, theirs = pty.openpty()
    command = [BIN / "smartwatchctl", "status"]
    environment = {"SMARTWATCHD_CONFIG": str(daemon.file), "TERM": "xterm", **variables}
    subprocess.run(command, stdout=theirs, env=environment, check=False)
    assert (b"\x1b[" in os.read(ours, 4096)) is coloured
    os.close(ours)
    os.close(theirs)


def test_show_explains_a_drive_under_any_of_its_names(daemon):
    daemon.start()
    daemon.host.plug("/dev/sima", ata("A1", pending=300))
    for _ in range(3):
        daemon.ctl("poll")
    shown = daemon.ctl("show", "sima").stdout
    assert "▁███" in shown
    assert all(part in shown for part in ("unreadable sectors", "STATISTIC", "ALERT", "Outlook", "Back up"))
    drive = json.loads(daemon.ctl("show", "A1", "--json").stdout)
    assert [daemon.ask("show", drive=name)["serial"] for name in ("/dev/sima", "a1", drive["id"])] == [
        "A1"
    ] * 3
    assert any(test["value"] > test["warning"] for test in drive["tests"] if test["warning"] is not None)
    assert "no drive is called sdz" in daemon.ctl("show", "sdz").stderr


def test_report_has_the_drives_table_and_can_leave_out_its_serial(daemon):
    daemon.start()
    plain, hidden = (daemon.ctl("report", "simb", *option) for option in ([], ["--anonymous"]))
    assert (plain.returncode, "B2" in plain.stdout, "B2" in hidden.stdout) == (0, True, False)
    assert all(part in hidden.stdout for part in ("Reallocated_Sector_Ct", "FAILED"))


def test_a_sparkline_keeps_peaks_and_shows_the_smallest_rise():
    assert (sparkline([]), sparkline([5, 5]), sparkline([0, 1, 2**128])) == ("", "▁▁", "▁▂█")
    assert sparkline([0] * 150 + [9] + [0] * 149).count("█") == 1


def test_ack_marks_a_troubled_drive_only(daemon):
    daemon.start()
    assert "nothing to acknowledge" in daemon.ctl("ack", "sima").stdout
    assert "quiet until it gets worse" in daemon.ctl("ack", "simb").stdout
    assert [drive["acknowledged"] for drive in daemon.drives().values()] == [False, True, False]


def test_forget_will_not_guess_between_a_slots_old_drive_and_its_new_one(daemon):
    daemon.start()
    daemon.host.plug("/dev/simb", ata("NEW1"))
    assert daemon.ctl("poll").returncode == 1
    assert "name one by that id" in daemon.ctl("forget", "simb").stderr
    assert daemon.ctl("forget", "B2").returncode == 0
    assert daemon.ctl("poll").returncode == 0


def test_test_alert_says_what_each_channel_answered(daemon, mail):
    assert "accepted the mail" in daemon.start().ctl("test-alert").stdout
    mail.stop()
    done = daemon.ctl("test-alert", "--json")
    assert (done.returncode, json.loads(done.stdout)["channels"][0]["delivered"]) == (3, False)


@pytest.mark.parametrize("words", [["status"], ["status", "--nonsense"], ["nonsense"], ["show"], []])
def test_a_stopped_daemon_and_wrong_usage_are_unknown(daemon, words):
    done = daemon.ctl(*words)
    assert (done.returncode, done.stdout) == (3, "")
    assert done.stderr.splitlines()[-1].startswith("smartwatchctl")


def test_with_json_an_error_is_json_too(daemon):
    done = daemon.ctl("status", "--json")
    assert (done.returncode, "not running" in json.loads(done.stdout)["error"]) == (3, True)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.slow
def test_every_command_has_help_without_the_study_extra(command):
    done = without_extras(command, "--help")
    assert (done.returncode, done.stdout.startswith(f"usage: smartwatchctl {command}")) == (0, True)


def test_a_missing_extra_is_named(tmp_path):
    done = without_extras("replay", __file__, "--levels", tmp_path / "out.csv")
    assert (done.returncode, "smartwatchd[study]" in done.stderr) == (3, True)


def test_status_imports_nothing_heavy(daemon):
    daemon.start()
    done = daemon.ctl("status", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    ours = done.stderr.partition("| site\n")[2]  # an editable install has imports of its own
    assert "smartwatchd.present.overview" in ours
    heavy = ("numpy", "dataclasses", "shutil", "pathlib", "typing")
    assert [name for name in heavy if f" {name}\n" in ours] == []


def without_extras(*arguments):
    script = (
        "import sys; from smartwatchd.ctl import main;"
        "sys.modules.update(dict.fromkeys(main._EXTRAS)); sys.exit(main.main())"
    )
    return subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=False
    )
