import pytest

from simulator.reports import ata


@pytest.fixture
def three_drives(rig):
    rig.drives |= {"/dev/sda": ata("A1"), "/dev/sdb": ata("B2"), "/dev/sdc": ata("C3")}
    rig.poll()
