import pytest

from smartwatchd.daemon import host_watch
from tests.support.host import WatchedHost


@pytest.fixture
def host(tmp_path, monkeypatch):
    """Not yet started. A look may stand for a whole day of them."""
    monkeypatch.setattr(host_watch, "_LONGEST_GAP_SECONDS", 86400)
    host = WatchedHost(tmp_path)
    yield host
    if host.watch:
        host.watch.close()
