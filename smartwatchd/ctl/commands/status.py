"""List the drives and their levels. Exits 0 (ok, watch), 1 (warning), 2 (critical) or 3 (unknown)."""

from argparse import ArgumentParser, Namespace

from smartwatchd.ctl.client import add_json_option, ask
from smartwatchd.model.errors import UserError
from smartwatchd.present.overview import exit_status_of, print_overview
from smartwatchd.present.summary import of_this_version
from smartwatchd.present.usage import UNKNOWN


def configure(parser: ArgumentParser) -> None:
    add_json_option(parser)
    about = "nagios prints as a monitoring plugin does"
    parser.add_argument("--format", choices=("text", "nagios"), default="text", help=about)
    about = "keep acknowledged trouble out of the exit status"
    parser.add_argument("--ignore-acknowledged", action="store_true", help=about)


def run(args: Namespace) -> int:
    if args.format == "nagios":
        return _run_as_plugin(args)
    status = ask(args.config, "status")
    return print_overview(status, as_json=args.json, ignore_acknowledged=args.ignore_acknowledged)


def _run_as_plugin(args: Namespace) -> int:
    from smartwatchd.present import nagios

    if args.json:
        raise UserError("give either --json or --format nagios")
    try:
        status = of_this_version(ask(args.config, "status"))
    except UserError as error:
        nagios.print_plugin_failure(str(error))  # a plugin's standard error is not shown
        return UNKNOWN
    exit_status = exit_status_of(status, ignore_acknowledged=args.ignore_acknowledged)
    nagios.print_plugin_output(status, exit_status)
    return exit_status
