"""The commands that docs/install.md gives for the wheel: a venv on Debian 12, and pipx on Debian 13."""

import re
import subprocess
import sys

import pytest

from tests.support.needs import ROOT
from tests.system import package
from tests.system.steps import MAIL, SETTINGS, await_poll, drives, unit

pytestmark = pytest.mark.timeout(1800)

PYTHONS = {"12": "3.11", "13": "3.13"}
# Bytecode is made as modules are imported: compiling all of numpy would take minutes here.
OFFLINE = "export PIP_NO_INDEX=1 PIP_FIND_LINKS=/mnt/wheels PIP_NO_COMPILE=0; cd /mnt/wheels"


def documented(word):
    blocks = re.findall(r"(?s)```sh\n(.*?)```", (ROOT / "docs/install.md").read_text())
    (block,) = (block for block in blocks if word in block and "smartwatchctl install" in block)
    return block


@pytest.fixture(scope="module")
def guest(bare_guest, debian, tmp_path_factory):
    """/mnt/wheels has ours and the newest of its libraries, which so get to run in the sandbox."""
    wheels, source = bare_guest.shared / "wheels", tmp_path_factory.mktemp("wheel")
    subprocess.run(["rm", "-rf", wheels], check=True)
    package.copy_source(source)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--wheel-dir", wheels, source], check=True)
    for_guest = ("--only-binary=:all:", "--python-version", PYTHONS[debian], "--find-links", wheels)
    (ours,) = wheels.glob("smartwatchd-*")
    subprocess.run(
        [*pip, "download", *for_guest, "--dest", wheels, ours, "pip"], check=True
    )  # pipx wants pip
    bare_guest.run("! id smartwatchd || userdel smartwatchd")
    return bare_guest


def test_one_command_installs_the_service_and_keeps_the_settings(guest, debian):
    guest.write(SETTINGS, MAIL)
    commands = documented("pipx install" if debian == "13" else "-m venv")
    *setting_up, installing = commands.strip().splitlines()
    warming = installing.replace("smartwatchctl install", "smartwatchd --check-config")
    said = guest.run("\n".join([OFFLINE, *setting_up, warming, installing]))
    assert "write /etc/systemd/system/smartwatchd.service" in said
    await_poll(guest)
    assert [drive["contact"] for drive in drives(guest, user="root").values()] == ["read"] * 3
    assert (unit(guest, "UnitFileState"), guest.run(f"cat {SETTINGS}")) == ("enabled", MAIL.strip())


def test_one_command_removes_it(guest):
    guest.run("smartwatchctl uninstall --purge")
    assert (unit(guest, "ActiveState"), unit(guest, "LoadState")) == ("inactive", "not-found")
    assert package.leftovers(guest) == []
    guest.run("rm -rf /opt/smartwatchd /root/.local")
