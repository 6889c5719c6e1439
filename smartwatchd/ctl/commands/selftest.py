"""Start a self-test now. With --wait, follow it, and exit 0 if it passes, 1 if it fails, 3 if neither."""

import json
import sys
import time
from argparse import ArgumentParser, Namespace
from typing import Any

from smartwatchd.ctl.client import add_drive_argument, add_json_option, ask
from smartwatchd.model.errors import UserError
from smartwatchd.present.terminal import say
from smartwatchd.present.usage import UNKNOWN

_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 30.0
_FAILED_LOOKS = 3  # a busy drive may miss a command
_BAR = 30
_EXITS = {True: 0, False: 1, None: UNKNOWN}


def configure(parser: ArgumentParser) -> None:
    add_drive_argument(parser)
    parser.add_argument(
        "kind", nargs="?", choices=("short", "conveyance", "long"), default="short", help="short by default"
    )
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--wait", action="store_true", help="show its progress, and exit by its result")
    either.add_argument("--abort", action="store_true", help="end the test or the burn-in that is running")
    add_json_option(parser)


def run(args: Namespace) -> int:
    if args.abort:
        return _abort(args)
    started = ask(args.config, "selftest", drive=args.drive, kind=args.kind)
    name, answer = started["name"], {"id": started["id"], "kind": args.kind}
    if not args.json:
        follow = "" if args.wait else f" To follow it: smartwatchctl show {name}"
        say(f"Started a {args.kind} self-test on {name}.{follow}")
    if not args.wait:
        if args.json:
            print(json.dumps(answer))
        return 0
    test = _wait(args, started) or {"passed": None, "result": "the drive's log has no entry for it"}
    ask(args.config, "poll")  # so that the verdict has the result by the time this ends
    if args.json:
        print(json.dumps(answer | {"passed": test["passed"], "result": test["result"]}))
    elif test["passed"]:
        say("It passed.")
    else:
        say(f"It {'FAILED' if test['passed'] is False else 'did not finish'}: {test['result']}.")
    return _EXITS[test["passed"]]


def _abort(args: Namespace) -> int:
    drive = ask(args.config, "selftest-abort", drive=args.drive)
    if args.json:
        print(json.dumps({"id": drive["id"], "aborted": drive["aborted"]}))
    elif drive["aborted"]:
        say(f"Aborted the self-test on {drive['name']}.")
    else:
        say(f"{drive['name']} is running no self-test.")
    return 0


def _wait(args: Namespace, started: dict[str, Any]) -> dict[str, Any] | None:
    """The test's entry in the drive's log, once it has ended."""
    pause, failures, shown = _FIRST_PAUSE, 0, ""
    while True:
        time.sleep(pause)
        pause = min(1.5 * pause, _LONGEST_PAUSE)
        try:
            now = ask(
                args.config, "selftest-progress", drive=started["id"], kind=args.kind, hours=started["hours"]
            )
        except UserError:
            if (failures := failures + 1) == _FAILED_LOOKS:
                raise
            continue
        failures = 0
        if not now["running"]:
            if shown and sys.stderr.isatty():
                print(file=sys.stderr)
            test: dict[str, Any] | None = now["test"]
            return test
        if not args.json and (bar := _bar(now["percent_done"])) != shown:
            shown = bar
            print(f"\r{bar}" if sys.stderr.isatty() else f"{bar}\n", end="", file=sys.stderr, flush=True)


def _bar(percent: int | None) -> str:
    if percent is None:
        return "running; the drive does not say how far it is"
    return f"[{'#' * (_BAR * percent // 100):-<{_BAR}}] {percent:3}%"
