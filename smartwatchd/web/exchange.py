"""One HTTP request and its response.

http.server is not used: it holds up to 6 MB of headers for each client, for as long as they keep coming.
"""

import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from http import HTTPStatus
from urllib.parse import parse_qsl

from smartwatchd.web.listener import Connection

MAX_HEAD_BYTES = 32 * 1024
_CHUNK_BYTES = 256 * 1024
_REQUEST_LINE = re.compile(r"([A-Z]+) (?:https?://[^/ ]*)?(/[^? ]*)(?:\?(\S*))? HTTP/1\.\d\r?\n")
_AUTHORIZATION = re.compile(r"^authorization:(.*)$", re.IGNORECASE | re.MULTILINE)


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
    request = _receive(connection)
    if isinstance(request, Response):
        _send(connection, request, with_body=True)
    else:
        connection.waiting_since = None
        _send(connection, answer(request), with_body=request.method != "HEAD")
    if isinstance(request, Response) or request.method not in ("GET", "HEAD"):
        connection.socket.recv(_CHUNK_BYTES)  # closing on unread bytes could take the refusal with it


def _receive(connection: Connection) -> Request | Response:
    head = ""
    while "\n\r\n" not in head and "\n\n" not in head:
        if len(head) >= MAX_HEAD_BYTES:
            return refusal(HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE, "A request may be at most 32 KiB.")
        more = connection.socket.recv(MAX_HEAD_BYTES - len(head))
        if not more:
            raise ConnectionAbortedError
        head += more.decode("latin-1")
        if not head[0].isalpha():  # such as a TLS handshake, which would otherwise wait for its timeout
            break
    line = _REQUEST_LINE.match(head)
    if not line:
        return refusal(HTTPStatus.BAD_REQUEST, "Expected an HTTP/1 request.")
    authorization = _AUTHORIZATION.search(head)
    return Request(
        line[1], line[2], dict(parse_qsl(line[3] or "")), authorization[1] if authorization else ""
    )


def _send(connection: Connection, response: Response, *, with_body: bool) -> None:
    headers = {
        "Content-Type": response.content_type,
        "Content-Length": len(response.body),
        "Cache-Control": "no-store",
        "X-Content-Type-Options": "nosniff",
        "Connection": "close",
        **response.headers,
    }
    lines = [f"HTTP/1.1 {response.status.value} {response.status.phrase}"]
    lines += [f"{name}: {value}" for name, value in headers.items()]
    body = memoryview(response.body if with_body else b"")
    chunks = (body[start : start + _CHUNK_BYTES] for start in range(0, len(body), _CHUNK_BYTES))
    for chunk in (memoryview("\r\n".join([*lines, "", ""]).encode()), *chunks):
        connection.waiting_since = time.monotonic()  # a slow link is fine while it moves
        connection.socket.sendall(chunk)
