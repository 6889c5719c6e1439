"""The entry point of smartwatchd."""

import os
import sys
import time
from typing import NoReturn, cast

from smartwatchd import __version__
from smartwatchd.model.errors import UserError
from smartwatchd.present.text import printable
from smartwatchd.present.usage import UNKNOWN, Parser, add_config_option, prepare_output

# Our matrices are tiny: OpenBLAS's threads would only cost memory. It reads this when numpy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.load import load_settings
from smartwatchd.config.schema import Settings
from smartwatchd.daemon.allocator import return_large_blocks
from smartwatchd.daemon.control.views import status_view
from smartwatchd.daemon.logs import start_logging
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.daemon.service import Service
from smartwatchd.notify.channels import open_channels
from smartwatchd.present.overview import print_overview
from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.web.server import WebServer

_DELIVERY_SECONDS = 60


def build_parser() -> Parser:
    parser = Parser(prog="smartwatchd", description="Watch this host's drives, in the foreground.")
    parser.add_argument("--version", action="version", version=f"smartwatchd {__version__}")
    add_config_option(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--once", action="store_true", help="poll once, then print and exit as status does")
    mode.add_argument("--check-config", action="store_true", help="check the settings, and exit")
    return parser


def main() -> NoReturn:
    prepare_output()
    args = build_parser().parse_args()
    start_logging()
    sys.setswitchinterval(0.001)  # so that a scrape gets its turn in the midst of a poll
    return_large_blocks()
    status = 0
    try:
        settings = load_settings(args.config)
        if args.check_config:
            _check(settings)
            print("The settings are valid.")
        elif args.once:
            status = _poll_once(settings)
        else:
            Service(settings, args.config).run()
    except UserError as error:
        print(f"smartwatchd: {printable(str(error))}", file=sys.stderr)
        status = UNKNOWN
    sys.stdout.flush()
    os._exit(status)  # a normal exit would wait for threads that a hung drive or server is holding


def _check(settings: Settings) -> None:
    """Opens every file that the settings name."""
    load_baseline(settings.baseline)
    open_channels(settings, "")
    WebServer(settings.metrics, cast(Monitor, None))  # it asks its source nothing until it is started


def _poll_once(settings: Settings) -> int:
    monitor = Monitor(settings, Collector(settings.poll, settings.drive))
    monitor.poll(patient=True)
    deadline = time.monotonic() + _DELIVERY_SECONDS
    while time.monotonic() < deadline:
        snapshot = monitor.snapshot()
        if all(channel.error or not channel.undelivered for channel in snapshot.channels):
            break
        time.sleep(0.05)
    monitor.stop()
    return print_overview(status_view(snapshot, time.time()))
