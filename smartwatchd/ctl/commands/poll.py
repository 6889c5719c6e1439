"""Read the drives now, then print and exit as status does. Sleeping drives are left asleep."""

from argparse import ArgumentParser, Namespace

from smartwatchd.ctl.client import add_json_option, ask
from smartwatchd.present.overview import print_overview


def configure(parser: ArgumentParser) -> None:
    add_json_option(parser)


def run(args: Namespace) -> int:
    return print_overview(ask(args.config, "poll"), as_json=args.json)
