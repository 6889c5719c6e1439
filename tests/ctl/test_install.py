"""`install` and `uninstall` under --root. tests/system/wheel.py runs them on a live system."""

import os
import shutil
from argparse import ArgumentParser
from pathlib import Path

import pytest

from smartwatchd.ctl.commands import install, uninstall
from smartwatchd.ctl.installation import Environment, refuse_unsafe
from smartwatchd.model.errors import UserError
from tests.support.needs import ROOT, program

UNIT = "etc/systemd/system/smartwatchd.service"
SETTINGS = "etc/smartwatchd/smartwatchd.toml"


@pytest.fixture
def root(tmp_path, monkeypatch):
    program("systemd-sysusers")
    if os.geteuid() != 0:
        pytest.skip("systemd-sysusers needs root")
    shipped = shutil.copytree(ROOT / "systemd", tmp_path / "shipped")
    shutil.copy(ROOT / "etc/smartwatchd.toml", shipped)
    use(monkeypatch, "/opt/venv", shipped)
    (tmp_path / "root").mkdir()
    return tmp_path / "root"


def use(monkeypatch, prefix, shipped):
    environment = Environment(Path(prefix), Path("/usr"), Path(prefix, "bin"), shipped)
    monkeypatch.setattr(Environment, "running", lambda: environment)


def run(command, root, *options):
    parser = ArgumentParser()
    parser.add_argument("--config")
    command.configure(parser)
    return command.run(parser.parse_args(["--root", str(root), *options]))


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def ours(root):
    return {str(path.relative_to(root)) for path in root.rglob("*smartwatch*") if not path.is_dir()}


def test_it_says_what_it_writes_and_a_dry_run_writes_nothing(root, capsys):
    run(install, root, "--dry-run")
    foretold = capsys.readouterr().out
    assert list(root.iterdir()) == []
    run(install, root)
    enabled = "etc/systemd/system/multi-user.target.wants/smartwatchd.service"
    assert [name for name in ours(root) if str(root / name) not in foretold] == [enabled]
    assert (root / UNIT).read_bytes() == (ROOT / "systemd/smartwatchd.service").read_bytes()
    assert (root / SETTINGS).read_bytes() == (ROOT / "etc/smartwatchd.toml").read_bytes()
    assert (root / "usr/local/bin/smartwatchd").readlink() == Path("/opt/venv/bin/smartwatchd")
    assert "smartwatchd:" in (root / "etc/passwd").read_text()


def test_an_upgrade_keeps_the_settings_and_sets_the_old_unit_aside(root):
    put(root / SETTINGS, "# mine")
    put(root / UNIT, "# edited")
    run(install, root)
    run(install, root)
    assert ((root / SETTINGS).read_text(), (root / f"{UNIT}.old").read_text()) == ("# mine", "# edited")
    assert "ExecStart" in (root / UNIT).read_text()


def test_uninstalling_keeps_settings_and_history_and_purging_does_not(root):
    run(install, root)
    put(root / "var/lib/smartwatchd/history.db", "kept")
    run(uninstall, root)
    assert ours(root) == {SETTINGS}
    assert (root / "var/lib/smartwatchd/history.db").exists()
    run(uninstall, root, "--purge")
    assert list(root.rglob("*smartwatch*")) == []


def test_a_venv_under_roots_home_is_shown_to_the_service_until_it_moves(root, monkeypatch):
    drop_in = root / f"{UNIT}.d/10-venv.conf"
    use(monkeypatch, "/root/my venv", root.parent / "shipped")
    run(install, root)
    assert 'TemporaryFileSystem=/root:ro\nBindReadOnlyPaths="/root/my venv"' in drop_in.read_text()
    use(monkeypatch, "/opt/venv", root.parent / "shipped")
    run(install, root)
    assert not drop_in.exists()


@pytest.mark.parametrize(
    ("command", "obstacle", "complaint"),
    [
        (install, "usr/local/bin/smartwatchctl", "belongs to another installation"),
        (install, SETTINGS, "not valid TOML"),
        (install, "lib/systemd/system/smartwatchd.service", "installed as a package"),
        (uninstall, "usr/lib/systemd/system/smartwatchd.service", "installed as a package"),
    ],
)
def test_a_refusal_writes_nothing(root, command, obstacle, complaint):
    put(root / obstacle, "theirs")
    with pytest.raises(UserError, match=complaint):
        run(command, root)
    assert ours(root) == {obstacle}


def test_settings_that_the_service_would_not_read_are_refused(root):
    with pytest.raises(UserError, match="would not read mine"):
        run(install, root, "--config", "mine.toml")


def test_the_wheel_makes_way_for_a_package_that_came_later(root):
    run(install, root)
    put(root / "usr/lib/systemd/system/smartwatchd.service", (root / UNIT).read_text())
    with pytest.raises(UserError, match="installed as a package"):
        run(uninstall, root, "--purge")
    run(uninstall, root)
    enabled = "etc/systemd/system/multi-user.target.wants/smartwatchd.service"
    assert ours(root) == {SETTINGS, enabled, "usr/lib/systemd/system/smartwatchd.service"}
    assert "lib/systemd" in str((root / enabled).readlink())


@pytest.mark.parametrize("folder", ["var", "etc", "usr"])
def test_no_link_is_followed_out_of_the_root(root, folder):
    put(root.parent / "outside/lib/smartwatchd/history.db", "kept")
    (root / folder).symlink_to(root.parent / "outside")
    for command in ((install,), (uninstall, "--purge")):
        with pytest.raises(UserError, match="a link leads"):
            run(command[0], root, *command[1:])


def test_code_that_another_user_can_change_is_refused(tmp_path):
    refuse_unsafe(Path("/usr/lib"))
    tmp_path.chmod(0o777)
    with pytest.raises(UserError, match="a user other than root can change"):
        refuse_unsafe(tmp_path)
