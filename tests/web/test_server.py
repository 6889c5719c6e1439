"""The port: its routes, and clients that idle, flood or send garbage."""

import contextlib
import random
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from email.utils import parsedate_to_datetime

import pytest

from smartwatchd.config.schema import Metrics
from smartwatchd.config.values import Endpoint
from smartwatchd.web import socket_server
from smartwatchd.web.exchange import MAX_HEAD_BYTES
from smartwatchd.web.routes import MAX_PAGES
from smartwatchd.web.server import WebServer
from tests.support import web
from tests.support.servers import wait_for


@pytest.fixture
def source():
    return web.Source(web.snapshot(web.drive()), days=3)


@pytest.fixture
def port(source):
    with web.serving(source) as server:
        yield server.port


@pytest.fixture
def connect(monkeypatch):
    """Opens connections that stay open. No timeout ends them, so only making room can."""
    monkeypatch.setattr(socket_server, "PATIENCE_SECONDS", 3600)
    with contextlib.ExitStack() as stack:
        yield lambda port, origin="127.0.0.1": stack.enter_context(
            socket.create_connection(("127.0.0.1", port), 30, (origin, 0))
        )


def answer_to(port, data):
    with socket.create_connection(("127.0.0.1", port), 30) as client:
        client.sendall(data)
        client.shutdown(socket.SHUT_WR)
        return client.makefile("rb").read()


def client_threads():
    return sum(thread.name == "web client" for thread in threading.enumerate())


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/", 200),
        ("GET", "/metrics?x=1", 200),
        ("GET", "http://localhost/metrics", 200),
        ("GET", f"/drive?id={web.drive().id}", 200),
        ("GET", "/drive?id=%ff%00", 404),
        ("GET", "//a/metrics", 404),
        ("GET", "http://localhost//a/metrics", 404),
        ("GET", "http://localhost", 200),
        ("GET", "HTTP://localhost:9633?x=1", 200),
        ("GET", "metrics", 400),
        ("GET", "ftp://localhost/metrics", 400),
        ("GET", "http:///metrics", 400),
        ("OPTIONS", "*", 405),
        ("GET", "/drive", 404),
        ("GET", "/../style.css", 404),
        ("POST", "/metrics", 405),
        ("DELETE", "/", 405),
    ],
)
def test_routes(port, method, path, status):
    assert web.get(port, path, method=method).status == status


def test_head_gives_the_length_and_no_body(port):
    head, _, body = answer_to(port, b"HEAD /metrics HTTP/1.0\n\n").partition(b"\r\n\r\n")
    assert f"Content-Length: {len(web.get(port).text)}\r\n".encode() in head
    assert body == b""


@pytest.mark.parametrize("path", ["/metrics", "/nowhere", "nonsense"])
def test_every_answer_has_a_date(port, path):
    before = int(time.time())
    date = web.get(port, path).headers["Date"]
    assert date.endswith(" GMT")
    assert before <= parsedate_to_datetime(date).timestamp() <= time.time()


def test_empty_lines_before_a_request_are_ignored_up_to_the_limit(port):
    for lines in (b"\r\n", b"\n", b"\r\n" * 3000):
        assert answer_to(port, lines + b"GET /metrics HTTP/1.0\r\n\r\n").startswith(b"HTTP/1.1 200 ")
    assert answer_to(port, b"\n" * (MAX_HEAD_BYTES + 1)).startswith(b"HTTP/1.1 400 ")


def test_a_request_may_come_a_byte_at_a_time(port, connect):
    client = connect(port)
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    for byte in b"\r\nGET /metrics HTTP/1.1\r\nHost: x\r\n\r\n":
        client.send(bytes([byte]))
    assert client.recv(12) == b"HTTP/1.1 200"


def test_garbage_is_refused_and_not_logged(port, caplog, capfd):
    noise = random.Random(1)
    for data in (b"\x16\x03\x01", b"GET\r\n\r\n", b"GET / HTTP/9\r\n\r\n", b"PRI * HTTP/2.0\r\n\r\n"):
        assert answer_to(port, data).startswith(b"HTTP/1.1 400 ")
    for _ in range(100):
        assert answer_to(port, noise.randbytes(noise.randrange(2000)))[:12] in (b"", b"HTTP/1.1 400")
    assert web.get(port).status == 200
    assert (caplog.text, capfd.readouterr().err) == ("", "")


def test_an_endless_request_is_cut_off(port):
    assert answer_to(port, b"GET / HTTP/1.1\r\nA: " + b"a" * MAX_HEAD_BYTES).startswith(b"HTTP/1.1 431 ")


def test_a_client_that_never_ends_its_request_is_dropped(source, monkeypatch):
    monkeypatch.setattr(socket_server, "PATIENCE_SECONDS", 0.2)

    def dropped():
        try:
            client.send(b"a")
        except ConnectionError:
            return True
        return False

    with web.serving(source) as server, socket.create_connection(("127.0.0.1", server.port)) as client:
        assert wait_for(dropped)


@pytest.mark.parametrize("said", [b"", b"GET /metr"])
def test_idle_clients_keep_no_scrape_out_and_hold_few_threads(connect, port, said):
    for _ in range(3 * socket_server.MAX_CONNECTIONS):
        connect(port).sendall(said)
    assert web.get(port).status == 200
    wait_for(lambda: client_threads() <= socket_server.MAX_CONNECTIONS)


def test_clients_that_never_read_keep_no_scrape_out(connect, source, monkeypatch):
    monkeypatch.setattr(socket_server, "MAX_CONNECTIONS", 4)
    source.now = web.snapshot(web.drive(model="more than a socket holds" * 500_000))
    with web.serving(source) as server:
        for _ in range(8):
            connect(server.port).sendall(b"GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n")
        assert web.get(server.port).status == 200


def test_a_flood_from_one_address_does_not_push_out_a_slow_client_at_another(connect, port):
    slow = connect(port, "127.0.0.2")
    flood = [connect(port) for _ in range(2 * socket_server.MAX_CONNECTIONS)]
    assert flood[0].recv(1) == b""
    slow.sendall(b"GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n")
    assert slow.recv(12) == b"HTTP/1.1 200"


def test_pages_stuck_on_the_database_keep_no_scrape_out(source, port):
    freed = threading.Event()
    source.daily = lambda _: freed.wait(60) and []
    with ThreadPoolExecutor(MAX_PAGES + 1) as pool:
        pages = [pool.submit(web.get, port, f"/drive?id={web.drive().id}") for _ in range(MAX_PAGES + 1)]
        assert next(as_completed(pages)).result().status == 503
        assert web.get(port).status == 200
        freed.set()
        assert [page.result().status for page in pages].count(200) == MAX_PAGES


def test_a_fault_in_a_page_is_an_error_that_is_logged_once(source, port, caplog):
    def broken(_):
        raise OSError("the disk is gone")

    source.daily = broken
    assert [web.get(port, f"/drive?id={web.drive().id}").status for _ in range(MAX_PAGES + 1)][-1] == 500
    assert len(caplog.records) == 1
    assert web.get(port, "/").status == 200


def test_a_taken_port_can_be_tried_again(source):
    with socket.create_server(("127.0.0.1", 0)) as other:
        server = WebServer(Metrics(listen=Endpoint(*other.getsockname())), source)
        with pytest.raises(OSError, match="in use"):
            server.start()
    server.start()
    assert web.get(server.port).status == 200
    server.stop()


def test_stopping_drops_the_clients_and_frees_the_port_at_once(connect, source):
    with web.serving(source) as server:
        port, idle = server.port, connect(server.port)
        assert web.get(port).status == 200
    assert idle.recv(1) == b""
    again = WebServer(Metrics(listen=Endpoint("127.0.0.1", port)), source)
    again.start()
    assert web.get(port).status == 200
    again.stop()


def test_nothing_listens_when_it_is_off(source):
    server = WebServer(Metrics(listen=None), source)
    server.start()
    assert server.port is None
    server.stop()


def test_a_name_that_is_none_fails_as_a_taken_port_does(source):
    with pytest.raises(OSError, match="not a host name"):
        WebServer(Metrics(listen=Endpoint("a..b", 0)), source).start()


def test_ipv6(source):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("needs IPv6 on loopback")
    with web.serving(source, "::1") as server:
        assert web.get(server.port, host="::1").status == 200
