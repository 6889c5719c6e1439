"""`status --format nagios`, held to the Monitoring Plugins guidelines."""

import re

import pytest

from smartwatchd.ctl.commands import status as command
from smartwatchd.ctl.main import main
from smartwatchd.web.views.status import status_view
from tests.support import web

MEASURE = r"[\w-]+=-?\d+%?(;\d*){0,4}"
FORM = re.compile(rf"(OK|WARNING|CRITICAL|UNKNOWN) - [^|\n]+ \|( {MEASURE})+\n([^|\n]+\n)*", re.ASCII)
STATES = ["OK", "WARNING", "CRITICAL", "UNKNOWN"]


@pytest.fixture
def check(monkeypatch, capsys):
    """Gives the lines printed for that snapshot, whose first word agrees with the exit status."""

    def check(snapshot, *options):
        monkeypatch.setattr(command, "ask", lambda *_: status_view(web.Source(snapshot), web.NOW))
        exit_status = main(["status", "--format", "nagios", *options])
        output = capsys.readouterr().out
        assert STATES[exit_status] == FORM.fullmatch(output)[1]
        assert main(["status", *options]) == exit_status
        capsys.readouterr()
        return output.splitlines()

    return check


def test_a_healthy_host_is_one_line(check):
    (line,) = check(web.snapshot(web.drive()))
    assert line.startswith("OK - 1 of 1 drive ok | up=1;;;0;1 critical=0;;;0;1 ")
    assert " Example_HD4000-SN_SDA_temperature=34 " in line


def test_the_worst_comes_first_and_the_details_say_why_and_what_to_do(check):
    first, *details = check(web.whole_host(problems=("the disk is full",)))
    assert first.startswith("CRITICAL - critical (acknowledged): sdc; warning: sdb and sdf; unknown: sde; ")
    assert "SN_SDD_temperature" not in first  # it sleeps, so that is an old value
    assert details[1].startswith(
        "Drive sdb (Example HD4000, SN-SDB, bay Slot 03), warning: unreadable sectors"
    )
    assert "Back up sdb" in details[1]
    assert "its partner is healthy" in details[1]
    assert details[-1] == "Problem: the disk is full"


def test_acknowledged_trouble_can_be_kept_out_of_the_state_but_hides_nothing_else(check):
    healthy, failing, acknowledged, *_ = web.every_kind()

    def state(*drives, **changes):
        first, *details = check(web.snapshot(acknowledged, *drives, **changes), "--ignore-acknowledged")
        assert "critical (acknowledged)" in details[0]
        return first.split()[0]

    assert [state(), state(healthy), state(failing)] == ["OK", "OK", "WARNING"]
    assert [state(stale=True), state(arrays=(web.BROKEN_MIRROR,))] == ["UNKNOWN", "WARNING"]


def test_a_host_without_drives_or_polls_is_unknown(check):
    assert check(web.snapshot())[0].startswith("UNKNOWN - 0 of 0 drives ok")
    assert check(web.snapshot(web.drive(), stale=True))[0].startswith("UNKNOWN - the levels are stale")


def test_text_from_drives_cannot_break_the_form(check):
    text = f"a | b=1\nOK{web.HOSTILE}"
    drive = web.drive(text, model=text, serial=text, note=text, id=text, verdict=web.FAILING)
    lines = check(web.snapshot(drive, problems=(text,)))
    assert len(lines) == 3
    assert not re.search(r"[<\x1b]", "".join(lines))


@pytest.mark.parametrize(
    ("settings", "cause"), [('socket = "/no|where"', "not running"), (None, "cannot read")]
)
def test_the_form_holds_when_the_daemon_cannot_be_asked(tmp_path, capsys, settings, cause):
    if settings:
        (tmp_path / "settings").write_text(settings)
    assert main(["--config", str(tmp_path / "settings"), "status", "--format", "nagios"]) == 3
    output = capsys.readouterr().out
    assert (FORM.fullmatch(output)[1], cause in output) == ("UNKNOWN", True)
