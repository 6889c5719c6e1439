"""Runs the monitor as a service: its schedule, its two sockets, its signals and the watchdog."""

import logging
import queue
import signal
import threading
from dataclasses import replace
from functools import partial

from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.load import load_settings
from smartwatchd.config.schema import Settings
from smartwatchd.daemon.control.requests import answer
from smartwatchd.daemon.control.server import ControlServer
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.daemon.problems import problem
from smartwatchd.daemon.reader_health import ReaderHealth
from smartwatchd.daemon.schedule import Schedule
from smartwatchd.daemon.scrapes import ScrapeWatch
from smartwatchd.daemon.state import DELIVERY_SECONDS
from smartwatchd.daemon.systemd import Systemd, summary
from smartwatchd.model.errors import UserError
from smartwatchd.model.verdict import Level
from smartwatchd.reader.remote import RemoteReader
from smartwatchd.web.server import WebServer

log = logging.getLogger(__name__)
_STOP_SECONDS = DELIVERY_SECONDS + 0.5


class Service:
    def __init__(self, settings: Settings, settings_file: str | None, reader: RemoteReader) -> None:
        self._settings_file = settings_file
        # A SimpleQueue, because its put is safe inside a signal handler. None only wakes the loop.
        self._events: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, lambda caught, _: self._events.put(caught))
        self._systemd = Systemd()
        self._monitor = Monitor(
            settings, Collector(settings.poll, settings.drive, settings.host.root, reader, settings.host)
        )
        self._reader_health = ReaderHealth(reader, self._monitor)
        reader.watch(lambda: self._events.put(None))
        self._web = WebServer(settings.metrics, self._monitor)
        self._web_open = False
        self._scrape_watch = ScrapeWatch(self._monitor)
        self._control = ControlServer(settings.socket, partial(answer, self._monitor))
        self._schedule = Schedule()
        self._summary = ""

    def run(self) -> int:
        """The exit status."""
        self._control.start()
        self._report("settings", "")
        self._open_web()
        self._start_jobs()
        self._systemd.tell("READY=1")
        event = None
        while event not in (signal.SIGTERM, signal.SIGINT):
            if event == signal.SIGHUP:
                self._reload()
            self._tick()
            if self._reader_health.is_lost and (
                self._systemd.is_present or self._reader_health.has_been_sent
            ):
                log.error("stopping: only a new start can bring back the reader")
                self._stop()
                return 1
            try:
                event = self._events.get(timeout=self._systemd.tick)
            except queue.Empty:
                event = None
        self._stop()
        return 0

    def _start_jobs(self) -> None:
        self._schedule.every(self._monitor.settings.poll.interval, self._poll)
        for seconds, job in self._monitor.jobs():
            self._schedule.every(seconds, job)

    def _poll(self) -> None:
        self._monitor.poll()
        self._events.put(None)
        self._web.prepare()

    def _tick(self) -> None:
        if self._reader_health.update() or self._monitor.clock.has_stepped:
            self._start_jobs()
        self._open_web()
        self._scrape_watch.update(scraped=self._web.take_scraped())
        if not self._monitor.poller.is_overdue:
            self._systemd.tell("WATCHDOG=1")
        if (line := summary(self._monitor.snapshot())) != self._summary:
            self._summary = line
            self._systemd.tell(f"STATUS={line}")

    def _open_web(self) -> None:
        """A taken port costs the metrics, not the monitor; it is tried again on every tick."""
        listen = self._monitor.settings.metrics.listen
        if self._web_open or listen is None:
            self._report("web", "")
            return
        try:
            self._web.start()
        except OSError as error:
            failure = f"cannot serve metrics on {listen.host}:{listen.port}: {error.strerror or error}"
            advice = "restart with the right to it" if isinstance(error, PermissionError) else "free the port"
            self._report("web", f"{failure}; {advice}, or change metrics.listen")
        else:
            self._web_open = True
            self._report("web", "")

    def _reload(self) -> None:
        self._systemd.tell("RELOADING=1")
        old = self._monitor.settings
        try:
            new = load_settings(self._settings_file)
            web = WebServer(new.metrics, self._monitor)
            host = replace(new.host, root=old.host.root)
            self._monitor.configure(replace(new, state_dir=old.state_dir, socket=old.socket, host=host))
        except UserError as error:
            self._report("settings", f"the old settings are still in use: {error}")
        else:
            if (new.state_dir, new.socket, new.host.root) != (old.state_dir, old.socket, old.host.root):
                log.warning("state_dir, socket and host.root change only at a restart")
            if self._web_open:
                self._web.stop()
            self._web, self._web_open = web, False
            self._report("settings", "")
            self._open_web()
            self._start_jobs()
            log.info("reloaded the settings")
        self._systemd.tell("READY=1")

    def _report(self, source: str, text: str) -> None:
        self._monitor.state.report(source, problem(text, Level.WATCH))

    def _stop(self) -> None:
        """A dying disk can hold a write for minutes. SQLite is safe at any moment, so do not wait for it."""
        self._systemd.tell("STOPPING=1")
        self._schedule.stop()
        self._control.stop()
        closing = threading.Thread(target=self._monitor.stop, daemon=True)
        closing.start()
        closing.join(_STOP_SECONDS)
