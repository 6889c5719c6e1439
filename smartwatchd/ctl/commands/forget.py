"""Delete a drive and its history for good. One that is still plugged in starts afresh at the next poll."""

import json
from argparse import ArgumentParser, Namespace

from smartwatchd.ctl.client import add_drive_argument, add_json_option, ask
from smartwatchd.present.terminal import say


def configure(parser: ArgumentParser) -> None:
    add_drive_argument(parser)
    add_json_option(parser)


def run(args: Namespace) -> int:
    reply = ask(args.config, "forget", drive=args.drive)
    say(json.dumps(reply) if args.json else f"Forgot {reply['id']} and its history.")
    return 0
