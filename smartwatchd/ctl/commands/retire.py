"""End a replaced drive's alerts, and keep its history. It is watched again if it leaves and returns."""

import json
from argparse import ArgumentParser, Namespace

from smartwatchd.ctl.client import add_drive_argument, add_json_option, ask
from smartwatchd.model.errors import UserError
from smartwatchd.present.terminal import say


def configure(parser: ArgumentParser) -> None:
    add_drive_argument(parser)
    parser.add_argument("--failed", action="store_true", help="mark its failure in the export")
    parser.add_argument("--force", action="store_true", help="even if it is mounted, or active in an array")
    parser.add_argument("--undo", action="store_true", help="watch it again")
    add_json_option(parser)


def run(args: Namespace) -> int:
    if args.undo and args.failed:
        raise UserError("--undo removes the mark of --failed, so give only one of them")
    # A request of its own: a daemon from before an upgrade would ignore an option, and retire the drive.
    command = "retire-undo" if args.undo else "retire"
    drive = ask(args.config, command, drive=args.drive, failed=args.failed, force=args.force)
    if args.json:
        print(json.dumps(drive))
    elif args.undo:
        say(f"{drive['id']} is watched again; its level is {drive['level']}.")
    else:
        say(f"Retired {drive['id']}{' as failed' if args.failed else ''}; its history is kept.")
        say("It is watched again only if it leaves this host and returns, or on retire --undo.")
    return 0
