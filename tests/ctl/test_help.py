import re

import pytest

from smartwatchd.ctl.main import COMMANDS, main


def test_help_lists_each_command_once_under_its_task_with_the_everyday_ones_first(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    groups = capsys.readouterr().out.partition("options:")[2].split("\n\n")[1:]
    names = [re.findall(r"(?m)^  (\S+)", group) for group in groups]
    assert names[0][:3] == ["status", "check", "show"]
    assert names[-1] == ["replay", "calibrate", "evaluate", "features"]
    assert sorted(name for group in names for name in group) == sorted(COMMANDS)
