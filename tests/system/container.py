"""The image, built by the guest's podman and started from the compose example, on the emulated drives."""

import json
import re
import subprocess

import pytest

from tests.support.needs import ROOT
from tests.system import package
from tests.system.image import container_base
from tests.system.steps import MAILBOX, start_mail_server

pytestmark = pytest.mark.timeout(1800)

INSIDE = "podman exec smartwatchd"
LOG = "podman logs smartwatchd 2>&1"
ROOMY = "TMPDIR=/var/lib"  # /var/tmp is a small drive
GATEWAY = "host.containers.internal"


def import_base(guest):
    """Each megabyte takes seconds here, so what nothing reads is left out."""
    unread = [f"--exclude={part}" for part in ("usr/share/man", "gconv", "numpy/tests", "numpy/*/tests")]
    subprocess.run(
        ["tar", "-cf", guest.shared / "base.tar", *unread, "-C", container_base(), "."], check=True
    )
    guest.run(
        f"{ROOMY} podman import --quiet --change 'ENV PATH=/usr/sbin:/usr/bin' /mnt/base.tar localhost/base"
    )


def build_image(guest, source):
    package.copy_source(source)
    subprocess.run(["tar", "-cf", guest.shared / "context.tar", "-C", source, "."], check=True)
    guest.run(f"""rm -rf /srv/source; mkdir /srv/source; tar -xf /mnt/context.tar -C /srv/source
        {ROOMY} BASE=localhost/base /srv/source/packaging/build-image.sh --network=none --layers=false""")


@pytest.fixture(scope="module")
def guest(bare_guest, tmp_path_factory):
    """The example is edited only as a user would: its list of drives, and who is mailed."""
    guest = bare_guest
    if guest.attempt("podman image exists localhost/base")[0]:  # a kept guest has both
        import_base(guest)
    if guest.attempt("podman image exists localhost/smartwatchd")[0]:
        build_image(guest, tmp_path_factory.mktemp("source"))
    disks = "".join(f"      - {disk}:{disk}:r\n" for disk in guest.run("ls /dev/sd?").split())
    example = (ROOT / "packaging/container/compose.yaml").read_text()
    example = example.replace("      - /dev/sda:/dev/sda:r\n", disks)
    example = example.replace(
        "# SMARTWATCHD__EMAIL__TO: you@example.org", "SMARTWATCHD__EMAIL__TO: admin@localhost"
    )
    example = example.replace(
        "# SMARTWATCHD__EMAIL__HOST: mail.example.org",
        f"SMARTWATCHD__EMAIL__HOST: {GATEWAY}\n      SMARTWATCHD__EMAIL__SECURITY: none",
    )
    guest.write("/srv/nas/compose.yaml", example)
    guest.run("systemctl stop postfix 'postfix@*'; postconf inet_interfaces=all")
    start_mail_server(guest)
    guest.run("cd /srv/nas; podman-compose up --detach")
    guest.until(f"{LOG} | grep -c 'watching .*NVME0001'")
    yield guest
    print(guest.attempt(LOG)[1])
    guest.run("podman rm --force --all; podman volume rm --all; postconf inet_interfaces=loopback-only")


def ask(guest, command):
    return json.loads(guest.attempt(f"{INSIDE} smartwatchctl {command} --json 2>/dev/null")[1])


def test_it_reads_every_kind_of_drive_and_knows_the_hosts_mounts(guest):
    status = ask(guest, "poll")
    read = {drive["protocol"]: drive for drive in status["drives"] if drive["contact"] == "read"}
    assert {protocol: drive["level"] for protocol, drive in read.items()} == dict.fromkeys(
        ("ata", "nvme", "scsi"), "ok"
    )
    assert (read["nvme"]["mounts"], read["ata"]["mounts"]) == (["/home"], ["/var/tmp"])
    assert (status["host"], status["problems"]) == ("nas", [])


def test_only_the_reader_is_root(guest):
    users = guest.run("ps -o uid= -C smartwatchd").split()
    assert len(users) == 1
    assert users != ["0"]


def test_doctor_finds_no_problem(guest):
    findings = ask(guest, "doctor")["findings"]
    assert [finding for finding in findings if finding["result"] == "problem"] == []
    assert [finding["result"] for finding in findings if finding["check"] == "container"] == ["ok"]
    assert not re.search("systemctl|journalctl", json.dumps(findings))


def test_the_metrics_answer_on_the_published_port(guest):
    assert "smartwatchd_drive_level" in guest.run("curl --silent --fail http://127.0.0.1:9633/metrics")


def test_a_failing_drive_reaches_the_output_and_the_mailbox_and_the_container_stays_healthy(guest):
    guest.set_nvme_warning(4)
    assert guest.attempt(f"{INSIDE} smartwatchctl poll")[0] == 2
    guest.until(f"grep -qs NVME0001 {MAILBOX}")
    assert re.search(r"(?i)critical.*nvme0|nvme0.*critical", guest.run(LOG))
    guest.run("podman healthcheck run smartwatchd")


def test_it_stops_cleanly_and_leaves_its_history_in_the_volume(guest):
    guest.run("podman stop --time 60 smartwatchd")
    assert guest.run("podman inspect --format '{{.State.ExitCode}}' smartwatchd") == "0"
    guest.run("test -s /var/lib/containers/storage/volumes/nas_history/_data/history.db")


def test_doctor_names_the_missing_devices_and_capabilities(guest):
    bare = "podman run --rm --network=none --device /dev/nvme0 localhost/smartwatchd smartwatchctl doctor"
    status, said = guest.attempt(bare)
    assert status == 1
    for flag in ("--device /dev/sda:/dev/sda:r", "--cap-add SYS_RAWIO", "--cap-add SYS_ADMIN"):
        assert f"add {flag}" in said
    assert "--device /dev/nvme0" not in said
