"""Acknowledge a drive's level: no more reminders, and no alert until it gets worse."""

import json
from argparse import ArgumentParser, Namespace

from smartwatchd.ctl.client import add_drive_argument, add_json_option, ask
from smartwatchd.present.terminal import say


def configure(parser: ArgumentParser) -> None:
    add_drive_argument(parser)
    parser.add_argument(
        "--lost", action="store_true", help="first drop the logs and counters that it no longer gives"
    )
    add_json_option(parser)


def run(args: Namespace) -> int:
    drive = ask(args.config, "ack", drive=args.drive, lost=args.lost)
    if args.json:
        print(json.dumps(drive))
    elif drive["acknowledged"]:
        say(f"{drive['name']} is acknowledged at {drive['level']}: quiet until it gets worse.")
    else:
        say(f"{drive['name']} has nothing to acknowledge.")
    return 0
