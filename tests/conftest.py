import pytest
from hypothesis import HealthCheck, settings

from tests.support import needs

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only the tests of the logic")


def pytest_ignore_collect(collection_path, config):
    """The offline studies take seconds even to import."""
    return (config.getoption("quick") and collection_path == needs.ROOT / "tests/study") or None


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        slow = [item for item in items if _is_slow(item)]
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if not _is_slow(item)]
        needs.quick = True


def _is_slow(item):
    return item.get_closest_marker("slow") or "daemon" in item.fixturenames


@pytest.fixture
def daemon():
    from tests.support.daemon import Daemon

    with Daemon() as made:
        yield made


@pytest.fixture
def rig(tmp_path):
    from tests.support.rig import Rig

    with Rig(tmp_path) as made:
        yield made


@pytest.fixture
def mail(daemon, tmp_path):
    """A real mail server, to which `daemon` sends its alerts."""
    from tests.support.servers import MailServer

    with MailServer(tmp_path) as server:
        daemon.configure(email={"to": ["ops@example.org"], "host": server.host, "port": server.port})
        yield server


@pytest.fixture
def syslog(daemon, tmp_path):
    """A real syslog daemon, to which `daemon` sends its alerts."""
    from tests.support.servers import Rsyslog

    with Rsyslog(tmp_path) as server:
        daemon.configure(syslog={"enabled": True, "socket": server.socket})
        yield server
