"""The package on a real system, as an administrator meets it: `make system-test`.

The steps share one guest, and each builds on the one before. The file's name keeps it out of `make test`.
"""

import json
import re
from pathlib import Path

import pytest

from tests.system.steps import (
    DPKG,
    DROP_INS,
    MAIL,
    SETTINGS,
    await_poll,
    drives,
    history,
    reload,
    restart,
    start_mail_server,
    unit,
)

pytestmark = pytest.mark.timeout(1800)  # the first step also builds and boots the guest

PASSWORD = "correct-horse-battery"


@pytest.fixture(scope="module")
def guest(bare_guest):
    return bare_guest


def test_installing_starts_it_and_says_how_to_be_mailed(guest, deb):
    said = guest.run(f"{DPKG} --install {deb}")
    assert 'to = ["you@example.org"]' in said
    assert (unit(guest, "ActiveState"), unit(guest, "UnitFileState")) == ("active", "enabled")


def test_it_reads_all_three_kinds_of_drive_for_an_ordinary_user(guest):
    await_poll(guest)
    found = drives(guest)
    states = {protocol: (drive["contact"], drive["level"]) for protocol, drive in found.items()}
    assert states == dict.fromkeys(("ata", "nvme", "scsi"), ("read", "ok"))
    assert all(drive["counters"]["temperature"] > 0 for drive in found.values())
    assert "ATA0001" in guest.run("smartwatchctl status", user="admin")
    assert re.search(r'Status: "5 drives: 2 unsupported, 3 ok"', guest.run("systemctl status smartwatchd"))


def test_mounts_are_the_hosts_and_not_the_sandboxs(guest):
    found = drives(guest)
    assert (found["nvme"]["mounts"], found["ata"]["mounts"]) == (["/home"], ["/var/tmp"])


def test_the_metrics_answer(guest):
    scrape = guest.run("curl --silent --fail http://127.0.0.1:9633/metrics")
    assert len(re.findall(r"(?m)^smartwatchd_drive_level\{.*\} 0", scrape)) == 3


def test_a_self_test_passes_on_the_ata_drive_and_none_is_claimed_for_the_nvme_drive(guest):
    """QEMU's NVMe controller has no self-test command."""
    assert "It passed." in guest.run("smartwatchctl selftest ATA0001 --wait")
    assert "Self_Test" not in guest.run("smartctl --capabilities /dev/nvme0")
    status, said = guest.attempt("smartwatchctl selftest nvme0")
    assert (status, "Started" in said) == (3, False), said


def test_bad_settings_fail_a_reload_and_leave_it_running(guest):
    process = unit(guest, "MainPID")
    guest.write(SETTINGS, "[email]\ntoo = 1\n")
    assert guest.attempt("systemctl reload smartwatchd")[0] != 0
    assert (unit(guest, "ActiveState"), unit(guest, "MainPID")) == ("active", process)


def test_bad_settings_at_a_start_cause_no_restart_loop(guest):
    assert guest.attempt("systemctl restart smartwatchd")[0] != 0
    assert (unit(guest, "SubState"), unit(guest, "ExecMainStatus")) == ("failed", "3")
    guest.write(SETTINGS, "")
    restart(guest)


def test_doctor_is_content_once_a_person_is_mailed(guest):
    status, said = guest.attempt("smartwatchctl doctor", user="admin")
    assert (status, said.count("PROBLEM")) == (1, 1), said
    assert "no alert reaches a person" in said
    start_mail_server(guest)
    reload(guest, MAIL)
    guest.run("systemctl start smartmontools")
    assert "disable --now smartmontools" in guest.run("smartwatchctl doctor", user="admin")
    guest.run("systemctl disable --now smartmontools")


def test_a_failing_nvme_drive_reaches_the_journal_and_the_mailbox(guest):
    guest.set_nvme_warning(4)  # its reliability is degraded
    assert guest.attempt("smartwatchctl poll")[0] == 2
    guest.until("journalctl --identifier=smartwatchd --priority=crit | grep NVME0001")
    guest.until("grep -qs NVME0001 /var/mail/admin")
    assert "/home" in guest.run("cat /var/mail/admin")
    guest.until("systemctl status smartwatchd | grep 'Status:.*1 critical (nvme0)'")


def test_only_root_may_acknowledge(guest):
    status, said = guest.attempt("smartwatchctl ack nvme0", user="admin")
    assert (status, "only root" in said, drives(guest)["nvme"]["acknowledged"]) == (3, True, False)
    guest.run("smartwatchctl ack nvme0")
    assert drives(guest)["nvme"]["acknowledged"]


def test_a_removed_drive_raises_its_warning_and_is_read_again_when_it_is_back(guest):
    scsi = drives(guest)["scsi"]
    guest.run(f"echo 1 >/sys/block/{scsi['name']}/device/delete; smartwatchctl poll || true")
    assert {"level": "warning", "causes": ["missing"]}.items() <= drives(guest)["scsi"].items()
    guest.until("grep -q 'missing' /var/mail/admin")
    guest.run("rmmod scsi_debug; add-scsi-drive; smartwatchctl poll || true")
    assert {"id": scsi["id"], "contact": "read"}.items() <= drives(guest)["scsi"].items()


def test_sendmail_needs_its_drop_in(guest):
    guest.write("/usr/local/bin/post", "#!/bin/sh\necho Subject: by sendmail | sendmail admin\n", mode="755")
    reload(guest, '[[command]]\nrun = ["/usr/local/bin/post"]\ntimeout = "20s"\n')
    assert guest.attempt("smartwatchctl test-alert")[0] == 3
    guest.run(f"install -Dm644 /usr/share/smartwatchd/sendmail.conf {DROP_INS}/sendmail.conf")
    restart(guest)
    guest.run(f"smartwatchctl test-alert; rm -r {DROP_INS}")
    guest.until("grep -q 'by sendmail' /var/mail/admin")


def test_the_mail_password_comes_from_a_credential_and_shows_nowhere(guest):
    guest.write("/etc/credstore/smartwatchd.email-password", f"{PASSWORD}\n", mode="600")
    guest.write("/run/login_server.py", Path(__file__).with_name("login_server.py").read_text())
    guest.run("systemd-run python3 /run/login_server.py /etc/credstore/smartwatchd.email-password")
    guest.until("true 2>/dev/null </dev/tcp/127.0.0.1/2525")
    settings = MAIL + 'host = "127.0.0.1"\nport = 2525\nusername = "nas"\n'
    guest.write(SETTINGS, settings)
    guest.run("smartwatchd --check-config")
    restart(guest)
    reload(guest, settings)
    said = guest.run("smartwatchctl test-alert")
    said += guest.run(
        "smartwatchctl status --json || true; smartwatchctl doctor || true; systemctl show smartwatchd;"
        "curl --silent http://127.0.0.1:9633/{metrics,}; journalctl -u smartwatchd -o verbose"
    )
    assert PASSWORD not in said
    assert guest.attempt(f"grep -r {PASSWORD} /var/lib/smartwatchd")[0] == 1


def test_without_raw_io_an_ata_drive_is_neither_healthy_nor_unsupported(guest):
    """smartctl then exits 0 and reports nothing. A new history makes the drive a stranger."""
    guest.write(SETTINGS, 'state_dir = "/run/smartwatchd/new"\n')
    narrowed = "[Service]\nAmbientCapabilities=~CAP_SYS_RAWIO\nCapabilityBoundingSet=~CAP_SYS_RAWIO\n"
    guest.write(f"{DROP_INS}/narrow.conf", narrowed)
    restart(guest)
    device = guest.run("realpath /dev/disk/by-id/ata-*ATA0001")
    status = json.loads(guest.attempt("smartwatchctl status --json")[1])
    (ata,) = (drive for drive in status["drives"] if drive["device"] == device)
    assert (ata["contact"], ata["level"]) == ("unreadable", "unknown")
    assert "CAP_SYS_RAWIO" in guest.attempt("smartwatchctl doctor")[1]
    guest.run(f"rm -r {DROP_INS}")


def test_doctors_cure_opens_an_emulated_megaraid_controller(guest):
    def behind():
        status = json.loads(guest.attempt("smartwatchctl status --json")[1])
        return [drive["serial"] for drive in status["drives"] if "megaraid" in drive["slot"]]

    guest.run("modprobe megaraid_sas; udevadm settle")
    restart(guest)
    assert "RAID0001" not in behind()
    findings = json.loads(guest.attempt("smartwatchctl doctor --json")[1])["findings"]
    (advice,) = (finding["cure"] for finding in findings if finding["check"] == "raid")
    guest.run(advice)
    await_poll(guest)
    assert behind() == ["RAID0001"]
    guest.run(f"systemctl stop smartwatchd; rm -r {DROP_INS}; rmmod megaraid_sas")
    guest.write(SETTINGS, MAIL)
    restart(guest)


def test_the_watchdog_restarts_a_frozen_daemon(guest):
    frozen = unit(guest, "MainPID")
    assert unit(guest, "NRestarts") == "0"
    guest.run(f"kill -STOP {frozen}")
    guest.until('[ "$(systemctl show smartwatchd --value --property=NRestarts)" = 1 ]')
    await_poll(guest)
    assert unit(guest, "MainPID") not in (frozen, "0")
    assert "Watchdog timeout" in guest.run("journalctl -u smartwatchd")


def test_history_and_acknowledgements_survive_a_reboot(guest):
    before = history(guest)
    guest.reboot()
    await_poll(guest)
    guest.run("add-scsi-drive; smartwatchctl poll || true")
    after, found = history(guest), drives(guest)
    assert after[: len(before)] == before != after
    assert [drive["contact"] for drive in found.values()] == ["read"] * 3
    assert found["nvme"]["acknowledged"]
