"""What the guides tell people to type works, on simulated drives."""

import re
import shlex

import pytest

from simulator.reports import ata
from smartwatchd.config.load import load_settings
from smartwatchd.ctl import main as ctl
from tests.support.needs import ROOT

GUIDES = sorted((ROOT / "docs/guides").glob("*.md"))
# These look at this machine itself, take hours, or need a file or a second host. Their own tests run them.
ONLY_PARSED = {"burn-in", "check", "doctor", "from-smartd", "import", "install", "locate", "uninstall"}


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def commands(page):
    """The arguments of each smartwatchctl in its shell blocks."""
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    found = (call for line in lines for call in re.findall(r"smartwatchctl ([^|&>;]+)", line))
    return [shlex.split(re.sub("DRIVE|SERIAL", "Z300ABCD", call), comments=True) for call in found]


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.stem)
def test_every_example_of_settings_is_valid(page, tmp_path):
    for block in blocks(page, "toml"):
        (tmp_path / "settings.toml").write_text(block)
        assert load_settings(str(tmp_path / "settings.toml")) != load_settings("/dev/null")


def test_every_command_is_understood_and_those_that_can_run_succeed(
    daemon, tmp_path, monkeypatch, capsysbinary
):
    for letter in "abcd":
        report = ata("Z300ABCD" if letter == "b" else f"SIM{letter}", pending=24 * (letter == "b"))
        daemon.host.plug(f"/dev/sim{letter}", report)
    names = [{"device": f"/dev/sim{letter}", "name": f"sd{letter}"} for letter in "abcd"]
    daemon.configure(drive=names, command=[{"run": ["true"]}], poll={"interval": "1h"})
    daemon.start()
    monkeypatch.chdir(tmp_path)
    failures = []
    for page in GUIDES:
        for arguments in commands(page):
            runs = arguments[0] not in ONLY_PARSED and not any(one.startswith("/") for one in arguments)
            try:
                ctl.build_parser(arguments).parse_args(arguments)
                status = ctl.main(["--config", str(daemon.file), *arguments]) if runs else 0
            except SystemExit as stop:
                status = stop.code
            errors = capsysbinary.readouterr().err
            if status not in (0, 1, 2):  # as status exits for each level
                failures.append((page.name, arguments, errors))
    assert not failures, "\n".join(map(str, failures))
