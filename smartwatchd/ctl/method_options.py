"""The --method options of `evaluate`, which compare the papers' methods on a history."""

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import asdict
from pathlib import Path

from smartwatchd.ctl.fleet_options import check_output
from smartwatchd.model.errors import UserError
from smartwatchd.present.text import count
from smartwatchd.study.papers import methods

_FORMATS = (".png", ".svg", ".pdf")
_FIGURE = Path("smartwatchd-methods.png")
_MOST_TRIALS = 100
_USUAL = (5, 187, 197, 198)


def configure(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("comparing methods")
    choices = [*methods.names(), "all"]
    group.add_argument("--method", choices=choices, metavar="NAME", help=f"one of {', '.join(choices)}")
    group.add_argument("--trials", type=_trials, metavar="N", help="random splits to average (default: 10)")
    group.add_argument("--figure", type=Path, metavar="FILE", help=f"where to draw (for all: {_FIGURE})")


def run(args: Namespace) -> int:
    from smartwatchd.study.papers.comparison import compare
    from smartwatchd.study.papers.figure import draw
    from smartwatchd.study.papers.source import read_source

    figure = args.figure or (_FIGURE if args.method == "all" else None)
    if figure:
        check_figure(figure, args.history)
    trials = args.trials or 10
    source = read_source(args.history, args.seed, args.attributes, _USUAL)
    names = methods.names() if args.method == "all" else [args.method]
    results = compare(source, names, trials, args.seed)
    unit = "% a year" if source.daily else "%"
    if args.json:
        print(json.dumps({**source.summary(), "trials": trials, "methods": list(map(asdict, results))}))
    else:
        print(source.headline())
        if source.daily:
            print(f"The methods see {', '.join(source.drives.attributes)}.")
        allowed = (
            "as many false alarms as the shipped verdict's warning" if source.daily else "no false alarms"
        )
        print(f"Limits allow {allowed} on 60% of the drives.")
        print(f"Measured on the others: mean ± standard deviation of {count(trials, 'trial')}.\n")
        print(f"{'METHOD':22}{'CAUGHT %':>12}{'FALSE ' + unit.upper():>16}{'SECONDS':>9}")
        for result in sorted(results, key=lambda result: -result.caught):
            caught = f"{result.caught:.1f} ± {result.caught_spread:4.1f}"
            false = f"{result.false_alarms:.2f} ± {result.false_alarms_spread:.2f}"
            print(f"{result.method:22}{caught:>12}{false:>16}{result.seconds:9.1f}")
    if figure:
        draw(results, f"false alarms ({unit} of healthy drives)", figure)
        if not args.json:
            print(f"\nThe figure is in {figure}")
    return 0


def _trials(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= _MOST_TRIALS:
        raise ArgumentTypeError(f"expected a whole number from 1 to {_MOST_TRIALS}")
    return int(text)


def check_figure(path: Path, histories: list[Path]) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise UserError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    check_output(path, histories)
