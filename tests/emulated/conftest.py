from pathlib import Path

import pytest

from simulator.emulated.host import EmulatedHost, build_shim
from tests.support import needs


@pytest.fixture(scope="session")
def shim(tmp_path_factory):
    needs.program("cc")
    return build_shim(tmp_path_factory.mktemp("shim"))


@pytest.fixture
def tools():
    """The folder of the first smartctl on PATH, so that another version can be put there."""
    return Path(needs.program("smartctl")).parent


@pytest.fixture
def emulate(tmp_path, shim, tools):
    """Makes a host of these drives. They are named sda, sdb and so on, or nvme0 and so on."""
    return lambda **drives: EmulatedHost(tmp_path / "emulated", shim, tools, drives)
