"""The docs say what the code does."""

import dataclasses
import json
import re

import pytest

from simulator.reports import ata
from smartwatchd.config.schema import Settings
from smartwatchd.ctl import main as ctl
from smartwatchd.daemon import main as smartwatchd
from smartwatchd.daemon.control.requests import answer
from smartwatchd.model.counters import WORDS
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Cause
from tests.support.needs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
COMMANDS = (ROOT / "docs/commands.md").read_text()


def rows(text):
    return [
        [cell.strip() for cell in line.split("|")[1:-1]]
        for line in text.splitlines()
        if line.startswith("| ")
    ]


def quoted(label):
    """The words in backticks in the row of commands.md that starts with `label`."""
    (cell,) = (row[1] for row in rows(COMMANDS) if row[0] == label)
    return set(re.findall(r"`(\w+)`", cell))


def options(text):
    return set(re.findall(r"--[a-z][a-z-]*", text)) - {"--config", "--help", "--version"}


def test_every_setting_is_listed_with_its_default_and_meaning():
    def expected(schema):
        for field in dataclasses.fields(schema):
            rule = field.metadata
            if inner := rule.get("table") or rule.get("tables"):
                yield from expected(inner)
            else:
                default = "" if rule["default"] in (None, "", []) else f"`{json.dumps(rule['default'])}`"
                yield [f"`{field.name}`", default, rule["about"]]

    listed = [row for row in rows((ROOT / "docs/settings.md").read_text()) if row[0] != "key"]
    assert listed == list(expected(Settings))


@pytest.mark.parametrize("command", ctl.COMMANDS)
def test_every_command_is_listed_with_its_options(command, capsys):
    with pytest.raises(SystemExit):
        ctl.main([command, "--help"])
    usage = capsys.readouterr().out.partition("\n\n")[0]
    (synopsis,) = (row[0] for row in rows(COMMANDS) if row[0].startswith(f"`{command} "))
    assert options(synopsis) == options(usage)


def test_the_daemons_options_are_listed():
    section = COMMANDS.partition("## smartwatchd")[2].partition("## smartwatchctl")[0]
    assert options(section) == options(smartwatchd.build_parser().format_usage())


def test_the_json_keys_and_values_are_listed(rig):
    rig.drives["/dev/sda"] = ata(pending=400)
    rig.poll()
    status = answer(rig.monitor, {"command": "status"})
    show = answer(rig.monitor, {"command": "show", "drive": "sda"})
    assert quoted("`status`, `poll`") == status.keys()
    assert quoted("each of `drives`; `ack`, `note`, `retire`") == status["drives"][0].keys()
    assert quoted("`show`, beside a drive's") == show.keys() - status["drives"][0].keys()
    assert quoted("each of `attributes`") == show["attributes"][0].keys()
    assert quoted("each of `tests`") == show["tests"][0].keys()
    assert quoted("each of `alerts`") == show["alerts"][0].keys()
    assert (quoted("`contact`"), quoted("`causes`"), quoted("`counters`")) == (
        set(Contact),
        set(Cause),
        set(WORDS),
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    broken = []
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text()) if anchor and path.exists() else []
        anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
        if not path.exists() or (anchor and anchor not in anchors):
            broken.append(f"{target}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    assert [
        page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in PAGES[0].read_text()
    ] == []


def test_every_cause_has_the_heading_that_its_alerts_link_to():
    guide = (ROOT / "docs/guides/act-on-an-alert.md").read_text()
    assert set(Cause) - set(re.findall(r"(?m)^### (.*)", guide)) == set()
