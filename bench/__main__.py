"""Runs the benchmarks, and prints their table in Markdown."""

import argparse
import sys
import tempfile
from pathlib import Path

from bench import measure
from bench.mounts import measure_mounts
from bench.stage import staged

_PEER_UP_TO = 100  # it reads one drive at a time, in six calls: 1,000 drives would take it 20 minutes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drives", type=int, nargs="*", default=[10, 100, 1000])
    parser.add_argument("--delay", type=float, default=0.2, help="seconds that the stand-in takes a call")
    parser.add_argument("--idle", type=float, default=190, help="seconds to watch the first size idle")
    parser.add_argument("--soak", type=int, default=3000, help="polls to run at the first size")
    parser.add_argument("--mounts", type=int, nargs="*", default=[100, 1000, 10_000], help="sizes of a NAS")
    parser.add_argument("--no-peer", action="store_true", help="leave smartmon.py out")
    args = parser.parse_args()
    if not (args.no_peer or measure.SMARTMON.exists()):
        parser.error(
            "install Debian's prometheus-node-exporter-collectors for smartmon.py, or give --no-peer"
        )

    columns: dict[int, measure.Figures] = {}
    for drives in args.drives:
        print(f"measuring {drives:,} drives...", file=sys.stderr)
        # Not the usual temporary folder, which may be in memory, where writes are not counted.
        with (
            tempfile.TemporaryDirectory(dir="/var/tmp") as folder,
            staged(Path(folder), drives, args.delay) as stage,
        ):
            small = drives <= _PEER_UP_TO
            figures = measure.polls(stage, 5 if small else 2)
            if small and not args.no_peer:
                figures |= measure.peer(stage, figures["poll, s"])
            figures |= (
                measure.scrapes(stage, 3 if small else 1) | measure.status(stage) | measure.footprint(stage)
            )
            if not columns:
                figures |= measure.idling(stage, args.idle) | measure.soak(stage, args.soak)
        columns[drives] = figures

    _print_table(columns, "drives")
    _print_table({mounts: measure_mounts(mounts) for mounts in args.mounts}, "mounts")


def _print_table(columns: dict[int, measure.Figures], unit: str) -> None:
    if not columns:
        return
    print("\n| |", " | ".join(f"{size:,} {unit}" for size in columns), "|")
    print("|---|" + "---:|" * len(columns))
    for name in dict.fromkeys(name for figures in columns.values() for name in figures):
        cells = (f"{figures[name]:.3g}" if name in figures else "" for figures in columns.values())
        print(f"| {name} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
