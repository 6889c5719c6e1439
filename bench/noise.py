"""Plays a fleet's drives through the daemon's verdicts and alerts, as hosts of eight, and counts the mails.

Each host is polled once a day and has one recipient at `warning`, who never acknowledges anything.
A drive leaves its host on its last day. Run it as: python -m bench.noise HISTORY
"""

import sys
from collections.abc import Iterator, Mapping

import numpy as np

from smartwatchd.alerts.review import Audience, Subject, review
from smartwatchd.checks.smart.judge import judge
from smartwatchd.detect.baseline import Baseline
from smartwatchd.detect.history import DAYS_NEEDED, History
from smartwatchd.model.alert import AlertKind, Recipient
from smartwatchd.model.alert_state import AlertState
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.model.topic import Topic
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level, Verdict
from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.study.histories.fleet import Drives, Fleet, read_fleet
from smartwatchd.study.replay import judged

DRIVES_A_HOST = 8
Verdicts = Mapping[int, Verdict]  # by day; one stands until the next


def verdicts(fleet: Fleet, baseline: Baseline) -> Iterator[tuple[int, Verdicts]]:
    """Of each drive that ever warned, on the days when `replay` sees a counter or an outcome change."""
    for batch in judged(fleet, baseline):
        rows = batch.rows
        seen = np.column_stack([np.nan_to_num(rows.values, nan=-1), batch.levels, batch.multiples > 1])
        for span in rows.of_drives_with(batch.levels >= Level.WARNING):
            drive = int(rows.drive[span.start])
            identity = Identity(Protocol.ATA, fleet.drives.model[drive])
            daily = [
                Sample(
                    day * DAY,
                    {name: int(n) for name, n in zip(fleet.counters, values, strict=True) if n >= 0},
                )
                for day, values in zip(rows.day[span].tolist(), rows.values[span].tolist(), strict=True)
            ]
            changed = np.flatnonzero(np.diff(seen[span], axis=0, prepend=-2).any(axis=1)).tolist()
            histories = (
                daily[max(row + 1 - DAYS_NEEDED, 0) : row + 1] for row in changed if daily[row].counters
            )
            yield (
                drive,
                {one[-1].day: judge(History(identity, one[-1:], one, DAY), baseline) for one in histories},
            )


def play_host(members: Mapping[int, Verdicts], drives: Drives) -> tuple[int, set[int]]:
    """How many mails it sends, and the drives of which one warned before their last day."""
    audience = Audience([Recipient("email", "root", Level.WARNING)])
    standing = dict.fromkeys(members, Verdict())
    states: dict[Topic, AlertState] = {}
    mails, warned = 0, set()
    for day in range(min(drives.first[[*members]]), max(drives.last[[*members]]) + 1):
        subjects = {}
        for drive, by_day in members.items():
            standing[drive], topic = by_day.get(day, standing[drive]), Topic("drive", str(drive))
            if day <= drives.last[drive]:
                subjects[topic] = Subject(standing[drive], states.get(topic, AlertState()))
        done = review(subjects, audience, day * DAY, day * DAY)
        states, mails = done.states, mails + len(done.batches)
        sent = (one for batch in done.batches for one in batch.alerts if one.news is not AlertKind.RECOVERED)
        warned |= {int(one.topic.id) for one in sent if day < drives.last[int(one.topic.id)]}
    return mails, warned


def measure(history: str) -> tuple[list[float], set[str], int]:
    """Each host's mails in a year, the serials of the failures that were mailed of, and all failures."""
    baseline = load_baseline(None)
    with read_fleet([history], baseline.watched) as fleet:
        by_drive, drives = dict(verdicts(fleet, baseline)), fleet.drives
    rates, warned = [], set()
    for start in range(0, len(drives.serial), DRIVES_A_HOST):
        host = slice(start, start + DRIVES_A_HOST)
        members = {drive: by_drive[drive] for drive in range(host.start, host.stop) if drive in by_drive}
        mails, some = play_host(members, drives) if members else (0, set())
        rates.append(mails * 365 / int(drives.last[host].max() - drives.first[host].min() + 1))
        warned |= {drives.serial[drive] for drive in some if drives.failed[drive]}
    return rates, warned, int(drives.failed.sum())


def main() -> None:
    rates, warned, failures = measure(sys.argv[1])
    print(f"Hosts: {len(rates):,}")
    print(f"Mails a host and year, on average: {np.mean(rates):.1f}")
    print(f"Mails a host and year, at the 99th percentile: {np.percentile(rates, 99):.0f}")
    print(f"Failures that were mailed of beforehand: {len(warned):,} of {failures:,}")


if __name__ == "__main__":
    main()
