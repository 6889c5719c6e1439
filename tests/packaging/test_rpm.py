"""The RPM package, inspected and unpacked. tests/system/rpm.py runs its scripts, in a guest."""

import re
import subprocess

import pytest

from simulator import reports
from tests.packaging.running import libraries, output
from tests.support.needs import ROOT, program
from tests.support.text_reports import ATA


def test_it_bundles_every_library_but_numpy():
    lists = (ROOT / "packaging/bundled.txt").read_text() + (ROOT / "packaging/rpm/bundled.txt").read_text()
    bundled = {name.lower() for name in re.findall(r"(?m)^([\w-]+)==", lists)}
    assert bundled == libraries() - {"numpy"} | {"chardet", "humanfriendly", "tzlocal"}


@pytest.mark.parametrize(("release", "python"), [("9", "python3.12"), ("10", "python3")])
def test_each_release_builds_and_runs_it_with_a_python_that_it_has(tmp_path, release, python):
    spec = tmp_path / "smartwatchd.spec"
    text = (ROOT / "packaging/rpm/smartwatchd.spec").read_text().partition("%changelog")[0]
    spec.write_text(text.replace("@VERSION@", "1").replace("@BUNDLED@", ""))
    parsed = output(program("rpmspec"), "--define", f"rhel {release}", "--parse", spec)
    used = [line for line in parsed.splitlines() if not line.startswith(("#", "sed "))]
    assert set(re.findall(r"python3[.0-9]*", "\n".join(used))) == {python}


def test_it_follows_the_conventions_and_runs_on_numpy_alone(tmp_path, daemon):
    """One test, so that parallel workers do not each build it."""
    program("rpmbuild")
    output(ROOT / "packaging/build-rpm.sh", tmp_path)
    (package,) = tmp_path.glob("*.rpm")
    said = output(program("rpmlint"), "--strict", "--config", ROOT / "packaging/rpm/rpmlint.toml", package)
    assert " 0 errors, 0 warnings" in said

    query = ("rpm", "--dbpath", tmp_path / "database", "--query", "--package", package)
    flags = output(*query, "--queryformat", "[%{FILEFLAGS:fflags} %{FILENAMES}\n]").splitlines()
    assert [line for line in flags if line.startswith("c")] == ["cn /etc/smartwatchd/smartwatchd.toml"]
    assert " /usr/lib/systemd/system-preset/90-smartwatchd.preset" in flags
    assert {"d /usr/share/man/man1/smartwatchctl.1.gz", "d /usr/share/man/man8/smartwatchd.8.gz"} <= {*flags}
    scripts = output(*query, "--scripts")
    assert (ROOT / "systemd/smartwatchd.sysusers").read_text() in scripts
    assert "%" not in scripts

    output("sh", "-c", 'rpm2cpio "$0" | cpio --quiet -id', package, cwd=tmp_path)
    private = tmp_path / "usr/share/smartwatchd/python"
    (private / "numpy").symlink_to("/usr/lib/python3/dist-packages/numpy")
    alone = ("/usr/bin/python3", "-S")
    daemon.host.plug("/dev/sda", reports.ata(serial="A1"))
    (tmp_path / "report").write_text(ATA)
    options = {"cwd": tmp_path, "env": {"PYTHONPATH": str(private), "PATH": "/usr/bin:/bin"}}
    assert "A1" in output(*alone, "usr/bin/smartwatchd", "--config", daemon.file, "--once", **options)
    check = (*alone, "usr/bin/smartwatchctl", "check", "report")
    assert "unreadable sectors: 24" in subprocess.run(check, capture_output=True, text=True, **options).stdout
