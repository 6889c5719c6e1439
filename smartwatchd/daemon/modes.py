"""What the daemon does when it is not to run as a service: `--check-config` and `--once`."""

import sys
import time
from typing import cast

from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.problems import settings_problems
from smartwatchd.config.schema import Settings
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.notify.channels import open_channels
from smartwatchd.notify.heartbeat import Heartbeat
from smartwatchd.present.overview import print_overview
from smartwatchd.present.text import printable
from smartwatchd.present.usage import UNKNOWN
from smartwatchd.reader.interface import Reader
from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.web.server import WebServer
from smartwatchd.web.views.status import status_view

_DELIVERY_SECONDS = 60
_ANSWER_SECONDS = 600  # more, for a message that is already sent: the next run would send it again


def check(settings: Settings) -> int:
    """Opens every file that the settings name."""
    load_baseline(settings.baseline)
    open_channels(settings, "")
    Heartbeat(settings.heartbeat)
    WebServer(settings.metrics, cast(Monitor, None))  # it asks its source nothing until it is started
    if problems := settings_problems(settings):
        for line in (
            *map(str, problems),
            "the daemon runs with these settings all the same, and reports the above",
        ):
            print(f"smartwatchd: {printable(line)}", file=sys.stderr)
        return UNKNOWN
    print("The settings are valid.")
    return 0


def poll_once(settings: Settings, reader: Reader) -> int:
    collector = Collector(settings.poll, settings.drive, settings.host.root, reader, settings.host)
    monitor = Monitor(settings, collector)
    for source in ("settings", "web", "reader"):  # a run of one poll has none of these problems
        monitor.state.report(source, [])
    monitor.poll(patient=True)
    monitor.heartbeat.finish()
    deadline = time.monotonic() + _DELIVERY_SECONDS
    while time.monotonic() < deadline and not monitor.state.dispatcher.has_tried:
        time.sleep(0.05)
    monitor.state.dispatcher.stop(_ANSWER_SECONDS)
    status = status_view(monitor, time.time())
    monitor.stop()
    return print_overview(status)
