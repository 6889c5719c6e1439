"""Whatever breaks, the running daemon goes on polling the other drives, and loses nothing."""

import contextlib
import os
import signal
import socket
import sqlite3
import subprocess

import pytest

from simulator.reports import ata
from smartwatchd.store.store import FILE_NAME
from tests.support.daemon import Daemon
from tests.support.servers import wait_for


@pytest.fixture
def daemon(daemon):
    daemon.host.plug("/dev/good", ata("GOOD1"))
    daemon.host.plug("/dev/bad", ata("BAD1"))
    return daemon


def fail(daemon):
    daemon.host.plug("/dev/bad", ata("BAD1", passed=False))


def ring(daemon, name="good"):
    return daemon.ask("show", drive=name)["recent"]


def problems(daemon):
    return " ".join(daemon.ask("status")["problems"])


def undelivered(daemon):
    return {channel["name"]: channel["undelivered"] for channel in daemon.ask("status")["channels"]}


@pytest.mark.parametrize("fault", ["hang", "crash", "endless", "cut", "dead", "noise"])
def test_a_broken_smartctl_costs_only_its_drive_and_is_told(daemon, mail, fault):
    daemon.configure(poll={"timeout": "2s"})
    daemon.start()
    before = ring(daemon, "bad")
    daemon.host.fault("/dev/bad", fault)
    daemon.wait("bad", level="warning", causes=["unreadable"])
    assert "BAD1" in mail.wait(1)[0].text
    daemon.polls("good")
    daemon.host.fault("/dev/bad", None)
    daemon.wait("bad", level="ok")
    assert ring(daemon, "bad")[: len(before)] == before


@pytest.mark.parametrize(("fault", "timeout"), [("stuck", "2s"), ("hang", "1h")])
def test_no_second_smartctl_piles_up_and_the_others_do_not_wait(daemon, fault, timeout):
    daemon.configure(poll={"timeout": timeout})
    daemon.start()
    daemon.host.fault("/dev/bad", fault)
    daemon.polls("good")
    calls = sum("/dev/bad" in call for call in daemon.host.calls())
    daemon.polls("good", 4)
    assert sum("/dev/bad" in call for call in daemon.host.calls()) == calls
    daemon.host.fault("/dev/bad", None)


@pytest.mark.parametrize("fault", ["fail", "empty", "hang", "crash", "endless"])
def test_a_broken_scan_is_not_all_drives_vanishing(daemon, mail, fault):
    daemon.configure(poll={"timeout": "2s"})
    daemon.start()
    daemon.host.scan_fault(fault)
    wait_for(lambda: problems(daemon))
    daemon.polls("good")
    assert ({drive["level"] for drive in daemon.drives().values()}, mail.mails) == ({"ok"}, [])
    daemon.host.scan_fault(None)
    wait_for(lambda: not problems(daemon))


@pytest.fixture
def small_disk(daemon):
    """The state folder, on a file system of its own in memory."""
    daemon.state.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", daemon.state]
    if os.geteuid() != 0 or subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    yield daemon.state
    subprocess.run(["umount", "--lazy", daemon.state], check=True)


def test_on_a_full_disk_it_alerts_from_memory_and_stores_it_all_later(daemon, mail, small_disk):
    daemon.start()
    with contextlib.suppress(OSError):
        (small_disk / "filler").write_bytes(bytes(3 << 20))
    assert "kept in memory" in mail.wait(1)[0].text
    fail(daemon)
    assert "BAD1" in mail.wait(2)[1].text
    held = ring(daemon)
    (small_disk / "filler").unlink()
    wait_for(lambda: not problems(daemon))
    daemon.stop(signal.SIGKILL)
    assert ring(daemon.start())[: len(held)] == held
    assert len(daemon.ask("show", drive="bad")["alerts"]) == 1


def test_on_a_read_only_disk_it_still_knows_the_past_and_alerts(daemon, mail, small_disk):
    before = ring(daemon.start())
    daemon.stop()
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    fail(daemon)
    daemon.start()
    wait_for(lambda: any("BAD1" in letter.text for letter in mail.mails))
    assert "read-only" in problems(daemon)
    assert ring(daemon)[: len(before)] == before


def test_a_corrupt_database_is_set_aside(daemon):
    daemon.state.mkdir()
    (daemon.state / FILE_NAME).write_bytes(b"not a database" * 100)
    daemon.start().polls("good")
    assert [path.read_bytes() for path in daemon.state.glob("*.corrupt-*")] == [b"not a database" * 100]
    assert "the history has begun anew" in problems(daemon)
    next(daemon.state.glob("*.corrupt-*")).unlink()
    wait_for(lambda: not problems(daemon))


def test_a_newer_database_is_left_untouched(daemon, mail):
    daemon.start().stop()
    with contextlib.closing(sqlite3.connect(daemon.state / FILE_NAME)) as database:
        database.execute("PRAGMA user_version = 99")
    before = {path: path.read_bytes() for path in daemon.state.iterdir()}
    daemon.start().polls("good")
    assert "a newer smartwatchd wrote it in format 99" in problems(daemon)
    assert "upgrade smartwatchd" in mail.wait(1)[0].text
    daemon.stop()
    assert {path: path.read_bytes() for path in daemon.state.iterdir()} == before


def test_mail_waits_on_disk_while_its_server_is_down_and_holds_up_nothing(daemon, mail, syslog):
    mail.stop()
    fail(daemon)
    daemon.start()
    assert syslog.wait(1)[0].severity == "crit"
    wait_for(lambda: "1 alert not yet delivered to ops@example.org: " in daemon.ctl("status").stdout)
    daemon.stop(signal.SIGKILL)
    daemon.start()
    mail.start()
    assert "BAD1" in mail.wait(1)[0].text
    wait_for(lambda: undelivered(daemon) == {"syslog": 0, "email": 0})


def test_a_hanging_mail_server_holds_up_nothing(daemon, mail, syslog):
    mail.hang = True
    fail(daemon)
    daemon.start()
    syslog.wait(1)
    daemon.polls("good")
    assert undelivered(daemon)["email"] == 1
    mail.hang = False
    assert len(mail.wait(1)) == 1


def test_an_alert_outlasts_a_restart_of_syslog(daemon, syslog):
    daemon.start().ask("test-alert")
    syslog.wait(1)
    syslog.stop()
    fail(daemon)
    wait_for(lambda: undelivered(daemon)["syslog"])
    syslog.start()
    assert "BAD1" in syslog.wait(2)[1].text


def test_a_taken_port_is_said_and_claimed_once_it_is_free(daemon):
    with socket.create_server(("127.0.0.1", daemon.port)):
        daemon.start().polls("good")
        assert f"cannot serve metrics on 127.0.0.1:{daemon.port}" in problems(daemon)
    wait_for(lambda: not problems(daemon))
    assert "smartwatchd_drive_level" in daemon.get()


@pytest.mark.parametrize(
    "sent", [b"", b"{", b"\xff\x00\n", b"[]\n", b'{"command": "show"}\n', b"[" * 300_000], ids=len
)
def test_idle_flooding_and_garbled_clients_keep_nobody_out(daemon, sent):
    daemon.start()
    with contextlib.ExitStack() as stack:
        for family, address in [
            (socket.AF_UNIX, str(daemon.socket)),
            (socket.AF_INET, ("127.0.0.1", daemon.port)),
        ] * 100:
            client = stack.enter_context(socket.socket(family))
            client.connect(address)
            client.setblocking(False)
            with contextlib.suppress(OSError):
                client.send(sent)
        assert daemon.ctl("status").returncode == 0
        assert "smartwatchd_drive_level" in daemon.get()
        daemon.polls("good")
    assert "Traceback" not in daemon.log


@pytest.mark.parametrize(
    ("shared", "complaint"), [("state_dir", "already using"), ("socket", "already listening")]
)
def test_a_second_daemon_is_refused_and_leaves_the_first_alone(daemon, shared, complaint):
    daemon.start()
    with Daemon() as second:
        second.configure(**{shared: daemon.state if shared == "state_dir" else daemon.socket})
        second.launch()
        assert (second.process.wait(60), complaint in second.log) == (3, True)
    daemon.polls("good")


STEPPED_CLOCK = """
import datetime, pathlib, time
real = time.time
time.time = lambda: real() + float(pathlib.Path(__file__).with_name("step").read_text())
class Stepped(datetime.datetime):
    now = classmethod(lambda cls, tz=None: cls.fromtimestamp(time.time(), tz))
datetime.datetime = Stepped
"""


@pytest.mark.parametrize("days", [2, -400])
def test_a_suspend_or_a_clock_step_brings_a_poll_and_no_alarm(daemon, mail, days):
    """To a process, a suspend is the wall clock leaping while the monotonic clock stands still."""
    (daemon.folder / "sitecustomize.py").write_text(STEPPED_CLOCK)
    (daemon.folder / "step").write_text("0")
    daemon.configure(poll={"interval": "1h"})
    daemon.start(env={"PYTHONPATH": str(daemon.folder)})
    (daemon.folder / "new").write_text(str(days * 86400))
    (daemon.folder / "new").replace(daemon.folder / "step")
    wait_for(lambda: len(ring(daemon)) > 1)
    assert (daemon.ctl("status").returncode, mail.mails) == (0, [])
    assert len(daemon.ask("show", drive="good")["daily"]) == 2
