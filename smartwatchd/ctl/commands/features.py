"""Rank the attributes of a fleet's history, in Backblaze's layout or UCSD's, and name those to watch."""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from smartwatchd.ctl.fleet_options import add_histories
from smartwatchd.model.counters import ATA_IDS, words
from smartwatchd.present.text import printable

_WORDS = {str(number): words(counter) for counter, number in ATA_IDS.items()}


def configure(parser: ArgumentParser) -> None:
    add_histories(parser)


def run(args: Namespace) -> int:
    from smartwatchd.study.papers.ranking import rank_attributes, worth_watching
    from smartwatchd.study.papers.source import read_source

    source = read_source(args.history, seed=0)
    ranking = rank_attributes(source.drives)
    chosen = [_short(entry.attribute) for entry in worth_watching(ranking)]
    if args.json:
        entries = [asdict(entry) | {"attribute": _short(entry.attribute)} for entry in ranking]
        print(json.dumps({**source.summary(), "attributes": entries, "chosen": chosen}))
        return 0
    print(f"{source.headline()}\n")
    print(f"{'MRMR':>4}  {'ATTRIBUTE':32}{'Z-SCORE':>8}{'RANK-SUM':>10}{'RISING: FAILED':>16}{'HEALTHY':>9}")
    for entry in ranking:
        name = printable(f"{_short(entry.attribute)} {_WORDS.get(_short(entry.attribute), '')}")
        trend = f"{entry.rising_failed:15.1f}%{entry.rising_healthy:8.1f}%"
        print(f"{entry.mrmr:4}  {name:32}{entry.z_score:8.1f}{entry.rank_sum:10.1f}{trend}")
    if not chosen:
        print("\nNo attribute is both higher in failed drives and rises before they fail.")
    elif source.daily:
        print(f"\nTo watch the best: smartwatchctl calibrate --attributes {','.join(chosen)} HISTORY…")
    else:
        print(f"\nThe best: {printable(', '.join(chosen))}")
    return 0


def _short(attribute: str) -> str:
    return attribute.removeprefix("smart_").removesuffix("_raw")
