"""Alibaba's Perseus traces (Lu et al., FAST 2023), played through sysfs into the daemon's watch."""

from functools import cache
from itertools import groupby

import pyarrow.compute as pc
import pyarrow.parquet as pq

from smartwatchd.collect.host.peers import find_peers, lasting_names
from smartwatchd.config.schema import Arrays
from smartwatchd.daemon.slow_disks import SAMPLE_SECONDS, SlowDisks
from tests.support import needs
from tests.support.arrays import Machine

REQUEST_BYTES = 65536  # the traces have no request counts


def flagged_in(folder, rows):
    """The disks of one host that were ever slow. Its rows are (time, disk, bytes a second, latency)."""
    machine = Machine(folder)
    machine.md("md0", [machine.disk(disk) for disk in sorted({row[1] for row in rows})])
    watch = SlowDisks(Arrays(), None, folder)
    flagged = set()
    for time, interval in groupby(rows, key=lambda row: row[0]):
        for _, disk, throughput, latency in interval:
            machine.work(disk, writes=throughput / REQUEST_BYTES, write_ms=latency, size=REQUEST_BYTES)
        if watch.sample(time + SAMPLE_SECONDS, ()):
            flagged.update(watch.slow_disks())
    return flagged


def test_the_three_slow_disks_are_flagged_and_at_most_three_others(tmp_path, monkeypatch):
    """The labels are read only after the last verdict."""
    # No host changes its disks, and finding them anew for each of 70,000 samples would take minutes.
    names = cache(lasting_names)
    monkeypatch.setattr("smartwatchd.daemon.slow_disks.find_peers", cache(find_peers))
    monkeypatch.setattr(
        "smartwatchd.daemon.slow_disks.lasting_names", lambda at, disks: names(at, frozenset(disks))
    )
    table = pq.read_table(needs.shared("data/perseus-latency.parquet"))
    traces = table.select(["array", "time", "disk", "throughput", "latency"]).drop_null()
    flagged = set()
    for host in traces["array"].unique().to_pylist():
        rows = traces.filter(pc.equal(traces["array"], host)).sort_by("time").to_pydict()
        times = (time.timestamp() for time in rows["time"])
        work = zip(times, rows["disk"], rows["throughput"], rows["latency"], strict=True)
        flagged |= {(host, disk) for disk in flagged_in(tmp_path / host, list(work))}

    labels = table.group_by(["array", "disk"]).aggregate([("slow", "any")]).to_pylist()
    slow = {(label["array"], label["disk"]) for label in labels if label["slow_any"]}
    print(f"flagged {len(flagged & slow)} of {len(slow)} slow disks", end=", ")
    print(f"and {len(flagged - slow)} of the other {len(labels) - len(slow)}")
    assert (len(slow), len(labels)) == (3, 1486)
    assert slow <= flagged
    assert len(flagged - slow) <= 3
