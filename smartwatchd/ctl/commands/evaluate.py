"""Measure failures caught, false alarms and lead time on a fleet's history, beside smartd's rules."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

import numpy as np

from smartwatchd.ctl import method_options
from smartwatchd.ctl.fleet_options import add_baseline, add_histories, attribute_list, chosen_baseline
from smartwatchd.model.errors import UserError
from smartwatchd.present.text import count

_FOLDS = 5
_LAYOUT = "{:22}{:20}{:20}{:16}{:12}{}"
_DECIMALS = {"caught": 1, "false_per_year": 2, "lead_days": 0, "standing": 2, "raised": 2}
_LEGEND = """\
caught    failed drives in alarm on one of the 30 days before the day they failed
false     drives that alarmed and never failed, for each 100 years of such drives' running
lead      median days from the alarm to the failure
standing  the share of healthy drives' days spent in alarm
raised    times the alarm was entered, for each drive that entered it
smartd -a mails on an unreadable sector, and when the error log grows, for which attribute 187 stands in;
smartd default is the first half alone. In brackets: 95% confidence intervals."""


def configure(parser: ArgumentParser) -> None:
    add_histories(parser)
    add_baseline(parser)
    parser.add_argument("--tests", action="store_true", help="also show what each test catches alone")
    parser.add_argument(
        "--cross-validate",
        action="store_true",
        help=f"refit the baseline {_FOLDS} times, and judge each drive by a fit that left it out",
    )
    parser.add_argument(
        "--outlook", action="store_true", help="check the outlook on drives left out of its fit"
    )
    parser.add_argument("--seed", type=int, default=0, help="for splitting the drives (default: 0)")
    parser.add_argument("--attributes", metavar="IDS", type=attribute_list, help="SMART ids, for --method")
    method_options.configure(parser)


def run(args: Namespace) -> int:
    if not 0 <= args.seed < 2**31:
        raise UserError("--seed takes a whole number from 0")
    if args.method:
        return method_options.run(args)
    if args.attributes or args.trials:
        raise UserError("--attributes and --trials go with --method; calibrate --attributes makes a baseline")
    if args.outlook:
        from smartwatchd.study.fit.outlook_check import check_outlook

        check = check_outlook(args.history)
        print(json.dumps(asdict(check)) if args.json else "\n".join(check.lines()))
        return 0
    reports = _measure(args)
    if args.json:
        print(json.dumps({"fleets": reports}))
    else:
        print(*("\n".join(_lines(report)) for report in reports), _LEGEND, sep="\n\n")
    return 0


def _measure(args: Namespace) -> list[dict[str, Any]]:
    from smartwatchd.study.evaluation import Judges, evaluate, held_out
    from smartwatchd.study.histories.fleet import periods, read_fleet
    from smartwatchd.study.intervals import figures
    from smartwatchd.study.rivals import SMARTD

    baseline = chosen_baseline(args)
    if args.figure:
        from smartwatchd.study.plots import draw

        method_options.check_figure(args.figure, args.history)
    with ExitStack() as stack:
        fleets = [stack.enter_context(read_fleet(paths, baseline.watched)) for paths in periods(args.history)]
        judges: list[Judges] = [[(baseline, np.ones_like(fleet.drives.failed))] for fleet in fleets]
        if args.cross_validate:
            judges = held_out(fleets, baseline, _FOLDS, args.seed)
        evaluations = list(map(evaluate, fleets, judges))
    if args.figure:
        draw(evaluations, args.figure)
    return [
        {
            "period": one.period,
            "drives": one.drives,
            "failed": one.rules[SMARTD].failed,
            "rules": {
                rule: figures(score)
                for rule, score in (one.rules | (one.tests if args.tests else {})).items()
            },
            "makers": {
                maker: {
                    "failed": rules[SMARTD].failed,
                    "rules": {rule: figures(score) for rule, score in rules.items()},
                }
                for maker, rules in one.makers.items()
            },
        }
        for one in evaluations
    ]


def _lines(report: Mapping[str, Any]) -> Iterator[str]:
    yield f"{' to '.join(report['period'])}: {count(report['drives'], 'drive')}, {report['failed']:,} failed"
    yield _LAYOUT.format("", "CAUGHT %", "FALSE % A YEAR", "LEAD DAYS", "STANDING %", "RAISED")
    yield from _rows(report["rules"])
    for maker, part in report["makers"].items():
        yield f"{maker}: {part['failed']:,} failed"
        yield from _rows(part["rules"])


def _rows(rules: Mapping[str, Any]) -> Iterator[str]:
    for rule, row in rules.items():
        yield _LAYOUT.format(rule, *(_cell(row, name, decimals) for name, decimals in _DECIMALS.items()))


def _cell(row: Mapping[str, Any], name: str, decimals: int) -> str:
    if row[name] is None:
        return "-"
    ends = "–".join(f"{end:.{decimals}f}" for end in row.get(f"{name}_interval") or ())
    return f"{row[name]:.{decimals}f}" + (f" ({ends})" if ends else "")
