"""Keep a line with a drive, such as its bay or order number. show, the page and alerts repeat it."""

import json
from argparse import ArgumentParser, Namespace

from smartwatchd.ctl.client import add_drive_argument, add_json_option, ask
from smartwatchd.present.terminal import say


def configure(parser: ArgumentParser) -> None:
    add_drive_argument(parser)
    parser.add_argument("text", metavar="TEXT", nargs="+", help='the line; "" removes it')
    add_json_option(parser)


def run(args: Namespace) -> int:
    drive = ask(args.config, "note", drive=args.drive, text=" ".join(args.text))
    if args.json:
        print(json.dumps(drive))
    else:
        say(
            f"Noted for {drive['name']}."
            if "".join(args.text).strip()
            else f"{drive['name']} has no note now."
        )
    return 0
