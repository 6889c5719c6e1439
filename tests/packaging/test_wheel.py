"""Installs outside the checkout, into a new environment that has only what the project asks for."""

import json
import shutil
import sys

import pytest

from simulator import reports
from tests.packaging.running import output
from tests.support.needs import ROOT, program


def from_wheel(source):
    output(sys.executable, "-m", "build", cwd=source)  # by way of the source archive
    (wheel,) = source.glob("dist/*.whl")
    return wheel


def from_git(source):
    git = (program("git"), "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org")
    output(*git, "init")
    output(*git, "add", ".")
    output(*git, "commit", "--no-gpg-sign", "--message", "Test")
    return f"git+file://{source}"


@pytest.mark.parametrize("route", [from_wheel, from_git])
def test_both_programs_work_and_the_unit_comes_along(tmp_path, daemon, route):
    source, venv = tmp_path / "source", tmp_path / "venv"
    clutter = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist")
    shutil.copytree(ROOT, source, ignore=clutter)
    output(sys.executable, "-m", "venv", "--without-pip", venv)
    output(sys.executable, "-m", "pip", "--python", venv, "install", "--no-compile", route(source))
    shutil.rmtree(source)

    daemon.host.plug("/dev/sda", reports.ata(serial="A1"))
    assert "A1" in output(venv / "bin/smartwatchd", "--config", daemon.file, "--once")
    (tmp_path / "report").write_text(json.dumps(reports.nvme()))
    assert (
        json.loads(output(venv / "bin/smartwatchctl", "check", "--json", tmp_path / "report"))["level"]
        == "ok"
    )

    for shipped in (*ROOT.glob("systemd/*"), ROOT / "etc/smartwatchd.toml"):
        assert (venv / "share/smartwatchd" / shipped.name).read_bytes() == shipped.read_bytes()
    plan = output(venv / "bin/smartwatchctl", "install", "--dry-run", "--root", tmp_path)
    assert f"link {tmp_path}/usr/local/bin/smartwatchd to {venv}/bin/smartwatchd" in plan
    (package,) = venv.glob("lib/*/site-packages/smartwatchd")
    wanted = (path for path in ROOT.glob("smartwatchd/**/*.*") if path.suffix != ".pyc")
    assert [path for path in wanted if not (package / path.relative_to(ROOT / "smartwatchd")).exists()] == []
    shutil.rmtree(venv)
