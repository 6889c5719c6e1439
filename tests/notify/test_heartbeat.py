import subprocess
import sys

import pytest

from smartwatchd.config import schema
from smartwatchd.model.errors import UserError
from smartwatchd.notify.heartbeat import Heartbeat
from tests.support.servers import WebService, wait_for

TOKEN = "s3cr3tT0ken"


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with WebService() as running:
        yield running


def beat(heartbeat):
    heartbeat.beat()
    heartbeat.finish()
    return heartbeat.problem


def test_each_beat_is_one_fetch_of_the_url_as_written(server, tmp_path):
    (tmp_path / "url").write_text(
        f"http://nas:p%40ss@{server.address}/push/{TOKEN}?msg=OK ü&ping=\r\n", "utf-8-sig"
    )
    heartbeat = Heartbeat(schema.Heartbeat(url_file=tmp_path / "url"))
    assert server.requests == []
    assert [beat(heartbeat), beat(heartbeat)] == ["", ""]
    assert [path for path, _ in server.requests] == [f"/push/{TOKEN}?msg=OK%20%C3%BC&ping="] * 2
    assert server.requests[0][1]["Authorization"] == "Basic bmFzOnBAc3M="


def test_a_hanging_service_holds_up_nobody_and_only_one_beat_waits_for_it(server):
    heartbeat = Heartbeat(schema.Heartbeat(url=f"http://{server.address}/"))
    server.answering.clear()
    for _ in range(4):
        heartbeat.beat()
        wait_for(lambda: server.requests)
    server.answering.set()
    heartbeat.finish()
    assert len(server.requests) == 2


def test_a_failure_is_shown_and_logged_once_without_the_token(server, caplog):
    heartbeat = Heartbeat(schema.Heartbeat(url=f"http://{server.address}/{TOKEN}"))
    server.answer = lambda post: 404
    assert all("HTTP status 404" in beat(heartbeat) for _ in range(2))
    server.answer = lambda post: 200
    assert beat(heartbeat) == ""
    server.stop()
    assert "Connection refused" in beat(heartbeat)
    assert (caplog.text.count("status 404"), TOKEN in caplog.text) == (1, False)


@pytest.mark.parametrize("url", [TOKEN, f"file:///{TOKEN}", f"https:///{TOKEN}", f"http://host:{TOKEN}/"])
def test_a_url_that_cannot_work_is_refused_without_being_quoted(url):
    with pytest.raises(UserError, match=r"heartbeat\.url: expected a URL") as caught:
        Heartbeat(schema.Heartbeat(url=url))
    assert TOKEN not in str(caught.value)


@pytest.mark.slow
def test_unset_it_costs_no_memory():
    code = "import sys, smartwatchd.notify.heartbeat as h; h.Heartbeat(h.schema.Heartbeat()).beat()"
    code += "; print(*sys.modules)"
    assert not {"urllib.request", "ssl"} & set(
        subprocess.check_output([sys.executable, "-c", code], text=True).split()
    )
