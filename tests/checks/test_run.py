import re
import textwrap

from simulator.reports import ata
from smartwatchd import checks
from smartwatchd.checks import run
from smartwatchd.model.verdict import Level
from tests.support.needs import ROOT

IMPORTS = """
    from collections.abc import Iterator
    from smartwatchd.checks.inputs import CheckInput
    from smartwatchd.model.topic import CheckResult
    from smartwatchd.model.verdict import Cause, Level, Reason
"""


def test_the_example_on_the_architecture_page_is_all_that_a_source_takes(rig, tmp_path, monkeypatch):
    example = re.search(r"```python\n(def check.*?)```", (ROOT / "docs/architecture.md").read_text(), re.S)[1]
    (tmp_path / "serials.py").write_text(textwrap.dedent(IMPORTS) + example)
    monkeypatch.setattr(checks, "__path__", [*checks.__path__, str(tmp_path)])
    monkeypatch.setattr(run, "_checks", run._checks.__wrapped__)
    rig.drives["/dev/sda"] = ata("")
    rig.poll()
    assert rig.news("") == [("raised", Level.WARNING)]
