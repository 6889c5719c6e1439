"""The running daemon and its reader: who holds what, and what happens when the reader fails."""

import base64
import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import smartwatchd
from simulator.reports import ata
from tests.support.servers import WebService, wait_for

NOBODY = 65534
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to have privileges to drop")


@pytest.fixture
def daemon(daemon):
    daemon.host.plug("/dev/sima", ata("A1"))
    return daemon


def children(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for one in lists for child in one.read_text().split()]


def helpers(daemon):
    """The supervisor and the reader."""
    supervisor = children(daemon.process.pid)[0]
    return supervisor, children(supervisor)[0]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def capabilities(text):
    return {int(held, 16) for held in re.findall(r"Cap(?:Inh|Prm|Eff|Amb):\s*(\w+)", text)}


def problems(daemon):
    return " ".join(daemon.ask("status")["problems"])


def impatient(daemon, more=""):
    (daemon.folder / "sitecustomize.py").write_text(
        "from smartwatchd.daemon import reader_health\nfrom smartwatchd.reader import remote\n"
        "remote.PATIENCE_SECONDS, remote.CHECK_SECONDS, reader_health._LOST_SECONDS = 1.0, 0.1, 0\n" + more
    )
    return {"PYTHONPATH": str(daemon.folder)}


def test_what_is_imported_before_the_fork_is_small():
    script = "import sys, smartwatchd.daemon.main; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "smartwatchd.reader.server" in loaded
    assert not loaded & {"numpy", "ssl", "h11", "http", "asyncio", "smtplib", "urllib.request", "sqlite3"}


@as_root
def test_roots_daemon_and_commands_hold_no_capabilities_and_get_closed_files_from_the_reader(daemon):
    daemon.configure(command=[{"run": ["grep", "Cap", "/proc/self/status"]}])
    daemon.start(env={"OPENBLAS_NUM_THREADS": "4"})
    threads = Path(f"/proc/{daemon.process.pid}/task").glob("*/status")
    assert capabilities("".join(thread.read_text() for thread in threads)) == {0}
    assert capabilities(daemon.ask("test-alert")["channels"][0]["answer"]) == {0}
    assert capabilities(Path(f"/proc/{helpers(daemon)[1]}/status").read_text()) != {0}

    password = daemon.folder / "password"
    password.write_text("sesame")
    daemon.configure(
        metrics={"username": "prom", "password_file": password}, drive=[{"serial": "A1", "name": "x"}]
    )
    for closed in (password, daemon.file):
        closed.chmod(0)
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "reloaded" in daemon.log)
    login = {"Authorization": f"Basic {base64.b64encode(b'prom:sesame').decode()}"}
    assert "smartwatchd_drive_level" in daemon.get(headers=login)


@as_root
def test_a_reload_gets_closed_drop_ins_from_the_reader_which_takes_its_program_from_them(daemon):
    daemon.start()
    folder, other = daemon.file.with_name("conf.d"), daemon.folder / "other"
    other.write_text('#!/bin/sh\ntouch "$0.ran"\n')
    other.chmod(0o755)
    folder.mkdir()
    (folder / "own.toml").write_text(f'poll.smartctl = "{other}"')
    for closed in (folder / "own.toml", folder):
        closed.chmod(0)
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(other.with_suffix(".ran").exists)


@as_root
def test_root_becomes_the_owner_of_the_state_folder_and_keeps_the_history_that_it_wrote_there(daemon):
    daemon.configure(socket=daemon.folder / "run/control.sock")
    daemon.socket = daemon.folder / "run/control.sock"
    assert daemon.once().returncode == 0
    os.chown(daemon.state, NOBODY, NOBODY)
    daemon.state.chmod(0o700)
    daemon.start()
    assert f"Uid:\t{NOBODY}\t{NOBODY}\t{NOBODY}" in Path(f"/proc/{daemon.process.pid}/status").read_text()
    assert (daemon.drives()["sima"]["level"], problems(daemon)) == ("ok", "")


@as_root
@pytest.mark.parametrize("mode", [0o755, 0o700])
def test_root_may_keep_its_state_and_socket_in_a_users_folder(daemon, mode):
    os.chown(daemon.folder, NOBODY, NOBODY)
    daemon.folder.chmod(mode)
    daemon.start()
    assert (daemon.drives()["sima"]["level"], problems(daemon)) == ("ok", "")


@as_root
def test_root_reaches_apprise_from_a_copy_of_the_code_in_a_closed_home(daemon):
    home = daemon.folder / "home"
    shutil.copytree(Path(smartwatchd.__file__).parent, home / "code/smartwatchd")
    os.chown(home, NOBODY, NOBODY)
    home.chmod(0o700)
    with WebService() as service:
        daemon.configure(apprise=[{"url": f"json://{service.address}/"}])
        daemon.start(env={"PYTHONPATH": str(home / "code"), "no_proxy": "127.0.0.1"})
        assert daemon.ask("test-alert")["channels"][0]["answer"] == "the service accepted it"


@as_root
def test_an_ordinary_user_may_reload_settings_that_a_link_of_theirs_leads_to(daemon):
    # Python itself may lie where that user cannot start it.
    (daemon.folder / "sitecustomize.py").write_text(
        "import os\nfrom smartwatchd.daemon import account\n"
        f"account.keep_code_reachable({NOBODY})\nos.setuid({NOBODY})\n"
    )
    link, other = daemon.folder / "link.toml", daemon.folder / "other"
    link.symlink_to(daemon.file)
    other.write_text('#!/bin/sh\ntouch "$0.ran"\n')
    other.chmod(0o755)
    for path in (daemon.folder, link):
        os.lchown(path, NOBODY, NOBODY)
    daemon.file = link
    daemon.start(env={"PYTHONPATH": str(daemon.folder)})
    daemon.configure(poll={"smartctl": other})
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(other.with_suffix(".ran").exists)


@as_root
def test_root_may_still_serve_on_a_privileged_port_across_a_reload(daemon):
    for daemon.port in range(900, 1024):
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", daemon.port))
            break
    daemon.configure(metrics={"listen": f"127.0.0.1:{daemon.port}"})
    daemon.start().process.send_signal(signal.SIGHUP)
    wait_for(lambda: "reloaded" in daemon.log)
    assert "smartwatchd_drive_level" in daemon.get()


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP], ids=["dies", "hangs"])
def test_a_failed_reader_is_told_of_and_replaced_and_leaves_no_smartctl_behind(daemon, mail, fate):
    daemon.configure(poll={"interval": "1h", "timeout": "1h"})
    daemon.start(env=impatient(daemon))
    # The next reader must know of this reload, whatever has become of the file.
    daemon.host.plug("/dev/simb", ata("B2"), type="jmb39x,0", scanned=False)
    daemon.host.fault("/dev/sima", "hang")
    daemon.configure(drive=[{"device": "/dev/simb", "type": "jmb39x,0", "name": "boxed"}])
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: any("/dev/simb" in call for call in daemon.host.calls()))
    daemon.file.write_text("[poll")
    _, reader = helpers(daemon)
    left = [reader, *wait_for(lambda: children(reader))]
    daemon.host.fault("/dev/sima", None)
    os.kill(reader, fate)
    assert "the reader" in mail.wait(1)[0].text
    wait_for(lambda: not any(map(is_running, left)))
    wait_for(lambda: {drive["contact"] for drive in daemon.ask("poll")["drives"]} == {"read"})
    assert set(daemon.drives()) == {"sima", "boxed"}
    wait_for(lambda: not daemon.ask("poll")["problems"])


def test_with_no_reader_to_be_had_no_drive_looks_healthy_and_it_ends_once_people_are_told(daemon, mail):
    daemon.configure(poll={"interval": "1h"})
    daemon.start(env=impatient(daemon))
    mail.stop()
    for pid in helpers(daemon):
        os.kill(pid, signal.SIGKILL)
    daemon.wait("sima", level="unknown", contact="unreadable")
    assert "is down" in problems(daemon)
    mail.start()
    with contextlib.suppress(OSError, ValueError):  # it may end before it answers
        daemon.ask("poll")
    assert daemon.process.wait(60) == 1
    assert "the reader" in mail.wait(1)[0].text


def test_a_dead_address_does_not_keep_it_running_without_a_reader(daemon, mail):
    daemon.configure(poll={"interval": "1h"}, email={"to": ["ops@example.org", "left@example.org"]})
    mail.refuse["left@example.org"] = "550 no such user"
    daemon.start(env=impatient(daemon, "reader_health._SENDING_SECONDS = 3"))
    for pid in helpers(daemon):
        os.kill(pid, signal.SIGKILL)
    assert "the reader" in mail.wait(1)[0].text
    assert daemon.process.wait(60) == 1


def test_signals_are_the_daemons_and_its_death_ends_all_that_it_started(daemon):
    daemon.configure(poll={"timeout": "1h"})
    started = helpers(daemon.start())
    for pid in started:
        for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
            os.kill(pid, number)
    daemon.polls("sima", 1)
    assert (helpers(daemon), problems(daemon)) == (started, "")
    daemon.host.fault("/dev/sima", "hang")
    left = [*started, *wait_for(lambda: children(started[1]))]
    daemon.stop(signal.SIGKILL)
    wait_for(lambda: not any(map(is_running, left)))
