"""Acknowledge a drive or an array: no more reminders, and no alert until it gets worse."""

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from smartwatchd.config import values
from smartwatchd.ctl.client import add_json_option, ask
from smartwatchd.model.errors import UserError
from smartwatchd.present.terminal import say
from smartwatchd.present.text import span


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("drive", metavar="DRIVE", help="a drive or an array, by its name or its device")
    how = parser.add_mutually_exclusive_group()
    how.add_argument(
        "--for",
        dest="seconds",
        type=_duration,
        metavar="TIME",
        help="end by itself after this time, such as 14d",
    )
    how.add_argument("--undo", action="store_true", help="end the acknowledgement now")
    parser.add_argument(
        "--lost", action="store_true", help="first drop the logs and counters that it no longer gives"
    )
    add_json_option(parser)


def run(args: Namespace) -> int:
    if args.undo and args.lost:
        raise UserError("--undo cannot bring back what --lost drops; give only one of them")
    found = ask(args.config, "ack", drive=args.drive, lost=args.lost, seconds=args.seconds, undo=args.undo)
    if args.json:
        print(json.dumps(found))
    elif args.undo:
        say(f"{found['name']} is not acknowledged now, so you will be reminded of any trouble that it has.")
    elif found["acknowledged"]:
        limit = f", or for {span(args.seconds)} at most" if args.seconds else ""
        say(f"{found['name']} is acknowledged at {found['level']}: quiet until it gets worse{limit}.")
    else:
        say(f"{found['name']} has nothing to acknowledge.")
    return 0


def _duration(text: str) -> float:
    try:
        return values.duration(text)
    except ValueError as error:
        raise ArgumentTypeError(f"it must be {error}") from None
