"""Fit a baseline to a fleet's hard drives. Point the `baseline` setting at the file to use it."""

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from smartwatchd.ctl.fleet_options import add_histories, attribute_list, check_output, write_output
from smartwatchd.detect.outlook import COUNTERS
from smartwatchd.model.counters import ATA_IDS, DAMAGE, raw_name, words
from smartwatchd.model.errors import UserError
from smartwatchd.store.baseline_file import baseline_text, load_baseline

SHIPPED_RATE = 1.8
_NAMED = {ATA_IDS[name]: name for name in DAMAGE if name in ATA_IDS}


def configure(parser: ArgumentParser) -> None:
    add_histories(parser)
    parser.add_argument(
        "--false-alarms",
        metavar="RATE",
        type=_rate,
        help="the percentage of healthy drives that may reach warning in a year "
        f"(default: {SHIPPED_RATE}, or what it takes to warn of fresh damage)",
    )
    parser.add_argument(
        "--attributes", metavar="IDS", type=attribute_list, help="SMART ids to test (default: 5,197,198,187)"
    )
    parser.add_argument(
        "--output", metavar="FILE", type=Path, default=Path("baseline.json"), help="default: %(default)s"
    )


def run(args: Namespace) -> int:
    from smartwatchd.study.fit.bounds import warns_of_fresh_damage
    from smartwatchd.study.fit.calibrate import calibrate
    from smartwatchd.study.fit.outlook_fit import fit_outlook
    from smartwatchd.study.histories.fleet import attributes_in, periods, read_fleet

    check_output(args.output, args.history)
    counters = list(COUNTERS)
    if args.attributes:
        if absent := sorted(set(args.attributes) - set(attributes_in(args.history))):
            raise UserError(f"the history has no column {raw_name(absent[0])}")
        counters = [_NAMED.get(number, raw_name(number)) for number in sorted(args.attributes)]
    columns = list(dict.fromkeys([*counters, *COUNTERS]))
    with ExitStack() as stack:
        fleets = [stack.enter_context(read_fleet(paths, columns)) for paths in periods(args.history)]
        parts = [(fleet, ~fleet.drives.flash) for fleet in fleets]
        baseline = calibrate(parts, counters, args.false_alarms or SHIPPED_RATE, bool(args.false_alarms))
        outlook = fit_outlook(fleets)
    baseline = replace(baseline, outlook=outlook or load_baseline(None).outlook)
    write_output(args.output, baseline_text(baseline))
    facts = baseline.fitted_on
    if args.json:
        print(json.dumps({"file": str(args.output), **facts, "counters": counters, "outlook": bool(outlook)}))
        return 0
    print(f"Fitted on {facts['healthy_drives']:,} healthy hard drives, {facts['drive_years']:,} drive-years.")
    print(f"It tests {', '.join(map(words, counters))}.")
    print(f"At most {facts['false_alarms']:g}% of those drives reach warning in a year.")
    if not warns_of_fresh_damage(baseline):
        print("At that rate some fresh damage does not warn. Without --false-alarms, all of it does.")
    if "failures" not in facts:
        print(
            "It weighs the counters as the shipped one does: the history has too few failures to choose by."
        )
    if not outlook:
        print("It keeps the shipped outlook: the history has too few failures to fit one.")
    print(f"To use it, put in the settings: baseline = {json.dumps(str(args.output.absolute()))}")
    return 0


def _rate(text: str) -> float:
    with suppress(ValueError):
        if 1e-6 <= (rate := float(text.strip().removesuffix("%"))) <= 100:
            return rate
    raise ArgumentTypeError("expected a percentage a year, above 0 and up to 100, such as 1 or 0.5%")
