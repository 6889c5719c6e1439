"""What a test needs from outside the project, and the skip that says so when it is absent."""

import os
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(sys.executable).parent
quick = False  # set by --quick


def shared(relative):
    """A file or folder of the real data that lies beside the checkout."""
    _not_when_quick()
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"needs real data at ../shared/{relative}")
    return path


def program(name):
    """An installed program's path."""
    _not_when_quick()
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin")
    return found or absent(name)


def _not_when_quick():
    if quick:
        pytest.skip("--quick leaves out real data and other programs")


def absent(name):
    """CI installs everything, so there an absence is a failure."""
    (pytest.fail if os.environ.get("SMARTWATCHD_TEST_ALL") else pytest.skip)(f"needs {name}")
