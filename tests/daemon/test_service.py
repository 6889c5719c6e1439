"""Signals, systemd and the control socket, on the running daemon."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import pytest

from simulator.reports import ata
from smartwatchd.store.store import FILE_NAME
from tests.support.servers import wait_for

NOBODY = 65534


@pytest.fixture
def daemon(daemon):
    daemon.host.plug("/dev/sima", ata("A1"))
    daemon.host.plug("/dev/simb", ata("B2", passed=False))
    return daemon


@pytest.fixture
def systemd(daemon):
    """The variables that point the daemon at a notification socket of ours, and what arrives there."""
    messages = []
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(str(daemon.folder / "notify"))

        def listen():
            while message := listener.recv(4096):
                messages.append(message.decode())

        thread = threading.Thread(target=listen)
        thread.start()
        yield {"NOTIFY_SOCKET": listener.getsockname(), "WATCHDOG_USEC": "300000"}, messages
        listener.shutdown(socket.SHUT_RD)
        thread.join()


def test_systemd_hears_ready_a_summary_and_a_steady_watchdog_even_while_a_drive_hangs(daemon, systemd):
    variables, messages = systemd
    daemon.configure(drive=[{"serial": "B2", "name": "büro→2"}], poll={"timeout": "1h"})
    daemon.start(env=variables)
    wait_for(lambda: "STATUS=2 drives: 1 critical (büro→2), 1 ok" in messages)
    assert messages[0] == "READY=1"
    daemon.host.fault("/dev/simb", "hang")
    daemon.polls("sima")
    fed = messages.count("WATCHDOG=1")
    wait_for(lambda: messages.count("WATCHDOG=1") > fed + 10)


def test_the_watchdog_starves_and_status_is_stale_only_when_a_poll_is_overdue(daemon, systemd):
    variables, messages = systemd
    daemon.host.unplug("/dev/simb")
    daemon.configure(poll={"timeout": "1s"})
    # A module that Python loads at start, and that wedges the poll once a file appears.
    (daemon.folder / "sitecustomize.py").write_text(
        "import os, time\n"
        "from smartwatchd.daemon import poll\n"
        "follow, poll._SLACK_SECONDS = poll.DriveFollower.follow, 0\n"
        "def wedged(*arguments):\n"
        f"    while os.path.exists('{daemon.folder}/wedge'): time.sleep(0.05)\n"
        "    return follow(*arguments)\n"
        "poll.DriveFollower.follow = wedged\n"
    )
    daemon.start(env=variables | {"PYTHONPATH": str(daemon.folder)})
    (daemon.folder / "wedge").touch()
    wait_for(lambda: "STATUS=a poll is overdue" in messages)
    fed = messages.count("WATCHDOG=1")
    stale = daemon.ctl("status")
    assert (stale.returncode, "stale" in stale.stdout, messages.count("WATCHDOG=1")) == (3, True, fed)
    (daemon.folder / "wedge").unlink()
    wait_for(lambda: messages.count("WATCHDOG=1") > fed)


def test_sighup_takes_up_good_settings_and_keeps_the_old_ones_over_bad(daemon):
    daemon.start()
    daemon.configure(drive=[{"serial": "A1", "name": "renamed"}])
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait("renamed", serial="A1")
    good = daemon.file.read_text()
    for bad in ("[poll", 'baseline = "/absent.json"'):
        daemon.file.write_text(good + bad)
        daemon.process.send_signal(signal.SIGHUP)
        cause = "not valid TOML" if bad == "[poll" else "absent.json"
        wait_for(lambda cause=cause: cause in daemon.ctl("status").stdout)
        daemon.polls("renamed")
    daemon.file.write_text(good)
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: not daemon.ask("status")["problems"])
    assert "smartwatchd_drive_level" in daemon.get()


def test_sigterm_ends_it_mid_poll_and_mid_mail_and_blames_no_drive(daemon, mail):
    mail.hang = True
    daemon.configure(poll={"timeout": "1h", "interval": "1h"})
    daemon.start()
    daemon.host.fault("/dev/sima", "hang")
    calls = len(daemon.host.calls())
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: any("/dev/sima" in call for call in daemon.host.calls()[calls:]))
    daemon.process.terminate()
    assert daemon.process.wait(5) == 0
    mail.hang = False
    assert not daemon.socket.exists()
    with closing(sqlite3.connect(daemon.state / FILE_NAME)) as database:
        states = [json.loads(state) for (state,) in database.execute("SELECT state FROM drives")]
    assert [state["contact"] for state in states] == ["read", "read"]


@pytest.mark.parametrize(("journald", "copies"), [(True, 0), (False, 1)])
def test_under_journald_an_alert_is_not_also_logged(daemon, syslog, journald, copies):
    (daemon.folder / "log").touch()
    stream = (daemon.folder / "log").stat()
    daemon.start(env={"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino if journald else 0}"})
    assert len(syslog.wait(1)) == 1
    assert daemon.log.lower().count("critical") == copies
    assert daemon.log.startswith("<6>watching") is journald


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to become another user")
def test_any_user_may_read_but_not_change(daemon):
    daemon.start()

    def as_nobody(*arguments):
        # It imports first, since the checkout may be closed to that user.
        script = (
            "import os, sys; from smartwatchd.ctl import main; main.build_parser(sys.argv).format_help();"
            f"os.setgid({NOBODY}); os.setuid({NOBODY}); sys.exit(main.main())"
        )
        command = [sys.executable, "-c", script, "--config", daemon.file, *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    assert [as_nobody(*words).returncode for words in (["status"], ["show", "simb"], ["export"])] == [2, 0, 0]
    for words in (["ack", "simb"], ["forget", "simb"], ["poll"], ["test-alert"]):
        refused = as_nobody(*words)
        assert (refused.returncode, "only root and the service's user" in refused.stderr) == (3, True)
    assert not daemon.drives()["simb"]["acknowledged"]
