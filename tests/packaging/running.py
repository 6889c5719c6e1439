"""What the tests of the packages share."""

import re
import subprocess
import tomllib

from tests.support.needs import ROOT


def output(*command, cwd="/", **options):
    result = subprocess.run(command, capture_output=True, text=True, check=False, cwd=cwd, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def libraries():
    """The names of those that the daemon needs."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return {re.match(r"[\w-]+", line)[0].lower() for line in project["dependencies"]}
