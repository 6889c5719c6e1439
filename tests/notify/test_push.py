import json
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from smartwatchd.config.schema import Apprise
from smartwatchd.model.errors import UserError
from smartwatchd.notify import push
from smartwatchd.notify.channel import DeliveryError
from smartwatchd.notify.message import body, subject
from tests.support.alerts import FAILED, alert, drive, send

TOKEN = "s3cr3tT0ken"


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.posts.append(
            (self.path, json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        )
        self.server.answering.wait()
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(self.path.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Hook) as running:
        running.posts, running.status, running.answering = [], 200, threading.Event()
        running.answering.set()
        running.url = f"json://127.0.0.1:{running.server_port}/{TOKEN}"
        threading.Thread(target=running.serve_forever, args=[0.02], daemon=True).start()
        yield running
        running.answering.set()
        running.shutdown()


def channel(**settings):
    return push.AppriseChannel(Apprise(**settings), "nas", "apprise[1]")


def test_one_polls_news_is_one_post_and_opening_posts_nothing(server, tmp_path):
    (tmp_path / "url").write_text(server.url + " \r\n", encoding="utf-16")
    ours = channel(url_file=tmp_path / "url")
    assert server.posts == []
    alerts = [alert(), alert(FAILED, of=drive("sdc", serial="OTHER"))]
    answer = send(ours, alerts)
    ((path, post),) = server.posts
    assert (path, post["type"], post["title"]) == (f"/{TOKEN}", "failure", subject(alerts, "nas"))
    assert post["message"].splitlines() == body(alerts, "nas").splitlines()
    assert TOKEN not in ours.name + ours.target + answer


def test_failures_name_their_cause_and_never_the_token(server, monkeypatch, caplog, capfd):
    caplog.set_level(0)
    ours = channel(url=server.url)
    server.status = 403
    with pytest.raises(DeliveryError, match=r"^the service answered with HTTP status 403$"):
        send(ours, [alert()])
    server.answering.clear()
    with monkeypatch.context() as patch:
        patch.setattr(push, "TIMEOUT", 1)
        with pytest.raises(DeliveryError, match=r"^timed out: killed after 1 second$"):
            send(ours, [alert()])
    server.answering.set()
    server.shutdown()
    server.socket.close()
    with pytest.raises(DeliveryError, match=r"^the service refused the connection$"):
        send(ours, [alert()])
    assert TOKEN not in caplog.text + "".join(capfd.readouterr())


@pytest.mark.parametrize("url", [TOKEN, f"nosuchservice://{TOKEN}"])
def test_a_bad_url_is_refused_without_being_quoted(url):
    with pytest.raises(UserError, match=r"apprise\[1\].url: expected a URL") as caught:
        channel(url=url)
    assert TOKEN.lower() not in str(caught.value).lower()


def test_without_apprise_the_extra_is_named(server, monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(UserError, match=r"not installed.*pip install '\.\[apprise\]'"):
        channel(url=server.url)
