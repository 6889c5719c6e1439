"""What is served at which path."""

import json
import threading
import time
from http import HTTPStatus
from itertools import chain

from smartwatchd.config.schema import Metrics
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.web import exposition, layout
from smartwatchd.web.drive_page import drive_page, unknown_drive_page
from smartwatchd.web.exchange import Request, Response, refusal
from smartwatchd.web.exporter import exporter_series
from smartwatchd.web.history_metrics import HistoryMetrics
from smartwatchd.web.host_page import host_page
from smartwatchd.web.metrics import own_series
from smartwatchd.web.source import MonitorView
from smartwatchd.web.temperatures import TemperatureChart
from smartwatchd.web.views.show import show_view
from smartwatchd.web.views.status import status_view

# Pages cost far more than a scrape. Past this many in the making, they are refused, so that it gets through.
MAX_PAGES = 8


class HttpRoutes:
    """Called from several threads at once, with a GET or HEAD that has passed the login."""

    def __init__(self, metrics: Metrics, source: MonitorView) -> None:
        self._settings = metrics
        self._source = source
        self._exposition = exposition.Exposition()
        self._history = HistoryMetrics(source)
        self._temperatures = TemperatureChart(source)
        self._scraping = threading.Lock()
        self._scraped: tuple[Snapshot, bytes] | None = None
        self._page_places = threading.Semaphore(MAX_PAGES)
        self._paging = threading.Lock()  # one at a time, to leave the poll its share of the interpreter

    def answer(self, request: Request) -> Response:
        if request.path == "/metrics":
            return Response(HTTPStatus.OK, exposition.CONTENT_TYPE, self.scrape())
        if request.path not in ("/", "/drive", "/api/status", "/api/drive"):
            return refusal(
                HTTPStatus.NOT_FOUND,
                "The status page is at /, its JSON at /api/status, and the metrics at /metrics.",
            )
        if not self._page_places.acquire(blocking=False):
            return refusal(HTTPStatus.SERVICE_UNAVAILABLE, "Too many pages at once.", {"Refresh": "5"})
        try:
            with self._paging:
                return self._page(request)
        finally:
            self._page_places.release()

    def _page(self, request: Request) -> Response:
        source, now = self._source, time.time()
        if request.path == "/":
            return _html(host_page(source, self._temperatures, now))
        if request.path == "/api/status":
            return _json(status_view(source, now))
        as_json = request.path == "/api/drive"
        drive = next((one for one in source.snapshot().drives if one.id == request.query.get("id")), None)
        if drive:
            return _json(show_view(source, drive, now)) if as_json else _html(drive_page(source, drive, now))
        if as_json:
            return _json({"error": "no drive has that id; /api/status lists them"}, HTTPStatus.NOT_FOUND)
        return _html(unknown_drive_page(source, now), HTTPStatus.NOT_FOUND)

    def scrape(self) -> bytes:
        """The text changes only with the snapshot, so it is made once for each."""
        with self._scraping:
            snapshot = self._source.snapshot()
            if self._scraped is None or self._scraped[0] is not snapshot:
                series = own_series(snapshot, statistics=self._settings.test_statistics)
                series = chain(series, self._history.series(snapshot))
                if self._settings.smartctl_exporter:
                    series = chain(series, exporter_series(snapshot, self._source.documents()))
                self._scraped = snapshot, self._exposition.text(series)
            return self._scraped[1]


def _html(body: bytes, status: HTTPStatus = HTTPStatus.OK) -> Response:
    return Response(status, "text/html; charset=utf-8", body, layout.HEADERS)


def _json(view: object, status: HTTPStatus = HTTPStatus.OK) -> Response:
    return Response(status, "application/json", f"{json.dumps(view)}\n".encode())
