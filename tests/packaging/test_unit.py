"""The unit and its drop-ins, as systemd judges them."""

import re
import shutil
import subprocess

import pytest

from tests.support.needs import BIN, ROOT, program


def analyse(folder, *arguments, drop_in=None):
    """systemd wants the unit's program to exist, so this copy names the one under test."""
    unit = folder / "smartwatchd.service"
    text = (ROOT / "systemd/smartwatchd.service").read_text()
    unit.write_text(re.sub(r"(?m)^(Exec\w+=)smartwatchd\b", rf"\1{BIN}/smartwatchd", text))
    if drop_in:
        (folder / "smartwatchd.service.d").mkdir()
        shutil.copy(ROOT / "systemd" / drop_in, folder / "smartwatchd.service.d")
    command = [program("systemd-analyze"), *arguments, unit]
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)


@pytest.mark.parametrize("drop_in", [None, *sorted(path.name for path in ROOT.glob("systemd/*.conf"))])
def test_systemd_has_no_complaint(tmp_path, drop_in):
    """It only warns of a misspelt key, so silence is required too."""
    result = analyse(tmp_path, "verify", "--man=no", drop_in=drop_in)
    assert (result.returncode, result.stdout) == (0, "")


@pytest.mark.parametrize(("drop_in", "passes"), [(None, True), ("sendmail.conf", False)])
def test_the_exposure_is_at_most_2_8_until_the_sandbox_is_lifted(tmp_path, drop_in, passes):
    result = analyse(tmp_path, "security", "--offline=true", "--threshold=28", drop_in=drop_in)
    assert "Overall exposure level" in result.stdout
    assert (result.returncode == 0) == passes, result.stdout
