"""Ranks a history's attributes by how well they foretell failure, and names those worth watching."""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from smartwatchd.counters import ATA_IDS, words
from smartwatchd.study.compare.ranking import Ranked, rank_attributes, worth_watching
from smartwatchd.study.compare.source import read_source
from smartwatchd.text import printable

_WORDS = {str(number): words(counter) for counter, number in ATA_IDS.items()}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("history", nargs="+", metavar="HISTORY", help="files in Backblaze's layout or UCSD's")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: Namespace) -> int:
    source = read_source(args.history, seed=0)
    ranking = rank_attributes(source.drives)
    chosen = [_short(entry) for entry in worth_watching(ranking)]
    if args.json:
        entries = [asdict(entry) | {"attribute": _short(entry)} for entry in ranking]
        print(json.dumps({**source.summary(), "attributes": entries, "chosen": chosen}))
        return 0
    print(f"{source.headline()}\n")
    print(f"{'MRMR':>4}  {'ATTRIBUTE':32}{'Z-SCORE':>8}{'RANK-SUM':>10}{'RISING: FAILED':>16}{'HEALTHY':>9}")
    for entry in ranking:
        name = printable(f"{_short(entry)} {_WORDS.get(_short(entry), '')}")
        trend = f"{entry.rising_failed:15.1f}%{entry.rising_healthy:8.1f}%"
        print(f"{entry.mrmr:4}  {name:32}{entry.z_score:8.1f}{entry.rank_sum:10.1f}{trend}")
    if not chosen:
        print("\nNo attribute is both higher in failed drives and rises before they fail.")
    elif source.daily:
        print(f"\nTo watch the best: smartwatchctl calibrate --attributes {','.join(chosen)} HISTORY…")
    else:
        print(f"\nThe best: {printable(', '.join(chosen))}")
    return 0


def _short(entry: Ranked) -> str:
    return entry.attribute.removeprefix("smart_").removesuffix("_raw")
