"""The metrics port: what is served at which path, and to whom."""

import logging
import threading
import time
from functools import partial
from http import HTTPStatus
from itertools import chain

from smartwatchd.config.schema import Metrics
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.web import exposition, layout
from smartwatchd.web.access import Login, tls_context
from smartwatchd.web.drive_page import drive_page
from smartwatchd.web.exchange import Request, Response, exchange, refusal
from smartwatchd.web.exporter import exporter_series
from smartwatchd.web.host_page import host_page
from smartwatchd.web.listener import Listener
from smartwatchd.web.metrics import own_series
from smartwatchd.web.source import MonitorView

log = logging.getLogger(__name__)

# Pages cost far more than a scrape. Past this many in the making, they are refused, so that it gets through.
MAX_PAGES = 8


class WebServer:
    def __init__(self, metrics: Metrics, source: MonitorView) -> None:
        """Reads the certificate and the password, or raises UserError. Binds nothing."""
        self._settings = metrics
        self._source = source
        cert, key, password_file = metrics.tls_cert, metrics.tls_key, metrics.password_file
        self._tls = tls_context(cert, key) if cert and key else None
        self._login = Login(metrics.username, password_file) if password_file else None
        self._listener: Listener | None = None
        self._exposition = exposition.Exposition()
        self._scraping = threading.Lock()
        self._scraped: tuple[Snapshot, bytes] | None = None
        self._page_places = threading.Semaphore(MAX_PAGES)
        self._paging = threading.Lock()  # one at a time, to leave the poll its share of the interpreter
        self._last_fault = ""

    @property
    def port(self) -> int | None:
        """None unless it is listening."""
        return self._listener.port if self._listener else None

    def start(self) -> None:
        """Raises OSError if the address cannot be had, and may then be called again."""
        if self._settings.listen and not self._listener:
            self._listener = Listener(self._settings.listen, self._tls, partial(exchange, self._answer))

    def stop(self) -> None:
        if self._listener:
            self._listener.stop()
            self._listener = None

    def prepare(self) -> None:
        """Makes the metrics' text now, as after a poll, so that the next scrape need not wait for it."""
        if self._listener:
            self._scrape()

    def _answer(self, request: Request) -> Response:
        if self._login and not self._login.admits(request.authorization):
            challenge = {"WWW-Authenticate": 'Basic realm="smartwatchd", charset="UTF-8"'}
            return refusal(HTTPStatus.UNAUTHORIZED, "Expected a name and password.", challenge)
        if request.method not in ("GET", "HEAD"):
            return refusal(HTTPStatus.METHOD_NOT_ALLOWED, "This port is read-only.", {"Allow": "GET, HEAD"})
        try:
            return self._route(request)
        except Exception as error:
            if repr(error) != self._last_fault:  # once, or a client could fill the log
                self._last_fault = repr(error)
                log.exception("cannot serve %s", request.path)
            return refusal(HTTPStatus.INTERNAL_SERVER_ERROR, "That failed; the daemon's log says why.")

    def _route(self, request: Request) -> Response:
        if request.path == "/metrics":
            return Response(HTTPStatus.OK, exposition.CONTENT_TYPE, self._scrape())
        if request.path not in ("/", "/drive"):
            return refusal(HTTPStatus.NOT_FOUND, "The status page is at /, and the metrics at /metrics.")
        if not self._page_places.acquire(blocking=False):
            return refusal(HTTPStatus.SERVICE_UNAVAILABLE, "Too many pages at once.", {"Refresh": "5"})
        try:
            with self._paging:
                return self._page(request)
        finally:
            self._page_places.release()

    def _page(self, request: Request) -> Response:
        snapshot, now = self._source.snapshot(), time.time()
        if request.path == "/":
            body = host_page(snapshot, now)
        elif drive := next((one for one in snapshot.drives if one.id == request.query.get("id")), None):
            body = drive_page(drive, snapshot, self._source, now)
        else:
            return refusal(HTTPStatus.NOT_FOUND, "No drive has that id. The status page lists them all.")
        return Response(HTTPStatus.OK, "text/html; charset=utf-8", body, layout.HEADERS)

    def _scrape(self) -> bytes:
        """The text depends on the snapshot alone, so it is made once for each."""
        with self._scraping:
            snapshot = self._source.snapshot()
            if self._scraped is None or self._scraped[0] is not snapshot:
                series = own_series(snapshot)
                if self._settings.smartctl_exporter:
                    series = chain(series, exporter_series(snapshot, self._source.documents()))
                self._scraped = snapshot, self._exposition.text(series)
            return self._scraped[1]
