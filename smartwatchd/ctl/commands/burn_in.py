"""Test new drives without writing to them, and say whether to keep each.

The daemon runs the tests, so they go on if this command ends. Run it again to follow them, or to see their
result; without a DRIVE it shows every burn-in. Exits 0 to keep all, 1 to return one, and 3 with no verdict.
"""

import json
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from smartwatchd.ctl.client import add_json_option, ask
from smartwatchd.model.errors import UserError
from smartwatchd.present import burn_in as words
from smartwatchd.present.drive import local_time
from smartwatchd.present.summary import View
from smartwatchd.present.terminal import say, say_wrapped
from smartwatchd.present.usage import UNKNOWN

_PAUSE = 2
_FAILED_LOOKS = 300  # ten minutes, for a daemon that is being restarted
_GOES_ON = "The tests go on if you leave. To follow them again: smartwatchctl burn-in"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("drives", nargs="*", metavar="DRIVE", help="its name, device, serial or id")
    parser.add_argument("--again", action="store_true", help="test a drive whose burn-in has ended once more")
    parser.add_argument("--detach", action="store_true", help="say how it stands, and do not wait")
    add_json_option(parser)


def run(args: Namespace) -> int:
    if args.again and not args.drives:
        raise UserError("--again needs the drives to test")
    if args.drives:
        drives = ask(args.config, "burn-in", drives=args.drives, again=args.again)["drives"]
    elif not (drives := ask(args.config, "burn-in-progress", drives=[])["drives"]):
        raise UserError("no drive has had a burn-in; name the drives to test")
    if _running(drives) and not args.json:
        say(_GOES_ON)
    drives = _follow(args, drives)
    if args.json:
        print(json.dumps({"drives": drives}))
    else:
        _print_verdicts([drive for drive in drives if drive["outcome"]])
    outcomes = {drive["outcome"] for drive in drives}
    return 1 if "return" in outcomes else UNKNOWN if "unfinished" in outcomes else 0


def _running(drives: Sequence[View]) -> bool:
    return any(drive["outcome"] is None for drive in drives)


def _follow(args: Namespace, drives: list[View]) -> list[View]:
    """Prints a drive's line whenever it changes, and returns the drives as they end."""
    shown: dict[str, str] = {}
    failures = 0
    while _running(drives):
        for drive in () if args.json else drives:
            line = words.OUTCOMES[drive["outcome"]] if drive["outcome"] else words.progress(drive)
            if shown.get(drive["id"]) != line:
                shown[drive["id"]] = line
                say(f"{time.strftime('%H:%M')}  {drive['name']}: {line}")
        sys.stdout.flush()
        if args.detach:
            break
        time.sleep(_PAUSE)
        try:
            drives, failures = (
                ask(args.config, "burn-in-progress", drives=[one["id"] for one in drives])["drives"],
                0,
            )
        except UserError:
            if (failures := failures + 1) == _FAILED_LOOKS:
                raise
        if not drives:
            raise UserError("these drives have been forgotten, and their burn-in with them")
    return drives


def _print_verdicts(drives: Sequence[View]) -> None:
    for drive in drives:
        print()
        say(
            f"{drive['name']} ({drive['model']} {drive['serial']}), tested until {local_time(drive['ended'])}"
        )
        verdict = words.verdict(drive)
        for line in (f"{verdict[0].upper()}{verdict[1:]}.", *words.explanation(drive)):
            say_wrapped(line, "  ", "  ")
    if drives:
        print()
        say_wrapped(f"{words.LIMITS} To test a drive once more, add --again.")
