"""From the first release to this checkout's package, and then its removal."""

import json
import subprocess

import pytest

from tests.support.needs import ROOT
from tests.system import package
from tests.system.steps import (
    DPKG,
    DROP_INS,
    MAIL,
    MAILBOX,
    SETTINGS,
    await_poll,
    history,
    reload,
    start_mail_server,
    status,
    unit,
)

pytestmark = pytest.mark.timeout(1800)

RELEASE = "d20e70b"
POST = '[[command]]\nrun = ["/usr/local/bin/post"]\n'


def by_serial(report):
    return {drive["serial"]: drive for drive in report["drives"]}


def waiting_mail(report):
    (email,) = (channel for channel in report["channels"] if channel["name"] == "email")
    return email["undelivered"]


@pytest.fixture(scope="module")
def before(bare_guest, tmp_path_factory):
    """The release runs with both drop-ins. A drive is failing and acknowledged, and its mail cannot leave."""
    guest, source = bare_guest, tmp_path_factory.mktemp("release")
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], check=True, stdout=subprocess.PIPE)
    subprocess.run(["tar", "-xC", source], input=archive.stdout, check=True)
    deb = package.build(guest, "release", package.script(source / "packaging/build-deb.sh"))
    for name in ("raid.conf", "sendmail.conf"):
        guest.write(f"{DROP_INS}/{name}", (source / "systemd" / name).read_text())
    guest.write(SETTINGS, MAIL)
    guest.run("systemctl stop postfix 'postfix@*'; modprobe megaraid_sas; udevadm settle")
    guest.run(f"{DPKG} --force-confold --install {deb}")
    await_poll(guest)
    guest.set_nvme_warning(4)
    # QEMU's RAID volume never answers, which the release tells at the third poll.
    guest.run("smartwatchctl poll || smartwatchctl poll || true; smartwatchctl ack nvme0")
    seen = {"status": status(guest), "history": history(guest), "process": unit(guest, "MainPID")}
    assert waiting_mail(seen["status"]) == 2
    assert len(seen["history"]) == 3
    return seen


@pytest.fixture(scope="module")
def guest(bare_guest, before, deb):
    said = bare_guest.run(f"{DPKG} --force-confold --install {deb}")
    assert "To be mailed" not in said
    await_poll(bare_guest)
    yield bare_guest
    bare_guest.run("rmmod megaraid_sas")


@pytest.fixture(scope="module")
def after(guest):
    return status(guest)


def test_it_restarts_with_the_same_settings_and_no_problem(guest, before, after):
    assert unit(guest, "MainPID") not in (before["process"], "0")
    assert guest.run(f"cat {SETTINGS}") == MAIL.strip()
    assert [problem for problem in after["problems"] if problem not in before["status"]["problems"]] == []


def test_every_drive_keeps_its_id_and_its_history(guest, before, after):
    """The release did not list the guest's own virtio disk."""
    known = {one["id"] for one in before["status"]["drives"]}
    assert {one["id"] for one in after["drives"]} == known | {"device.vda"}
    grown = history(guest)
    assert len(grown) > len(before["history"])
    assert all(old.items() <= new.items() for old, new in zip(before["history"], grown, strict=False))


def test_the_acknowledgement_stands(after):
    assert {"level": "critical", "acknowledged": True}.items() <= by_serial(after)["NVME0001"].items()


def test_the_waiting_alert_arrives_once(guest, after):
    assert waiting_mail(after) == 2
    guest.write("/usr/local/bin/post", "#!/bin/sh\necho Subject: by sendmail | sendmail admin\n", mode="755")
    start_mail_server(guest)
    reload(guest, MAIL + POST)
    guest.until(f"grep -qs NVME0001 {MAILBOX}")
    assert waiting_mail(status(guest)) == 0
    assert guest.run(f"grep -c '^Serial: *NVME0001' {MAILBOX}") == "1"


def test_the_releases_copies_of_both_drop_ins_still_work(guest, after):
    assert "megaraid" in by_serial(after)["RAID0001"]["slot"]
    assert json.loads(guest.run("smartwatchctl test-alert --json"))["channels"]
    guest.until(f"grep -q 'by sendmail' {MAILBOX}")


def test_removing_keeps_settings_and_history_and_purging_does_not(guest):
    guest.run(f"{DPKG} --remove smartwatchd; test -s {SETTINGS}; test -s /var/lib/smartwatchd/history.db")
    assert unit(guest, "ActiveState") == "inactive"
    guest.run(f"rm -r {DROP_INS}; {DPKG} --purge smartwatchd")
    assert package.leftovers(guest) == []
