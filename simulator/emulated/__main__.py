"""Runs smartd and smartwatchd on the same emulated drives, and prints what each told of each event."""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from simulator.emulated.events import EVENTS, QUIET, TELL
from simulator.emulated.host import build_shim
from simulator.emulated.monitors import Smartd, Smartwatchd
from simulator.emulated.trial import Outcome, run_trial


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m simulator.emulated", description=__doc__)
    parser.add_argument("--tools", type=Path, help="the folder that holds smartctl and smartd")
    parser.add_argument("--directives", default="-a -n standby", help="smartd's (default: %(default)s)")
    parser.add_argument("--only", default="", help="run only the events whose name holds this text")
    args = parser.parse_args()
    installed = shutil.which("smartd") or shutil.which("smartd", path="/usr/local/sbin:/usr/sbin")
    tools = (args.tools or Path(installed or "/usr/sbin/smartd").parent).resolve()
    if not all((tools / name).exists() for name in ("smartctl", "smartd")) or not shutil.which("cc"):
        parser.error(f"this needs a C compiler, and smartctl and smartd in {tools}")
    events = [event for event in EVENTS if args.only in event.name]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        shim = build_shim(folder)
        theirs = run_trial(lambda host: Smartd(host, args.directives), events, folder / "smartd", shim, tools)
        ours = run_trial(Smartwatchd, events, folder / "smartwatchd", shim, tools)
    print(f"{'event':44}{'expected':10}{'smartd':16}smartwatchd")
    for their, our in zip(theirs, ours, strict=True):
        print(f"{our.event.name:44}{our.event.expected:10}{_word(their):16}{_word(our):14}{our.verdict}")
    print(f"\nsmartd {args.directives}: {_totals(theirs)}\nsmartwatchd: {_totals(ours)}")
    return any(one.false or (one.missed and one.readable) for one in ours)


def _word(outcome: Outcome) -> str:
    word = "MISSED" if outcome.missed else "FALSE" if outcome.false else "told" if outcome.mail else "silent"
    return word + ", WOKE" * outcome.woken


def _totals(outcomes: Sequence[Outcome]) -> str:
    to_tell, quiet = (sum(one.event.expected == kind for one in outcomes) for kind in (TELL, QUIET))
    missed, false = sum(one.missed for one in outcomes), sum(one.false for one in outcomes)
    return f"told {to_tell - missed} of {to_tell} and missed {missed}; false mails for {false} of {quiet}"


if __name__ == "__main__":
    sys.exit(main())
