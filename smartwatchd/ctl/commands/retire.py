"""End a replaced drive's alerts, and keep its history. If it is ever read again, it is watched again."""

import json
from argparse import ArgumentParser, Namespace

from smartwatchd.ctl.client import add_drive_argument, add_json_option, ask
from smartwatchd.present.terminal import say


def configure(parser: ArgumentParser) -> None:
    add_drive_argument(parser)
    parser.add_argument("--failed", action="store_true", help="mark its failure in the export")
    add_json_option(parser)


def run(args: Namespace) -> int:
    drive = ask(args.config, "retire", drive=args.drive, failed=args.failed)
    if args.json:
        print(json.dumps(drive))
        return 0
    say(f"Retired {drive['id']}{' as failed' if args.failed else ''}; its history is kept.")
    if drive["device"]:
        say(f"It is still at {drive['device']}. Take it out: a drive that answers a poll is watched again.")
    return 0
