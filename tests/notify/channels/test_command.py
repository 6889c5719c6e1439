import json
import os
import sys
from pathlib import Path

import pytest

from smartwatchd.alerts.message import body, headline
from smartwatchd.config.schema import Command
from smartwatchd.model.drive import Address, Sample
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import DAMAGE_CAUSES, Cause
from smartwatchd.notify.channel import DeliveryError
from smartwatchd.notify.channels import command as module
from smartwatchd.notify.channels.command import CommandChannel
from tests.support.alerts import (
    FAILED,
    HEAT,
    MISSING,
    TEST,
    TREND,
    alert,
    drive,
    hostile_drive,
    send,
    story,
    verdict,
)
from tests.support.servers import wait_for

RECORDER = """
import json, os, sys
with open(sys.argv[1], "a") as log:
    print(json.dumps({"arguments": sys.argv[2:], "stdin": sys.stdin.read(), **os.environ}), file=log)
"""


@pytest.fixture
def runs(tmp_path):
    """What a program saw, each time it was run for these alerts."""

    def run_for(alerts, **settings):
        log = tmp_path / "runs"
        command = (sys.executable, "-S", "-Xutf8", "-c", RECORDER, str(log))
        send(CommandChannel(Command(run=command, **settings), "nas"), alerts)
        return [json.loads(line) for line in log.read_text().splitlines()]

    return run_for


def shell(script, **settings):
    return send(CommandChannel(Command(run=("sh", "-c", script), **settings), "nas"), [alert()])


def test_each_alert_is_one_run_with_smartds_variables(runs):
    alerts = story(verdict(FAILED), verdict(FAILED), start=1_800_000_000, step=DAY)
    first, reminder = runs(alerts)
    expected = {
        "SMARTD_DEVICE": "/dev/sdb",
        "SMARTD_DEVICETYPE": "sat",
        "SMARTD_DEVICESTRING": "/dev/sdb [sat]",
        "SMARTD_DEVICEINFO": "ST4000DM000, S/N:Z300ABCD, FW:CC54",
        "SMARTD_FAILTYPE": "Health",
        "SMARTD_MAILER": sys.executable,
        "SMARTD_MESSAGE": headline(alerts[0], "nas"),
        "SMARTD_SUBJECT": headline(alerts[0], "nas"),
        "SMARTD_FULLMESSAGE": body(alerts[:1], "nas"),
        "SMARTD_TFIRSTEPOCH": "1800000000",
        "SMARTD_PREVCNT": "0",
        "SMARTD_NEXTDAYS": "1",
        "SMARTWATCHD_LEVEL": "critical",
        "arguments": [],
        "stdin": "",
    }
    assert {name: first[name] for name in expected} == expected
    assert "SMARTD_ADDRESS" not in first
    assert (reminder["SMARTD_PREVCNT"], reminder["SMARTD_TFIRST"]) == ("1", first["SMARTD_TFIRST"])


def test_with_addresses_it_is_called_as_mail_is(runs):
    (run,) = runs([alert(of=hostile_drive())], to=("root", "ops@example.org"))
    assert run["arguments"] == ["-s", run["SMARTD_SUBJECT"], "root", "ops@example.org"]
    assert run["SMARTD_ADDRESS"] == "root ops@example.org"
    assert run["stdin"] == run["SMARTD_FULLMESSAGE"]
    assert "$(id)" in run["SMARTD_DEVICE"]
    assert run["SMARTD_DEVICE"].isprintable()


def test_the_fail_type_is_smartds_word_for_what_is_new(runs):
    alerts = [TEST, *story(verdict(TREND), verdict(TREND, HEAT), verdict()), alert(MISSING)]
    alerts.append(alert(of=drive(sample=Sample(0, {"reallocated": 80, "pending": 0}))))
    assert [run["SMARTD_FAILTYPE"] for run in runs(alerts)] == [
        "EmailTest",
        "CurrentPendingSector",
        "Temperature",
        "Recovered",
        "FailedOpenDevice",
        "ErrorCount",
    ]


def test_the_daemons_environment_stays_its_own(runs, monkeypatch):
    private = {"NOTIFY_SOCKET", "CREDENTIALS_DIRECTORY", "WATCHDOG_USEC", "SMARTD_ADDRESS"}
    for name in private:
        monkeypatch.setenv(name, "private")
    (run,) = runs([alert()])
    assert not private & run.keys()
    assert run["PATH"] == os.environ["PATH"]


@pytest.mark.parametrize(
    ("script", "words"), [("echo no pager >&2; exit 7", "exit status 7: no pager"), ("kill $$", "signal 15")]
)
def test_a_failure_says_how_the_program_ended(script, words):
    with pytest.raises(DeliveryError, match=words):
        shell(script)


def test_a_program_that_is_not_there_is_named(tmp_path):
    with pytest.raises(DeliveryError, match=r"cannot run .*absent: No such file"):
        send(CommandChannel(Command(run=(str(tmp_path / "absent"),)), "nas"), [alert()])


def test_output_is_bounded_and_printable():
    answer = shell(r"printf '\033[2J\377'; yes | head -c 5000000")
    assert answer.startswith("exit status 0: \\x1b[2J")
    assert len(answer) <= 400


@pytest.mark.parametrize("stall", ["wait", "yes", "exec >&- 2>&-; wait"])
def test_a_hanging_program_is_killed_with_its_children(tmp_path, stall):
    def gone():
        try:
            return Path("/proc", (tmp_path / "pid").read_text().strip(), "stat").read_text().split()[2] == "Z"
        except (FileNotFoundError, ProcessLookupError):
            return True

    with pytest.raises(DeliveryError, match="timed out"):
        shell(f"trap '' TERM; sleep 100 & echo $! > {tmp_path}/pid; {stall}", timeout=0.5)
    wait_for(gone)


def test_a_child_left_in_the_background_is_not_waited_for(tmp_path):
    assert shell(f"(while [ ! -e {tmp_path}/done ]; do sleep 0.1; done) & echo sent") == "exit status 0: sent"
    (tmp_path / "done").touch()


def test_a_child_that_sends_in_the_background_may_print(tmp_path):
    shell(f"(while [ ! -e {tmp_path}/go ]; do sleep 0.1; done; echo sending; touch {tmp_path}/sent) &")
    (tmp_path / "go").touch()
    wait_for((tmp_path / "sent").exists)


def test_every_cause_has_a_fail_type_and_only_the_drives_own_verdict_is_health():
    assert {*module._FAIL_TYPES, *DAMAGE_CAUSES} == set(Cause)
    assert module._CAUSES["Health"] == (Cause.FAILED, Cause.PREFAIL)


def test_scripts_get_the_type_that_works(runs):
    (run,) = runs([alert(of=drive(address=Address("/dev/sdb", "scsi"), working_type="sat"))])
    assert (run["SMARTD_DEVICETYPE"], run["SMARTD_DEVICESTRING"]) == ("sat", "/dev/sdb [sat]")


def test_a_replaced_drive_is_not_given_its_successors_device(runs):
    (run,) = runs([alert(FAILED, of=drive(replaced_by="NEW-1", working_type="sat"))])
    assert "sdb" not in str(run)
    assert "smartwatchctl retire ST4000DM000-Z300ABCD" in run["SMARTD_FULLMESSAGE"]
