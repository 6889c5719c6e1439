"""Send a test alert through every channel, and say what each answered. Exits 3 unless all took it."""

import json
from argparse import ArgumentParser, Namespace

from smartwatchd.ctl.client import add_json_option, ask
from smartwatchd.present.terminal import print_table, say
from smartwatchd.present.usage import UNKNOWN


def configure(parser: ArgumentParser) -> None:
    add_json_option(parser)


def run(args: Namespace) -> int:
    reply = ask(args.config, "test-alert")
    answers = reply["channels"]
    if args.json:
        print(json.dumps(reply))
    elif answers:
        rows = [
            (one["channel"], one["target"], "delivered" if one["delivered"] else "FAILED", one["answer"])
            for one in answers
        ]
        print_table(("CHANNEL", "TO", "RESULT", "ANSWER"), rows)
    else:
        say("No channel is on, so alerts reach nobody. Turn on [syslog] or [email] in the settings.")
    return 0 if answers and all(one["delivered"] for one in answers) else UNKNOWN
