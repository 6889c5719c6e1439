import pytest

from simulator.host import Host
from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.schema import Poll


@pytest.fixture
def host(tmp_path):
    return Host(tmp_path / "host")


@pytest.fixture
def collect(host, tmp_path):
    """Makes a collector of the simulated host, whose /sys and /proc lie under tmp_path."""
    made = []

    def make(*entries, smartctl=host.smartctl, **poll):
        made.append(Collector(Poll(smartctl=str(smartctl), **poll), entries, tmp_path))
        return made[-1]

    yield make
    for collector in made:
        collector.stop()
