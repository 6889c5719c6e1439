"""The texts are written from the format strings of OpenZFS's zpool_main.c, not captured."""

import time

import pytest

from smartwatchd.collect.host.arrays.zpool import parse_pools
from smartwatchd.model.host import Fault

DATE = "Sun Dec  6 03:34:01 2026"
RESILVER = f"  scan: resilver in progress since {DATE}\n\t1G resilvered, 41.20% done, 00:40:00 to go"
DISKS = [f"    /dev/sd{name}1  ONLINE  0 0 0" for name in "abcd"]


def pool(rows, head="  scan: none requested", own="0 0 0"):
    table = "".join(f"\t{row}\n" for row in ["NAME  STATE  READ WRITE CKSUM", f"tank  ONLINE  {own}", *rows])
    text = f"  pool: tank\n state: ONLINE\n{head}\nconfig:\n\n{table}\nerrors: No known data errors\n"
    (found,) = parse_pools(text)
    return found


def test_a_repair_write_costs_no_redundancy():
    found = pool(["  mirror-0  ONLINE  0 0 0", *(f"{row}  (resilvering)" for row in DISKS[:2])], RESILVER)
    assert (found.absent, found.groups[0].redundancy) == (0, 1)


def test_a_distributed_spare_stands_for_one_member():
    rows = ["  draid2:1d:4c:1s-0  DEGRADED  0 0 0", "    spare-0  DEGRADED  0 0 0"]
    rows += ["      /dev/sda1  FAULTED  0 0 0"]
    rows += [f"{row}  (resilvering)" for row in ("      draid2-0-0  ONLINE  0 0 0", *DISKS[1:])]
    (group,) = pool(rows, RESILVER).groups
    assert (group.absent, group.rebuilding, group.redundancy) == (1, 1, 1)


@pytest.mark.parametrize(("own", "vdev", "errors"), [(0, 237, 237), (4, 0, 4), (2, 4, 4)])
def test_errors_on_the_rows_above_the_disks_count_once(own, vdev, errors):
    found = pool([f"  mirror-0  ONLINE  0 0 {vdev}", *DISKS], own=f"0 0 {own}")
    assert found.counts[Fault.ZFS_CHECKSUM] == errors


def test_a_shared_spare_that_serves_another_pool_is_not_in_use_here():
    rows = ["  mirror-0  ONLINE  0 0 0", *DISKS, "spares", "  /dev/sde1  INUSE  in use by pool 'other'"]
    assert pool(rows).spares_in_use == 0


@pytest.mark.parametrize("work", ["expand: expansion of raidz1-0", "remove: Evacuation of mirror-1"])
def test_a_heading_in_the_first_column_is_read(work):
    head = f"  scan: scrub paused since {DATE}\n\t0B repaired, 80.00% done\n"
    head += f"{work} in progress since {DATE}\n\t1G / 8G copied at 90M/s, 12.50% done, 00:01:20 to go"
    found = pool(["  raidz1-0  ONLINE  0 0 0", *DISKS], head)
    assert (found.activity, found.percent_done) == ("reshape", 12)


@pytest.mark.parametrize(
    ("scan", "found"),
    [
        ("scrub repaired 0B in 03:10:00 with 0 errors on", "no errors"),
        ("scrub repaired 128K in 0 days 03:10:00 with 0 errors on", "128K of damage that it repaired"),
        ("scrub repaired 0B in 03:10:00 with 2 errors on", "2 errors that it could not repair"),
        ("resilvered 1G in 03:10:00 with 0 errors on", ""),
        ("scrub canceled on", ""),
        ("scrubbed 0 error blocks in 0 days 00:00:00 on", ""),
    ],
)
def test_only_a_whole_scrub_is_the_last_scrub(scan, found):
    read = pool(["  mirror-0  ONLINE  0 0 0", *DISKS], f"  scan: {scan} {DATE}")
    assert (read.scrub_found, read.scrubbed and time.ctime(read.scrubbed)) == (found, DATE if found else None)
