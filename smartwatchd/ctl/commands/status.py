"""List the drives and their levels. Exits 0 (ok, watch), 1 (warning), 2 (critical) or 3 (unknown)."""

from argparse import ArgumentParser, Namespace

from smartwatchd.ctl.client import add_json_option, ask
from smartwatchd.present.overview import print_overview


def configure(parser: ArgumentParser) -> None:
    add_json_option(parser)


def run(args: Namespace) -> int:
    return print_overview(ask(args.config, "status"), as_json=args.json)
