"""The split of privileges, on a real kernel and under the real unit: `make system-test`."""

import json
import re
import shlex
from pathlib import Path

import pytest

from tests.system.steps import SETTINGS, await_poll, drives, reload, unit

pytestmark = pytest.mark.timeout(1800)

INTRUDER = "/usr/local/bin/intruder"
ETC = "/etc/smartwatchd"
# CAP_DAC_READ_SEARCH, CAP_SYS_RAWIO, CAP_SYS_ADMIN and CAP_SYSLOG.
READERS = 1 << 2 | 1 << 17 | 1 << 21 | 1 << 34
LOGIN = f"""
[metrics]
tls_cert = "{ETC}/cert.pem"
tls_key = "{ETC}/key.pem"
username = "prom"
password_file = "{ETC}/password"
[email]
to = ["admin@localhost"]
ca_file = "{ETC}/cert.pem"
"""


@pytest.fixture(scope="module", autouse=True)
def intruder(guest):
    source = Path(__file__).with_name("intruder.py").read_text()
    guest.write(INTRUDER, f"#!/usr/bin/python3 -I\n{source}", mode="755")
    yield
    guest.run(f"rm -f {INTRUDER} {ETC}/{{cert.pem,key.pem,password}} /var/lib/smartwatchd/url")


def processes(guest):
    """The supervisor, the reader and the daemon."""
    supervisor, reader = guest.run("pgrep -x swd-supervisor; pgrep -x swd-reader").split()
    return supervisor, reader, unit(guest, "MainPID")


def fields(guest, files, names):
    return re.findall(rf"(?m)^(?:{names}):[ \t]*(.*?)\s*$", guest.run(f"cat {files}"))


def test_whatever_listens_holds_no_capability_in_any_thread(guest):
    _, reader, daemon = processes(guest)
    listening = guest.run("ss --listening --tcp --unix --processes --numeric")
    assert re.findall(r'"(?:smartwatchd|swd-\w+)",pid=(\d+)', listening) == [daemon, daemon]
    held = fields(guest, f"/proc/{daemon}/task/*/status", "CapInh|CapPrm|CapEff|CapAmb")
    assert len(held) > 8
    assert set(held) == {"0" * 16}
    assert fields(guest, f"/proc/{reader}/status", "CapEff|CapBnd") == [f"{READERS:016x}"] * 2


def test_all_of_it_runs_hardened_as_its_own_user(guest):
    files = " ".join(f"/proc/{pid}/status" for pid in processes(guest))
    user, group = guest.run("id -u smartwatchd; id -g smartwatchd").split()
    assert set(" ".join(fields(guest, files, "Uid")).split()) == {user} != {"0"}
    assert set(" ".join(fields(guest, files, "Groups")).split()) <= {group}
    assert fields(guest, files, "NoNewPrivs|Seccomp") == ["1", "2"] * 3
    guest.run("systemd-analyze security --threshold=28 smartwatchd")


def test_the_reader_has_loaded_neither_numpy_nor_tls(guest):
    _, reader, daemon = processes(guest)
    loaded = [set(re.findall("numpy|libssl", guest.run(f"cat /proc/{pid}/maps"))) for pid in (reader, daemon)]
    assert loaded == [set(), {"numpy", "libssl"}]


def test_the_services_user_can_open_no_drive_and_enter_no_process(guest):
    """Outside the sandbox, whose filter would hide whether the kernel's own checks hold."""
    found = json.loads(guest.run(f"{INTRUDER} reach {' '.join(processes(guest))}", user="smartwatchd"))
    assert found["drives"] > 3
    assert (found["opened"], found["entered"]) == (["/etc/passwd"], [])
    assert found["control"] == ["mem", "environ", "fd", "ptrace", "getfd"]


def test_nor_can_a_users_command(guest):
    reload(guest, f"[[command]]\nrun = {json.dumps([INTRUDER, 'reach', *processes(guest)])}\n")
    answer = json.loads(guest.run("smartwatchctl test-alert --json"))["channels"][-1]["answer"]
    found = json.loads(re.search(r"\{.*\}", answer)[0])
    assert (found["opened"], found["entered"], found["capabilities"]) == (["/etc/passwd"], [], 0)


def test_files_that_are_roots_alone_are_read_at_a_reload(guest):
    guest.run(
        f"cd {ETC}; umask 077; echo sesame >password; openssl req -x509 -nodes -newkey ec -subj /CN=localhost"
        " -pkeyopt ec_paramgen_curve:P-256 -keyout key.pem -out cert.pem"
    )
    guest.write(SETTINGS, LOGIN, mode="600")
    guest.run("systemctl reload smartwatchd")
    guest.until(f"curl -sf --cacert {ETC}/cert.pem -u prom:sesame https://localhost:9633/metrics >/dev/null")


def test_the_reader_cannot_be_talked_into_another_program_option_or_file(guest):
    """The settings name a file in the state folder, which the daemon has swapped for a link."""
    guest.write(SETTINGS, f'{LOGIN}[[apprise]]\nurl_file = "/var/lib/smartwatchd/url"\n')
    guest.run("ln -s /etc/shadow /var/lib/smartwatchd/url", user="smartwatchd")
    ata = guest.run("realpath /dev/disk/by-id/ata-*ATA0001")

    def read(**changes):
        return ["smartctl", "intruder", {"action": "read", "path": ata, "type": "sat"} | changes]

    allowed = {"a drive": read(), "a named file": ["file", f"{ETC}/password", 100]}
    forbidden = {
        "a program": read(program="/bin/sh"),
        "a program to configure": ["configure", "/bin/sh"],
        "an action": read(action="--smart=off"),
        "a log": read(logs=["scterc,0,0"]),
        "an option as the device": read(path="--drivedb=/etc/shadow"),
        "a type that writes": read(type="jmb39x,0,force"),
        "a file as the device": read(path="/etc/shadow"),
        "a link as the device": read(path="/var/lib/smartwatchd/url"),
        "another device": read(path="/dev/kmsg"),
        "a file": ["file", "/etc/shadow", 100],
        "a drive as a file": ["file", ata, 100],
        "a named file that is a link": ["file", "/var/lib/smartwatchd/url", 100],
    }
    supervisor, _, daemon = before = processes(guest)
    granted = guest.run(
        f"{INTRUDER} ask {supervisor} {daemon} {shlex.quote(json.dumps(allowed | forbidden))}"
    )
    assert (json.loads(granted), processes(guest)) == (list(allowed), before)
    reload(guest, "")


def test_a_killed_reader_is_told_of_and_replaced_with_its_privileges(guest):
    _, reader, daemon = processes(guest)
    guest.run(f"kill -KILL {reader}")
    guest.until("journalctl -u smartwatchd -p warning | grep 'died or hung' >/dev/null")
    guest.attempt("smartwatchctl poll")
    assert [drive["contact"] for drive in drives(guest).values()] == ["read"] * 3
    assert unit(guest, "MainPID") == daemon


def test_without_its_supervisor_too_the_service_starts_anew(guest):
    supervisor, reader, daemon = processes(guest)
    guest.run(f"kill -KILL {supervisor} {reader}")
    guest.until(f"test ! -e /proc/{daemon} && systemctl is-active --quiet smartwatchd")
    await_poll(guest)
    assert [drive["contact"] for drive in drives(guest).values()] == ["read"] * 3


def test_root_can_poll_once_in_the_services_state_folder(guest):
    guest.run("systemctl stop smartwatchd")
    said = guest.attempt("smartwatchd --once")[1]
    assert "ATA0001" in said
    assert guest.run("find /var/lib/smartwatchd ! -user smartwatchd") == ""
    guest.run("systemctl start smartwatchd")
