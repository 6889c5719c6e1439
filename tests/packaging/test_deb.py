"""The Debian package, unpacked but never installed. tests/system installs it, in a guest."""

import fcntl
import json
import os
import re

import pytest

from simulator import reports
from smartwatchd.ctl.main import COMMANDS
from tests.packaging.running import libraries, output
from tests.support.needs import ROOT, program


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A folder with the package, and its files under root/. Parallel workers share one build."""
    program("dh")
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "deb"
    folder.mkdir(exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "root").exists():
            output(ROOT / "packaging/build-deb.sh", folder)
            output("dpkg-deb", "--raw-extract", *folder.glob("*.deb"), folder / "root")
    return folder


@pytest.fixture(scope="module")
def share(built):
    return built / "root/usr/share"


@pytest.fixture
def launchers(built, share, tmp_path):
    """A folder with the package's two programs, pointed at the unpacked files."""
    for launcher in (built / "root/usr/bin").iterdir():
        (tmp_path / launcher.name).write_text(launcher.read_text().replace("/usr/share", str(share)))
        (tmp_path / launcher.name).chmod(0o755)
    return tmp_path


def test_lintian_finds_no_error_or_warning(built):
    output(program("lintian"), "--allow-root", "--fail-on", "error,warning", *built.glob("*.deb"))


def test_it_holds_the_projects_own_files(built):
    root = built / "root"
    copies = {"systemd/smartwatchd.service": "lib/systemd/system", "etc/smartwatchd.toml": "etc/smartwatchd"}
    copies |= dict.fromkeys(ROOT.glob("systemd/*.conf"), "usr/share/smartwatchd")
    copies |= dict.fromkeys(ROOT.glob("etc/prometheus/*.rules.yml"), "usr/share/smartwatchd/prometheus")
    for source, folder in copies.items():
        (copy,) = root.glob(f"**/{folder}/{(ROOT / source).name}")
        assert copy.read_bytes() == (ROOT / source).read_bytes()
    assert list(root.glob("usr/share/smartwatchd/prometheus/*"))
    assert (root / "DEBIAN/conffiles").read_text() == "/etc/smartwatchd/smartwatchd.toml\n"


def test_it_depends_on_every_library_that_it_does_not_hold(built):
    depends = output("dpkg-deb", "--field", *built.glob("*.deb"), "Depends")
    needed_by_pysmart = {"chardet", "humanfriendly"}
    assert set(re.findall(r"python3-([\w-]+)", depends)) == libraries() - {"pysmart"} | needed_by_pysmart


def test_pysmart_is_private_and_comes_with_its_licence(built, share):
    assert (share / "smartwatchd/python/pySMART/device.py").exists()
    assert not list(built.glob("root/**/dist-packages"))
    assert "LGPL-2.1" in (share / "doc/smartwatchd/copyright").read_text()


def test_both_programs_run_on_debians_libraries(launchers, daemon):
    daemon.host.plug("/dev/sda", reports.ata(serial="A1"))
    assert "A1" in output(launchers / "smartwatchd", "--config", daemon.file, "--once", cwd="/")
    (launchers / "report").write_text(json.dumps(reports.nvme()))
    assert (
        json.loads(output(launchers / "smartwatchctl", "check", "--json", launchers / "report"))["level"]
        == "ok"
    )


def test_the_man_pages_name_every_command_and_setting(share):
    def page(name):
        return output(program("man"), "--local-file", *share.glob(f"man/*/{name}.gz"))

    ctl = page("smartwatchctl.1")
    assert all(f"smartwatchctl {command} [-h]" in ctl for command in COMMANDS)
    assert "--levels" in ctl
    assert "--check-config" in page("smartwatchd.8")
    assert 'interval = "30m"' in page("smartwatchd.toml.5")


def complete_in_bash(share, line, environment):
    script = """source "$1/bash-completion/completions/$2"; shift
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        "_$1" "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}" """
    return output("bash", "-c", script, "bash", share, *line.split(" "), env=environment)


def complete_in_fish(share, line, environment):
    script = "source $argv[1]/fish/vendor_completions.d/$argv[2].fish; complete -C $argv[3] | cut -f1"
    return output(program("fish"), "--no-config", "-c", script, share, line.split()[0], line, env=environment)


def complete_in_zsh(share, line, environment):
    """zsh completes only on a terminal, so this types the line and a tab into one."""
    script = r"""zmodload zsh/zpty; zpty shell zsh -f
        zpty -w shell "fpath+=($1/zsh/vendor-completions); autoload compinit; compinit -uD; echo re''ady"
        zpty -r shell heard '*ready*'
        zpty -w shell "$2"$'\t\C-aecho "<"\C-e">"'
        zpty -r shell heard $'*\n<*>*'; print -r -- ${${heard##*<}%%>*}"""
    line = output(program("zsh"), "-fc", script, "zsh", share, line, env=environment, timeout=120)
    return line.split()[-1]


@pytest.mark.parametrize("complete", [complete_in_bash, complete_in_fish, complete_in_zsh])
def test_shells_complete_commands_options_and_drives(share, launchers, daemon, complete):
    daemon.host.plug("/dev/sdq", reports.ata())
    daemon.start()
    environment = {
        "PATH": f"{launchers}:/usr/bin:/bin",
        "HOME": str(launchers),
        "TERM": "dumb",
        "SMARTWATCHD_CONFIG": str(daemon.file),
    }
    for line, word in {
        "smartwatchd --ch": "--check-config",
        "smartwatchctl doc": "doctor",
        "smartwatchctl status --js": "--json",
        "smartwatchctl show sd": "sdq",
    }.items():
        assert complete(share, line, environment).split() == [word]
