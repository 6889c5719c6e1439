"""The metrics port: who is served, and over what."""

import logging
from functools import partial
from http import HTTPStatus

from smartwatchd.config.schema import Metrics
from smartwatchd.web.access import Login, tls_context
from smartwatchd.web.exchange import Request, Response, exchange, refusal
from smartwatchd.web.routes import HttpRoutes
from smartwatchd.web.socket_server import SocketServer, bind
from smartwatchd.web.source import MonitorView

log = logging.getLogger(__name__)


class WebServer:
    def __init__(self, metrics: Metrics, source: MonitorView) -> None:
        """Reads the certificate and the password, or raises UserError. Binds nothing."""
        self._settings = metrics
        self._routes = HttpRoutes(metrics, source)
        cert, key, password_file = metrics.tls_cert, metrics.tls_key, metrics.password_file
        self._tls = tls_context(cert, key) if cert and key else None
        self._login = Login(metrics.username, password_file) if password_file else None
        self._listener: SocketServer | None = None
        self.port: int | None = None  # once it listens
        self._scraped = False
        self._last_fault = ""

    def start(self) -> None:
        """Raises OSError if the address cannot be had, and may then be called again."""
        if self._settings.listen and not self._listener:
            bound = bind(self._settings.listen)
            self._listener = SocketServer("web", bound, partial(exchange, self._answer), self._tls)
            self.port = bound.getsockname()[1]

    def stop(self) -> None:
        if self._listener:
            self._listener.stop()
            self._listener = None

    def prepare(self) -> None:
        """Makes the metrics' text now, as after a poll, so that the next scrape need not wait for it."""
        if self._listener:
            self._routes.scrape()

    def take_scraped(self) -> bool:
        """Whether the metrics have been fetched since this was last asked."""
        scraped, self._scraped = self._scraped, False
        return scraped

    def _answer(self, request: Request) -> Response:
        if self._login and not self._login.admits(request.authorization):
            challenge = {"WWW-Authenticate": 'Basic realm="smartwatchd", charset="UTF-8"'}
            return refusal(HTTPStatus.UNAUTHORIZED, "Expected a name and password.", challenge)
        if request.method not in ("GET", "HEAD"):
            return refusal(HTTPStatus.METHOD_NOT_ALLOWED, "This port is read-only.", {"Allow": "GET, HEAD"})
        try:
            response = self._routes.answer(request)
        except Exception as error:
            if repr(error) != self._last_fault:  # once, or a client could fill the log
                self._last_fault = repr(error)
                log.exception("cannot serve %s", request.path)
            return refusal(HTTPStatus.INTERNAL_SERVER_ERROR, "That failed; the daemon's log says why.")
        if (request.method, request.path) == ("GET", "/metrics"):
            self._scraped = True
        return response
