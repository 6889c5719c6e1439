"""Whole scenarios for the slow disk, through sysfs, on a simulated clock."""

import re

import pytest

from smartwatchd.config.schema import Arrays
from smartwatchd.model.verdict import Cause, Level
from smartwatchd.store import records
from tests.support.arrays import Machine, Scene

pytestmark = pytest.mark.slow
SLOW = {"slower": 9}
IDLE = {"reads": 0, "writes": 0}


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


@pytest.fixture
def raid(machine):
    """Six disks in md0, known to be healthy for two hours."""
    machine.md("md0", [machine.partition(disk) for disk in machine.disks(6)])
    scene = Scene(machine)
    scene.run(2)
    return scene


def pool(machine, disks=6):
    machine.zfs("tank", [machine.partition(disk) for disk in machine.disks(disks)])
    scene = Scene(machine)
    scene.run(2)
    return scene


def test_a_disk_that_stays_slow_is_watched_and_explained(raid):
    assert raid.run(2, sdc=SLOW) == {"sdc"}
    reason = raid.watch.reason("sdc", smart_errors=False)
    assert (reason.cause, reason.level) == (Cause.SLOW, Level.WATCH)
    assert re.fullmatch("(9|10) times slower than the other 5 disks of md0 for 2 hours", reason.text)
    assert raid.watch.reason("sdb", smart_errors=True) is None
    assert raid.changes == 1


@pytest.mark.parametrize("disks", [2, 3, 12])
@pytest.mark.parametrize("slower", [4, 100])
def test_a_disk_slow_from_the_first_day_is_found_and_never_becomes_the_norm(machine, disks, slower):
    machine.md("md0", machine.disks(disks))
    scene = Scene(machine)
    assert scene.run(1.5, sdb={"slower": slower}) == {"sdb"}
    assert scene.run(14, sdb={"slower": slower}) == scene.ever_slow == {"sdb"}
    assert scene.changes == 1


def test_a_disk_that_slows_little_by_little_is_found(raid):
    for step in range(17):
        raid.run(1, sdc={"slower": 1.1**step})
    assert raid.ever_slow == {"sdc"}


def test_two_slow_disks_do_not_hide_each_other(raid):
    assert raid.run(2, sdc=SLOW, sde=SLOW) == {"sdc", "sde"}


def test_a_disk_slow_only_to_read_is_found(raid):
    assert raid.run(2, sdc={"read_ms": 60}) == {"sdc"}


def test_a_mirror_that_steers_its_reads_away_from_the_slow_disk_still_shows_it(machine):
    machine.md("md0", machine.disks(2))
    scene = Scene(machine)
    assert scene.run(2, sda={"reads": 40}, sdb={"reads": 0.1, **SLOW}) == {"sdb"}
    assert "than the other disk of md0" in scene.watch.reason("sdb", False).text


@pytest.mark.parametrize("name", ["pool tank", "btrfs media", "group 1"])
def test_every_sort_of_array_is_watched(machine, name):
    disks = machine.disks(3)
    if name == "pool tank":
        machine.zfs("tank", disks)
    if name == "btrfs media":
        machine.btrfs("media", disks)
    scene = Scene(machine, groups=(tuple(disks),) if name == "group 1" else ())
    assert scene.run(2, sda=SLOW) == {"sda"}
    assert f"the other 2 disks of {name} for" in scene.watch.reason("sda", False).text


def test_a_disk_recovers_by_working_well_and_not_by_resting(raid):
    raid.run(2, sdc=SLOW)
    assert raid.run(12, every=IDLE) == {"sdc"}
    assert raid.run(1) == set()
    assert raid.changes == 2


def test_a_disk_near_the_limit_does_not_flap(raid):
    raid.run(2, sdc=SLOW)
    raid.run(24, sdc={"slower": 2.8})
    assert raid.changes == 1


def test_a_slow_disk_thrown_out_of_its_array_has_not_recovered(raid):
    raid.run(2, sdc=SLOW)
    raid.machine.write("sys/block/md0/md/dev-sdc1/state", "faulty")
    assert raid.run(2, sdc=IDLE) == {"sdc"}


def test_a_replacement_does_not_inherit_the_verdict(raid):
    raid.run(2, sdc=SLOW)
    raid.machine.disk("sdc", wwid="naa.new")
    assert raid.run(0.05) == set()


class TestNothingIsRaisedBy:
    def test_days_of_healthy_work_by_unequal_disks(self, machine):
        machine.md("md0", machine.disks(2))
        scene = Scene(machine)
        scene.run(2 * 24, sdb={"slower": 1.6})
        assert not scene.ever_slow

    def test_a_short_stall(self, raid):
        raid.run(0.5, sdc={"slower": 50})
        raid.run(2)
        assert not raid.ever_slow

    def test_load_on_the_whole_array(self, raid):
        raid.run(6, every={"reads": 150, "writes": 100, "slower": 30})
        raid.run(2)
        assert not raid.ever_slow

    def test_other_work_on_one_disk(self, raid):
        raid.run(6, sdc={"reads": 120, **SLOW})
        assert not raid.ever_slow

    @pytest.mark.parametrize("rate", [0, 0.05])
    def test_an_idle_array(self, raid, rate):
        raid.run(6, every={"reads": rate, "writes": rate}, sdc={"slower": 500})
        assert not raid.ever_slow

    def test_a_disk_that_spins_up_for_each_burst(self, raid):
        for _ in range(40):
            raid.run(0.25, every=IDLE)
            raid.run(0.05, sdc=SLOW)
        assert not raid.ever_slow

    @pytest.mark.parametrize("action", ["check", "repair", "resync", "recover", "reshape"])
    def test_an_md_scrub_or_rebuild(self, raid, action):
        raid.machine.write("sys/block/md0/md/sync_action", action)
        raid.run(3, sdc=SLOW)
        assert not raid.ever_slow
        raid.machine.write("sys/block/md0/md/sync_action", "idle")
        assert raid.run(2, sdc=SLOW) == {"sdc"}

    def test_a_scrub_of_another_array_on_some_of_the_disks(self, raid):
        raid.machine.md("md1", [raid.machine.partition(disk, 2) for disk in ("sda", "sdb")])
        raid.machine.write("sys/block/md1/md/sync_action", "check")
        raid.run(3, sda=SLOW, sdb=SLOW)
        assert not raid.ever_slow

    def test_a_btrfs_balance(self, machine):
        machine.btrfs("media", machine.disks(3), uuid="u")
        machine.write("sys/fs/btrfs/u/exclusive_operation", "balance")
        assert Scene(machine).run(3, sda=SLOW) == set()

    def test_an_unannounced_scrub_that_queues_on_one_disk(self, machine):
        scene = pool(machine)
        scene.run(6, every={"reads": 150, "writes": 2, "size": 2**20}, sdc=SLOW)
        assert not scene.ever_slow

    @pytest.mark.parametrize("disks", [2, 6])
    def test_an_unannounced_slow_resilver(self, machine, disks):
        scene = pool(machine, disks)
        scene.run(6, every={"reads": 80}, sdb={"reads": 1, "writes": 90, **SLOW})
        assert not scene.ever_slow

    def test_one_vdev_that_takes_most_of_the_work(self, machine):
        scene = pool(machine)
        busy = {"writes": 60, **SLOW}
        scene.run(6, sda=busy, sdb=busy)
        assert not scene.ever_slow

    def test_a_self_test_even_one_noticed_late(self, raid):
        raid.run(0.7, sdc=SLOW)
        raid.run(6, testing={"sdc"}, sdc=SLOW)
        raid.run(0.2, sdc=SLOW)
        raid.run(2)
        assert not raid.ever_slow

    @pytest.mark.parametrize("state", ["spare", "in_sync,write_mostly", "journal", "faulty"])
    def test_a_member_with_another_role(self, machine, state):
        machine.md("md0", machine.disks(3), sdc=state)
        assert Scene(machine).run(3, sdc=SLOW) == set()

    @pytest.mark.parametrize(
        ("fast", "other"),
        [
            ({"name": "sda", "flash": True}, {}),
            ({"name": "nvme0n1", "flash": True}, {"flash": True}),
            ({"name": "sda"}, {"bus": "usb2"}),
        ],
    )
    def test_a_mirror_of_different_kinds(self, machine, fast, other):
        machine.md("md0", [machine.disk(**fast), machine.disk("sdb", **other)])
        assert Scene(machine).run(3, sdb={"slower": 40}) == set()

    def test_counters_that_wrap_or_reset(self, raid):
        for turn in range(30):
            totals = raid.machine.totals["sdc"]
            if turn % 2:
                totals[:] = [0] * len(totals)
            else:
                totals[3] = totals[7] = totals[9] = 2**32 - 40_000
            raid.run(0.2)
        assert not raid.ever_slow
        assert raid.run(2, sdc=SLOW) == {"sdc"}

    @pytest.mark.parametrize("step", [-86400, -180, 86400 * 365])
    def test_a_step_of_the_clock(self, raid, step):
        raid.run(1, sdc=SLOW)
        raid.now += step
        assert raid.run(1.15, sdc=SLOW) == raid.ever_slow == {"sdc"}
        assert raid.watch.reason("sdc", False).text.endswith("for 2 hours")


class TestErrors:
    def level(self, scene):
        assert scene.run(1.5, sdc=SLOW) == {"sdc"}
        return scene.watch.reason("sdc", smart_errors=False).level

    def test_smart_errors_make_a_slow_disk_a_warning(self, raid):
        assert self.level(raid) is Level.WATCH
        assert raid.watch.reason("sdc", smart_errors=True).level is Level.WARNING

    def test_the_kernels_errors_do_too_and_that_is_a_change(self, raid):
        self.level(raid)
        raid.machine.fail("sdc", 26)
        assert self.level(raid) is Level.WARNING
        assert raid.watch.reason("sdc", False).text.endswith(", with 26 I/O errors")
        assert raid.changes == 2

    def test_errors_alone_raise_nothing_but_are_remembered(self, raid):
        raid.machine.fail("sdc", 2)
        assert raid.run(3) == set()
        assert self.level(raid) is Level.WARNING

    def test_smartctls_refused_commands_do_not_count(self, raid):
        """Even when runs overlap and a sample falls among them."""
        with raid.watch.polling():
            with raid.watch.polling():
                raid.machine.fail("sdc", 3)
            raid.machine.fail("sdc", 3)
            raid.run(0.05)
            raid.machine.fail("sdc", 3)
        assert self.level(raid) is Level.WATCH

    def test_errors_just_before_a_poll_do(self, raid):
        raid.machine.fail("sdc", 1)
        with raid.watch.polling():
            raid.machine.fail("sdc", 3)
        assert self.level(raid) is Level.WARNING
        assert raid.watch.reason("sdc", False).text.endswith(", with 1 I/O error")

    def test_another_programs_probes_of_every_disk_do_not(self, raid):
        for half in (("sdc", "sda"), ("sdb", "sdd", "sde", "sdf")):
            for disk in half:
                raid.machine.fail(disk, 2)
            raid.run(0.05)
        assert self.level(raid) is Level.WATCH

    def test_nor_does_the_count_from_before_the_start(self, raid):
        raid.machine.fail("sdc", 40)
        raid.restart()
        assert self.level(raid) is Level.WATCH


class TestMemory:
    def test_a_restart_keeps_the_verdict_though_the_disks_swap_names(self, raid):
        raid.run(2, sdc=SLOW)
        before = raid.watch.reason("sdc", False)
        raid.machine.disk("sdc", wwid="naa.sda")
        raid.machine.disk("sda", wwid="naa.sdc")
        raid.restart()
        assert raid.watch.slow_disks() == {"sda"}
        assert raid.watch.reason("sda", False) == before

    def test_a_disk_can_recover_in_an_array_that_came_back_under_another_name(self, raid):
        raid.machine.write("sys/block/md0/md/uuid", "5ca1ab1e")
        raid.run(2, sdc=SLOW)
        (raid.machine.root / "sys/block/md0").rename(raid.machine.root / "sys/block/md127")
        assert raid.run(0.05, sdc=SLOW) == {"sdc"}
        assert "of md127" in raid.watch.reason("sdc", False).text
        assert raid.run(1) == set()

    def test_what_is_learnt_is_bounded(self, raid):
        raid.run(24)
        assert len(records.dump(raid.watch.learnt())) < 35_000

    def test_an_array_that_is_gone_is_forgotten(self, raid):
        raid.run(2, sdc=SLOW)
        (raid.machine.root / "sys/block/md0").unlink()
        for _ in range(8 * 480):
            raid.watch.sample(raid.now, ())
        assert raid.watch.learnt() == {}

    @pytest.mark.parametrize(
        "learnt",
        [
            "{",
            "[]",
            '{"md0 hard": {"name": "md0", "healthy": [[1]], "members": {}}}',
            '{"md0 hard": {"name": "md0", "healthy": [], "members": {"a": 1}}}',
        ],
    )
    def test_a_damaged_record_is_refused(self, learnt):
        with pytest.raises(ValueError, match=r"stored|Expecting|incomplete"):
            records.load(records.SLOW_DISKS.kind, learnt)


def test_switching_it_off_drops_its_verdicts(raid):
    raid.run(2, sdc=SLOW)
    raid.watch.configure(Arrays(enabled=False))
    assert not raid.watch.slow_disks()
    assert raid.run(2, sdc=SLOW) == set()


def test_a_mistyped_group_member_is_logged_once(machine, caplog):
    machine.disks(2)
    Scene(machine, groups=(("sda", "sdb", "sbc"),)).run(1)
    assert caplog.text.count("sbc, which is no disk") == 1
