"""ZFS's pools. The status texts are written from OpenZFS's zpool_main.c and its manual, not captured."""

import time

import pytest

from smartwatchd.collect.host.arrays.zpool import parse_pools
from smartwatchd.model.arrays import Role
from smartwatchd.model.verdict import Level
from smartwatchd.reader.processes import ProcessResult


def status(
    rows, state="ONLINE", scan="scrub repaired 0B in 00:10:00 with 0 errors", errors="No known data errors"
):
    table = "".join(
        f"\t{row}\n" for row in ["NAME      STATE     READ WRITE CKSUM", f"tank  {state} 0 0 0", *rows]
    )
    return f"  pool: tank\n state: {state}\n  scan: {scan}\nconfig:\n\n{table}\nerrors: {errors}\n"


def mirror(host, second="/dev/sdb1  ONLINE  0 0 0", state="ONLINE", **more):
    host.write("proc/spl/kstat/zfs/tank/state", state)
    rows = [f"  mirror-0  {state}  0 0 0", "    /dev/sda1  ONLINE  0 0 0", f"    {second}"]
    host.reader.zpool = status(rows, state, **more)


@pytest.fixture
def pool(host):
    host.zfs("tank", [host.partition("sda"), host.partition("sdb")])
    for dataset in ("tank", "tank/photos", "tankard"):
        host.mount(dataset, f"/{dataset}", "zfs")
    host.write("proc/spl/kstat/zfs/arcstats", "")
    mirror(host)
    host.start()
    return host


def test_without_a_pool_zpool_is_never_run(host):
    host.start()
    host.wait()
    assert (host.reader.runs, host.watch.unreadable()) == (0, {})


def test_a_healthy_pool_is_asked_at_every_other_look(pool):
    before = pool.reader.runs
    pool.wait(200)
    (state,) = pool.arrays()
    assert (state.name, state.layout, state.mounts, state.level) == (
        "pool tank",
        "mirror",
        ("/tank",),
        Level.OK,
    )
    assert pool.reader.runs - before == 5


@pytest.mark.parametrize(
    ("row", "text"),
    [
        ("/dev/sdb1  FAULTED  0 0 0  too many errors", "pool tank has dropped it as faulted"),
        (
            "/dev/sdb1  DEGRADED  0 0 0  too many errors",
            "pool tank still uses it, but has marked it degraded",
        ),
        ("/dev/sdb1  REMOVED  0 0 0", "it is missing from pool tank"),
        ("8271650123  UNAVAIL  0 0 0  was /dev/sdc1", "it is missing from pool tank"),
        ("/dev/sdc  FAULTED  0 0 0  corrupted data", "it is missing from pool tank"),  # sdc has its old path
    ],
)
def test_a_leafs_state_is_its_own_drives_warning(pool, row, text):
    mirror(pool, row, "DEGRADED")
    pool.wait(20)
    assert (pool.texts("sdb"), pool.level("sdb")) == ([text], "warning")
    assert (pool.level("sda"), pool.level("sdc")) == ("ok", "ok")


def test_errors_outlast_the_reboot_that_resets_zfss_counts(pool):
    mirror(pool, "/dev/sdb1  ONLINE  0 0 12")
    pool.wait(40)
    pool.start()
    assert pool.texts("sdb") == ["ZFS has newly counted 12 checksum errors"]
    pool.reboot()
    assert pool.counts() == {"sdb": {"zfs_checksum": 24}}
    mirror(pool)
    pool.reboot()
    assert pool.level("sdb") == "warning"


def test_lost_files_are_the_pools_own_warning(pool):
    mirror(pool, errors="3 data errors, use '-v' for a list")
    pool.wait(40)
    assert pool.array_troubles() == [("warning", "pool tank has 3 data errors")]


def test_a_hung_zpool_lifts_nothing_and_hides_no_suspension(pool):
    mirror(pool, "/dev/sdb1  FAULTED  0 0 0", "DEGRADED")
    pool.wait(20)
    pool.reader.zpool = None
    pool.days(40)
    assert (pool.level("sdb"), pool.array_keys()) == ("warning", ["members"])
    assert pool.watch.unreadable() == {"zfs": "zpool gave no answer"}
    pool.write("proc/spl/kstat/zfs/tank/state", "SUSPENDED")
    pool.wait(20)
    assert pool.array_troubles()[0] == ("critical", "pool tank is suspended")


def test_a_pool_that_zpool_no_longer_lists_is_unreadable(pool):
    pool.reader.zpool = "no pools available\n"
    pool.wait(40)
    assert pool.watch.unreadable() == {"zfs": "zpool status does not describe pool tank"}


def test_a_zpool_that_fails_is_unreadable_in_its_own_words(pool):
    pool.reader.zpool_status = lambda deadline: ProcessResult(127, b"", b"zpool: no libzfs.so.4\n")
    pool.wait(40)
    assert pool.watch.unreadable() == {"zfs": "zpool status failed (zpool: no libzfs.so.4)"}


def test_a_pool_that_zpool_never_described_still_tells_its_state(host):
    host.reader.zpool = None
    host.write("proc/spl/kstat/zfs/tank/state", "DEGRADED")
    host.start()
    assert host.array_keys() == ["degraded"]
    host.write("proc/spl/kstat/zfs/tank/state", "ONLINE")
    host.wait(20)
    assert (host.array_keys(), host.arrays()[0].level) == ([], Level.WATCH)


@pytest.mark.parametrize(
    ("scan", "activity"),
    [
        (
            "scrub in progress since Sun Jan  3 00:24:01 2027\n\t1T / 2T issued\n\t0B repaired, 37.52% done",
            "scrub",
        ),
        (
            "resilver (mirror-0) in progress since Sun\n\t1G resilvered, 37.00% done, 00:10:00 to go",
            "rebuild",
        ),
    ],
)
def test_work_in_progress_is_shown_and_mails_nobody(pool, scan, activity):
    mirror(pool, f"/dev/sdb1  ONLINE  0 0 0  {'(resilvering)' * (activity == 'rebuild')}", scan=scan)
    pool.wait(40)
    (state,) = pool.arrays()
    assert (state.activity, state.percent_done, pool.drives["sda"].host.busy) == (activity, 37, True)
    assert (state.level, pool.level("sdb"), pool.array_troubles()) == (Level.OK, "ok", [])


@pytest.mark.parametrize("vdev", ["replacing-1", "spare-1"])
def test_a_new_leaf_is_no_copy_though_zpool_has_yet_to_mark_it(pool, vdev):
    leaves = f"\t      /dev/sdb1  FAULTED  0 0 0\n\t      /dev/{pool.partition('sdc')}  ONLINE  0 0 0"
    mirror(pool, f"{vdev}  DEGRADED  0 0 0\n{leaves}", "DEGRADED", scan="resilver in progress since Sun")
    pool.wait(20)
    assert pool.drives["sdb"].host.at_stake == "pool tank has no redundancy left: back up /tank now"


def test_a_leaf_that_is_pulled_while_the_pool_is_idle_is_still_that_drives(pool):
    pool.unplug("sdb")
    pool.wait(40)
    mirror(pool, "/dev/sdb1  REMOVED  0 0 0", "DEGRADED")
    pool.wait(20)
    assert (pool.texts("sdb"), pool.array_keys()) == (["it is missing from pool tank"], ["members"])


WIDE = status(
    [
        "  raidz2-0        DEGRADED  0 0 0",
        "    /dev/sda1     ONLINE    0 0 0",
        "    spare-1       DEGRADED  0 0 0",
        "      /dev/sdb1   FAULTED   9 2 0  too many errors",
        "      /dev/sdk1   ONLINE    0 0 0",
        "    replacing-2   DEGRADED  0 0 0",
        "      1234567     UNAVAIL   0 0 0  was /dev/sdc1/old",
        "      /dev/sdc1   ONLINE    0 0 0  (awaiting resilver)",
        "    /srv/a file   ONLINE    0 0 0",
        "  draid1:2d:3c:0s-1  ONLINE 0 0 0",
        *(f"    /dev/sd{name}1  ONLINE  0 0 0" for name in "def"),
        "special\t",
        "  /dev/nvme0n1p1  ONLINE    0 0 0",
        "logs\t",
        "  /dev/sdg1       ONLINE    0 0 0",
        "cache",
        "  /dev/sdh1       FAULTED   0 0 0",
        "spares",
        "  /dev/sdk1       INUSE     currently in use",
        "  /dev/sdl1       AVAIL   ",
    ],
    "DEGRADED",
)


def test_each_vdev_has_its_own_redundancy():
    (pool,) = parse_pools(WIDE)
    assert [(one.layout, one.size, one.absent, one.rebuilding, one.redundancy) for one in pool.groups] == [
        ("raidz2", 4, 1, 1, 1),
        ("draid1", 3, 0, 0, 1),
        ("single", 1, 0, 0, 0),
    ]
    beside = {member.device: member.role for member in pool.members if member.group is None}
    assert beside == {"sdg1": Role.SPARE, "sdh1": Role.LOST, "sdl1": Role.SPARE}


def test_a_status_that_is_cut_short_never_gives_half_a_pool():
    (whole,) = parse_pools(WIDE)
    assert all(parse_pools(WIDE[:end]) in ([], [whole]) for end in range(0, len(WIDE), 7))


RESILVER = "resilver in progress since Sun"
MARKED = "ONLINE  0 0 0  (resilvering)"


def vdev(host, *leaves, layout="mirror", own="0 0 0", **more):
    """Each leaf is its disk's name and the rest of its row."""
    rows = [f"    /dev/{name}1  {row}" for name, _, row in (leaf.partition(" ") for leaf in leaves)]
    host.reader.zpool = status([f"  {layout}-0  ONLINE  {own}", *rows], **more)
    host.wait(40)


def test_sound_disks_that_are_marked_as_resilvering_still_count(pool):
    vdev(pool, f"sda {MARKED}", f"sdb {MARKED}", scan=RESILVER)
    assert (pool.array().redundancy, pool.array().degraded) == (1, False)
    vdev(pool, "sda ONLINE 3 0 0 (resilvering)", "sdb ONLINE 9 0 0 (resilvering)", scan=RESILVER)
    assert (pool.level("sda"), pool.level("sdb")) == ("critical", "critical")


def test_a_disk_that_was_lost_holds_no_copy_until_its_resilver_ends(pool):
    vdev(pool, "sda ONLINE 0 0 0", "sdb OFFLINE 0 0 0")
    vdev(pool, "sda ONLINE 0 0 0", "sdb ONLINE 0 0 0", scan=RESILVER)
    vdev(pool, f"sda {MARKED}", f"sdb {MARKED}", scan=RESILVER)
    pool.reboot()
    assert (pool.array().redundancy, pool.array().degraded) == (0, True)
    vdev(pool, "sda ONLINE 0 0 0", "sdb ONLINE 0 0 0")
    assert (pool.array().redundancy, pool.level("sdb")) == (1, "ok")


def test_a_third_mirror_is_no_copy_while_it_is_filled_and_no_trouble(pool):
    pool.partition("sdc")
    vdev(pool, "sda ONLINE 0 0 0", f"sdb {MARKED}", f"sdc {MARKED}", scan=RESILVER)
    assert (pool.array().redundancy, pool.array().level) == (1, Level.OK)


def test_errors_on_a_mirrors_own_row_are_the_pools(pool):
    vdev(pool, "sda ONLINE 0 0 0", "sdb ONLINE 0 0 0", own="0 0 237")
    text = "pool tank has errors that cannot be laid to one drive: ZFS has newly counted 237 checksum errors"
    assert (pool.array_troubles(), pool.counts()) == ([("warning", text)], {})
    pool.days(31)
    assert [level for level, _ in pool.array_troubles()] == ["watch"]


def test_a_hot_spare_beside_a_disk_that_is_back_is_watched(pool):
    leaves = f"\t      /dev/sdb1  ONLINE  0 0 0\n\t      /dev/{pool.partition('sdc')}  ONLINE  0 0 0"
    mirror(pool, f"spare-1  ONLINE  0 0 0\n{leaves}")
    pool.wait(40)
    assert pool.array_troubles() == [
        ("watch", "pool tank has 1 hot spare in use, though it has lost no disk")
    ]


@pytest.mark.parametrize(
    ("errors", "levels"),
    [
        ((2, 2), ["watch", "watch"]),
        ((2, 3, 2), ["watch", "watch", "watch"]),
        ((2, 900, 2), ["watch", "warning", "watch"]),
        ((2, 2, 0), ["critical", "critical", "ok"]),
    ],
)
def test_a_few_checksum_errors_on_every_disk_condemn_none(pool, errors, levels):
    pool.partition("sdc")
    disks = ("sda", "sdb", "sdc")[: len(errors)]
    for counts in ([0] * len(errors), errors):
        vdev(pool, *(f"{disk} ONLINE 0 0 {number}" for disk, number in zip(disks, counts, strict=True)))
    assert [pool.level(disk) for disk in disks] == levels
    assert len(pool.events()) == ("watch" in levels)


def test_the_last_scrub_outlasts_the_resilver_that_makes_zpool_forget_it(pool):
    mirror(pool, scan="scrub repaired 0B in 00:10:00 with 0 errors on Sun Dec  6 03:34:01 2026")
    pool.wait(40)
    mirror(pool, scan="resilvered 1G in 00:10:00 with 0 errors on Mon Dec  7 03:34:01 2026")
    pool.reboot()
    scrub = pool.array().scrub
    assert (time.ctime(scrub.ended), scrub.found) == ("Sun Dec  6 03:34:01 2026", "no errors")


def test_a_reset_that_fails_reads_on_some_disks_and_writes_on_others_condemns_none(pool):
    disks = ("sda", "sdb", "sdc", "sdd")
    pool.partition("sdc")
    pool.partition("sdd")
    for counts in (["0 0 0"] * 4, ["1 0 0", "2 0 0", "0 1 0", "0 3 0"]):
        vdev(pool, *map("{} ONLINE {}".format, disks, counts), layout="raidz2")
    assert ([pool.level(disk) for disk in disks], len(pool.events())) == (["watch"] * 4, 1)


def test_a_pool_that_is_seen_before_its_drives_keeps_its_sound_disks(host):
    host.zfs("tank", [host.partition("sda"), host.partition("sdb")])
    mirror(host)
    drives, host.drives = host.drives, {}
    host.start()
    vdev(host, f"sda {MARKED}", f"sdb {MARKED}", scan=RESILVER)
    host.drives = drives
    host.poll()
    host.wait()
    assert host.array().redundancy == 1
