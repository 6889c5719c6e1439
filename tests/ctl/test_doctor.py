"""doctor, on the stand-in smartctl and a root folder of its own."""

import json
import socket
from argparse import Namespace

import pytest

from simulator import reports
from simulator.demo import free_port
from smartwatchd.ctl.commands import doctor
from tests.support.needs import ROOT
from tests.support.servers import wait_for


@pytest.fixture
def place(tmp_path):
    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    return write


@pytest.fixture
def examine(daemon, tmp_path, capsys):
    """One check's findings, each as "result: text => advice". Holds what is true of every run."""
    daemon.host.plug("/dev/sda", reports.ata(model="ACME 1", serial="A1"))

    def run(check):
        status = doctor.run(Namespace(config=str(daemon.file), json=True), tmp_path)
        findings = json.loads(capsys.readouterr().out)["findings"]
        assert status == any(one["result"] == "problem" for one in findings)
        assert all(bool(one["cure"]) == (one["result"] != "ok") for one in findings)
        lines = ("{result}: {text} => {cure}".format(**one) for one in findings if one["check"] == check)
        return "\n".join(line.removesuffix(" => ") for line in lines)

    return run


@pytest.fixture
def mail_server():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield {"to": ["ops@example.org"], "host": "127.0.0.1", "port": listener.getsockname()[1]}


def test_a_sound_host_has_no_problems_and_its_drives_are_left_to_the_daemon(
    daemon, mail_server, tmp_path, capsys
):
    daemon.host.plug("/dev/sda", reports.ata(model="ACME\x1b[2J 1", serial="A1"))
    daemon.configure(email=mail_server, poll={"interval": "1h"})
    daemon.start()
    before = len(daemon.host.calls())
    assert doctor.run(Namespace(config=str(daemon.file), json=False), tmp_path) == 0
    printed = capsys.readouterr().out
    assert "warnings go to ops@example.org" in printed
    assert "sda (ACME" in printed
    assert "\x1b" not in printed
    assert printed.endswith("Found no problems.\n")
    assert daemon.host.calls()[before:] == [["--version"]]


def test_a_stopped_daemon_is_a_problem(examine):
    assert examine("daemon").startswith("problem: the daemon is not running")
    assert "systemctl enable --now smartwatchd" in examine("daemon")


def test_the_daemons_own_problems_are_passed_on(daemon, examine):
    with socket.create_server(("127.0.0.1", daemon.port)):
        daemon.start()
        assert "problem: cannot serve metrics" in examine("daemon")
        assert "; free the port" in examine("daemon")


@pytest.mark.parametrize("running", [False, True])
def test_each_drive_gets_its_finding_and_none_is_woken(daemon, examine, running):
    for letter in "bcd":
        daemon.host.plug(f"/dev/sd{letter}", reports.ata(model="ACME 2", serial=f"S{letter}"))
    daemon.host.fault("/dev/sdb", "denied")
    daemon.host.sleep("/dev/sdc")
    daemon.configure(drive=[{"serial": "Sd", "ignore": True}, {"device": "/dev/sda", "name": "bay-1"}])
    if running:
        daemon.start()
    findings = examine("drives")
    assert "ok: bay-1 (ACME 1) is read" in findings
    assert "problem: sdb cannot be read: no permission to read it; run as root" in findings
    assert "ok: sdc is asleep" in findings
    assert "sdd" not in findings
    assert daemon.host.is_asleep("/dev/sdc")


def test_a_setting_that_cannot_work_comes_with_its_own_advice(daemon, examine):
    daemon.configure(digest={"when": "mon 08:00"})
    daemon.start()
    assert "digest.when: the digest is mailed to nobody => set to under [email]" in examine("daemon")


def test_an_empty_report_with_exit_status_0_is_a_problem(daemon, examine):
    """That is how smartctl answers for an ATA drive without CAP_SYS_RAWIO."""
    report = {"json_format_version": [1, 0], "device": {"type": "scsi"}, "smartctl": {"exit_status": 0}}
    daemon.host.serve("/dev/sda", json.dumps(report).encode(), type="scsi")
    assert examine("drives").startswith("problem: sda cannot be read")


def test_a_missing_drive_is_named_by_the_id_that_retires_it(daemon, examine):
    daemon.host.plug("/dev/sdb", reports.ata(serial="B2"))
    daemon.start()
    daemon.host.unplug("/dev/sda")
    drive = daemon.wait("sda", contact="missing")
    assert f"smartwatchctl retire {drive['id']}" in examine("drives")
    daemon.ctl("retire", drive["id"])
    assert "problem" not in examine("drives")


def test_settings_under_another_name_are_a_problem(tmp_path, monkeypatch):
    monkeypatch.delenv("SMARTWATCHD_CONFIG", raising=False)
    monkeypatch.setattr("smartwatchd.config.file.DEFAULT_FILE", str(tmp_path / "smartwatchd.toml"))
    (tmp_path / "config.toml").touch()
    assert doctor._load(None)[1].advice == "rename it to smartwatchd.toml"
    (tmp_path / "smartwatchd.toml").touch()
    assert doctor._load(None)[1].result == "ok"


def test_a_host_without_drives_is_a_problem(daemon, examine):
    daemon.host.unplug("/dev/sda")
    assert examine("drives").startswith("problem: no drives were found")


def test_an_absent_smartctl_names_its_package(daemon, examine):
    daemon.host.smartctl.unlink()
    assert "=> install smartmontools" in examine("smartctl")
    assert examine("smartctl").startswith("problem")


@pytest.mark.parametrize(
    ("version", "selftest", "expected"),
    [
        ("6.6", "", "note: version 6.6 has no JSON"),
        ("7.3", "", "ok: version 7.3"),
        ("7.3", "daily 02:00", "note: version 7.3 cannot start self-tests on NVMe"),
        ("7.10", "daily 02:00", "ok: version 7.10"),
    ],
)
def test_smartctls_version_is_weighed(daemon, examine, version, selftest, expected):
    daemon.host.smartctl.with_name("version").write_text(f"{version}\n")
    daemon.configure(selftest={"short": selftest})
    assert examine("smartctl").startswith(expected)


def test_broken_settings_are_named_and_no_drive_is_tried_on_a_guess(daemon, examine):
    daemon.configure(poll={"intervall": "1h"})
    assert "did you mean interval" in examine("settings")
    assert examine("smartctl") == examine("drives") == ""


@pytest.mark.parametrize("running", [False, True])
def test_alerts_that_reach_no_person_are_a_problem(daemon, examine, running):
    daemon.configure(syslog={"enabled": True, "socket": daemon.folder / "syslog"})
    if running:
        daemon.start()
    assert examine("alerts").startswith("problem: no alert reaches a person: they go only to syslog")


def test_a_channel_for_critical_drives_alone_is_a_problem(daemon, examine, mail_server):
    daemon.configure(email=mail_server | {"level": "critical"})
    assert examine("alerts").startswith("problem: people hear only of critical drives")


def test_an_address_without_a_mail_server_is_a_problem(daemon, examine, mail_server):
    daemon.configure(email=mail_server | {"port": free_port()})
    assert "problem: cannot reach the mail server 127.0.0.1" in examine("alerts")


def test_a_forgotten_reload_is_a_problem(daemon, examine, mail_server):
    daemon.start()
    daemon.configure(email=mail_server)
    assert "problem: the daemon has not loaded the [email] settings" in examine("alerts")


def test_a_half_configured_channel_is_a_problem(daemon, examine, mail_server):
    daemon.configure(email=mail_server | {"username": "nas", "password_file": daemon.folder / "absent"})
    assert examine("alerts").startswith("problem: email.password_file")


def test_undelivered_alerts_are_a_problem(daemon, examine):
    daemon.host.plug("/dev/sda", reports.ata(reallocated=900, pending=900))
    daemon.configure(command=[{"run": ["/bin/false"]}])
    daemon.start()
    wait_for(lambda: daemon.ask("status")["channels"][0]["error"])
    assert "problem: 1 alert not delivered to /bin/false: exit status 1" in examine("alerts")


def test_an_absent_command_is_a_problem(daemon, examine):
    daemon.configure(command=[{"run": ["/nowhere/page"]}])
    assert "problem: the command /nowhere/page is absent" in examine("alerts")


def test_a_mailer_is_offered_the_sendmail_drop_in_until_it_is_installed(daemon, examine, place):
    daemon.configure(command=[{"run": ["/bin/true"], "to": ["root"]}])
    assert "sendmail.conf" in examine("alerts")
    place("etc/systemd/system/smartwatchd.service.d/x.conf", (ROOT / "systemd/sendmail.conf").read_text())
    assert "sendmail.conf" not in examine("alerts")


def test_a_raid_controller_is_offered_the_drop_in_until_it_is_installed(daemon, examine, place):
    place("sys/class/scsi_host/host0/proc_name", "ahci\n")
    assert examine("raid") == ""
    place("sys/class/scsi_host/host1/proc_name", "hpsa\n")
    assert examine("raid").startswith("note")
    daemon.host.fault("/dev/sda", "denied")
    place("etc/systemd/system/smartwatchd.service.d/old.conf", "#AmbientCapabilities=CAP_MKNOD\n")
    assert examine("raid").startswith("problem")
    assert "untested on hardware" in examine("raid")
    assert "/raid.conf /etc/systemd/system/smartwatchd.service.d/raid.conf" in examine("raid")
    place("etc/systemd/system/smartwatchd.service.d/x.conf", (ROOT / "systemd/raid.conf").read_text())
    assert 'type = "cciss,0"' in examine("raid")


def test_an_entry_for_a_generic_node_needs_its_drop_in(daemon, examine, place):
    daemon.host.plug("/dev/sg90", reports.scsi(), scanned=False)
    daemon.configure(drive=[{"device": "/dev/sg90"}])
    assert "smartwatchd.service.d/sg.conf" in examine("drives")
    place("etc/systemd/system/smartwatchd.service.d/x.conf", (ROOT / "systemd/sg.conf").read_text())
    assert "sg.conf" not in examine("drives")


def test_only_the_daemon_can_show_that_the_sandbox_reaches_behind_a_controller(daemon, examine):
    daemon.host.plug("/dev/bus/0", reports.scsi(), type="megaraid,3")
    assert "raid.conf" in examine("raid")
    daemon.start()
    assert examine("raid").startswith("ok")


@pytest.mark.parametrize(
    ("arguments", "name", "settings", "mails"),
    [
        ("-n", "etc/smartd.conf", "DEVICESCAN -n standby -m root -M exec /usr/bin/run\n", True),
        ("-n", "etc/smartmontools/smartd.conf", "/dev/sda -a \\\r\n  -m root\r\n", True),
        ("-c\0/etc/other", "etc/other", "DEFAULT -m root\nDEVICESCAN\n", True),
        ("--configfile=/etc/other", "etc/smartd.conf", "DEVICESCAN -m root\n", False),
        ("-n", "etc/smartd.conf", "DEVICESCAN -a # -m root\n", False),
        ("-n", "etc/smartd.conf", "DEVICESCAN -a\n/dev/sda -m root\n", False),
    ],
)
def test_smartd_is_noted_only_while_it_runs_and_mails(examine, place, arguments, name, settings, mails):
    place(name, settings)
    assert examine("smartd") == "ok: it is not running"
    place("proc/7/comm", "smartd\n")
    place("proc/7/cmdline", f"/usr/sbin/smartd\0{arguments}\0")
    place("proc/7/cgroup", "0::/system.slice/smartmontools.service\n")
    assert examine("smartd").endswith("disable --now smartmontools" if mails else "mails nobody")


def test_a_disk_that_must_not_be_asked_or_that_the_scan_misses_is_named(daemon, examine, place):
    for disk, model in (("sda", "SAMSUNG HD204UI"), ("sdb", "ACME BOX")):
        place(f"sys/block/{disk}/device/vendor", "ATA")
        place(f"sys/block/{disk}/device/model", model)
    daemon.configure(host={"enabled": True})
    findings = examine("drives")
    assert "allow_polling" in findings
    assert "sdb (ACME BOX) is not watched" in findings
    assert not any(call[-1].startswith("/dev/") for call in daemon.host.calls())
