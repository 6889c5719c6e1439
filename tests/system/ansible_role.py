"""The Ansible role, run by Debian 12's Ansible inside the guest."""

import json
import re
import shutil
import subprocess

import pytest

from tests.support.needs import ROOT
from tests.system.steps import DPKG, status, unit

pytestmark = pytest.mark.timeout(3600)

WRITTEN = "/etc/smartwatchd/conf.d/20-ansible.toml"
SMARTD_CONF = "DEVICESCAN -a -m old@localhost -s S/../.././02\n"
SETTINGS = {
    "email": {"to": []},
    "command": [{"run": ["/bin/true"]}],
    "metrics": {"username": "prometheus", "password_file": "/etc/smartwatchd/metrics-password"},
    "drive": [{"serial": "ATA0001", "name": 'bay "1"'}],
}


@pytest.fixture(scope="module")
def play(bare_guest, deb, debian):
    """Runs the role with those settings, and gives its exit status and output."""
    if debian != "12":
        pytest.skip("the guest gets its Ansible from this host's Debian 12")
    guest = bare_guest
    install_ansible(guest)
    shutil.copytree(ROOT / "packaging/ansible/roles", guest.shared / "roles", dirs_exist_ok=True)
    guest.write("/etc/smartd.conf", SMARTD_CONF)
    guest.run("systemctl unmask smartmontools; systemctl enable smartmontools")

    def play(settings):
        variables = {
            "smartwatchd_package": deb,
            "smartwatchd_settings": settings,
            "smartwatchd_secrets": {"metrics-password": "sesame"},
            "smartwatchd_convert_smartd": True,
            "smartwatchd_stop_smartd": True,
        }
        book = [
            {
                "hosts": "localhost",
                "gather_subset": "min",
                "vars": variables,
                "roles": ["/mnt/roles/smartwatchd"],
            }
        ]
        guest.write("/run/play.json", json.dumps(book))
        return guest.attempt("LC_ALL=C.UTF-8 ANSIBLE_PIPELINING=1 ansible-playbook --diff /run/play.json")

    yield play
    guest.run("rm -rf /etc/smartwatchd/{conf.d/*,metrics-password} /var/cache/smartwatchd-ansible")


def install_ansible(guest):
    """The guest has no network, so this host's apt fetches what the guest lacks."""
    folder = guest.shared / "ansible"
    (folder / "partial").mkdir(parents=True, exist_ok=True)
    (folder / "status").write_text(guest.run("cat /var/lib/dpkg/status") + "\n")
    places = (f"Dir::State::status={folder}/status", f"Dir::Cache={folder}", f"Dir::Cache::archives={folder}")
    options = ["--quiet=2", "--download-only", "--no-install-recommends", *(f"-o{place}" for place in places)]
    subprocess.run(["apt-get", "install", *options, "ansible-core", "python3-apt"], check=True)
    guest.run(f"type ansible-playbook || {DPKG} --install /mnt/ansible/*.deb")


def test_it_sets_up_a_bare_host_and_prints_no_secret(bare_guest, play):
    exit_status, output = play(SETTINGS)
    assert exit_status == 0, output
    assert "sesame" not in output
    now = status(bare_guest)
    assert 'bay "1"' in [drive["name"] for drive in now["drives"]]
    assert "email" not in [one["name"] for one in now["channels"]]  # the variables override smartd.conf
    assert "02:00" in bare_guest.run("cat /etc/smartwatchd/conf.d/10-smartd.toml")
    assert bare_guest.run("stat -c '%a %U' /etc/smartwatchd/metrics-password") == "600 root"
    bare_guest.run("curl -fs -o /dev/null -u prometheus:sesame 127.0.0.1:9633/metrics")
    assert bare_guest.attempt("systemctl is-enabled smartmontools")[1] == "disabled"
    assert bare_guest.attempt("systemctl is-active smartmontools")[0] != 0


def test_a_second_run_changes_nothing(play):
    exit_status, output = play(SETTINGS)
    assert (exit_status, re.search(r"changed=(\d+)", output)[1]) == (0, "0"), output


def test_bad_settings_never_reach_the_host(bare_guest, play):
    before = bare_guest.run(f"cat {WRITTEN}"), unit(bare_guest, "MainPID")
    exit_status, output = play(SETTINGS | {"poll": {"intervall": "5m"}})
    assert (exit_status, "did you mean interval?" in output) == (2, True), output
    assert (bare_guest.run(f"cat {WRITTEN}"), unit(bare_guest, "MainPID")) == before
