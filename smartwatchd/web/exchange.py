"""One HTTP request and its response, parsed and written by h11.

Of the libraries that were tried, h11 added the least memory: 2 MB, against 3 for cheroot, 6 for uvicorn and
15 for aiohttp (PyPI's versions, with their default settings). Given 300 stalled clients, cheroot answered
nobody for 8 seconds, and the other two still held them all after 15. Our own listener had dropped them all,
and answered in 1 to 8 seconds on an overloaded host.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from email.utils import formatdate
from http import HTTPStatus
from urllib.parse import parse_qsl, urlsplit

import h11

from smartwatchd.web.socket_server import Connection

MAX_HEAD_BYTES = 32 * 1024


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: Mapping[str, str]
    authorization: str


@dataclass(frozen=True)
class Response:
    status: HTTPStatus
    content_type: str
    body: bytes
    headers: Mapping[str, str] = field(default_factory=dict)


def refusal(status: HTTPStatus, why: str, headers: Mapping[str, str] | None = None) -> Response:
    return Response(status, "text/plain; charset=utf-8", f"{why}\n".encode(), headers or {})


def exchange(answer: Callable[[Request], Response], connection: Connection) -> None:
    http = h11.Connection(h11.SERVER, MAX_HEAD_BYTES)
    try:
        request = _receive(http, connection)
    except (h11.RemoteProtocolError, ValueError) as error:
        status = HTTPStatus(getattr(error, "error_status_hint", HTTPStatus.BAD_REQUEST))
        method, response = "", refusal(status, "Expected HTTP/1, a path, a Host, and at most 32 KiB.")
    else:
        connection.waiting_since = None
        method, response = request.method, answer(request)
    headers = {
        "Date": formatdate(usegmt=True),
        "Content-Type": response.content_type,
        "Content-Length": str(len(response.body)),
        "Cache-Control": "no-store",
        "X-Content-Type-Options": "nosniff",
        "Connection": "close",
        **response.headers,
    }
    head = h11.Response(
        status_code=response.status, reason=response.status.phrase, headers=[*headers.items()]
    )
    connection.send(http.send(head) or b"")
    if method != "HEAD":
        connection.send(response.body)
    if method not in ("GET", "HEAD"):
        connection.socket.recv(8 * MAX_HEAD_BYTES)  # closing on unread bytes could take the refusal with it


def _receive(http: h11.Connection, connection: Connection) -> Request:
    http.receive_data(_past_empty_lines(connection))
    while (event := http.next_event()) is h11.NEED_DATA:
        http.receive_data(connection.socket.recv(4096))
    if not isinstance(event, h11.Request):
        raise ConnectionAbortedError
    if not event.http_version.startswith(b"1."):
        raise ValueError(event.http_version)
    method, target = event.method.decode(), event.target.decode()
    # A path is given a host, or urlsplit would take the "a" of "//a/metrics" for one.
    url = urlsplit(f"http://host{target}" if target.startswith("/") else target)
    if method in ("GET", "HEAD") and not (url.scheme in ("http", "https") and url.hostname):
        raise ValueError(target)
    authorization = dict(event.headers).get(b"authorization", b"").decode("latin-1")
    return Request(method, url.path or "/", dict(parse_qsl(url.query)), authorization)


def _past_empty_lines(connection: Connection) -> bytes:
    """RFC 9112 asks a server to ignore empty lines before a request, and h11 does not."""
    skipped = 0
    while (data := connection.socket.recv(4096)) and not data.strip(b"\r\n"):
        if (skipped := skipped + len(data)) > MAX_HEAD_BYTES:
            raise ValueError("nothing but empty lines")
    return data.lstrip(b"\r\n")
