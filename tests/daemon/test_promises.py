"""Promises that the real monitor keeps while drives, arrays, people and clocks do their worst."""

import contextlib
import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from simulator.reports import ata, attribute
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.config.schema import Drive
from smartwatchd.config.schema import Host as HostSettings
from smartwatchd.daemon.problems import problem
from smartwatchd.model.state import Contact
from smartwatchd.model.topic import Topic
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Level
from tests.support.alerts import FakeChannel
from tests.support.host import WatchedHost
from tests.support.rig import Rig, without
from tests.support.servers import wait_for

SLOTS = ["/dev/sda", "/dev/sdb", "/dev/sdc"]
REMOVABLE = "USB3"
NAMES = ["DISK1", "DISK2", REMOVABLE]
SERIALS = st.sampled_from(NAMES)
# Each fault, the part of the report that shows it, and the level that it must bring.
FAULTS = {
    "verdict": ("smart_status", Level.CRITICAL),
    "prefail": ("ata_smart_attributes", Level.CRITICAL),
    "growth": ("ata_smart_attributes", Level.WARNING),
    "selftest": ("ata_smart_self_test_log", Level.WARNING),
}
PARTS = sorted({part for part, _ in FAULTS.values()})
CHANNEL_LEVELS = {"pager": Level.CRITICAL, "mail": Level.WARNING, "log": Level.WATCH}
ARRAYS = {"md0": ["sdx", "sdy"], "md1": ["sdv", "sdw"]}
PROBLEMS = ["web", "settings"]
harmful = precondition(lambda host: not host.healthy)


@dataclass
class Disk:
    serial: str
    slot: str
    plugged: bool = True
    asleep: bool = False
    broken: bool = False
    faults: set = field(default_factory=set)
    lost: set = field(default_factory=set)
    sightings: dict = field(default_factory=dict)  # for each fault, the reads in a row that showed it
    proven: set = field(default_factory=set)  # faults that were seen, and not seen to end
    outlived: bool = False  # its growth is old enough to lapse, once its attributes are read

    def report(self):
        if self.broken:
            return NoReading(Contact.UNREADABLE, "input/output error")
        spin_up = attribute(
            3, "Spin_Up_Time", 0, value=5 if "prefail" in self.faults else 90, thresh=9, prefail=True
        )
        report = ata(
            self.serial,
            passed="verdict" not in self.faults,
            reported_uncorrectable=6 if "growth" in self.faults else 0,
            attributes=[spin_up],
            selftests=[("long", "failed" if "selftest" in self.faults else "passed")],
        )
        return without(report, *self.lost)

    def was_read(self):
        for fault, (part, _) in FAULTS.items():
            shown = fault in self.faults and part not in self.lost
            self.sightings[fault] = self.sightings.get(fault, 0) + 1 if shown else 0
            if fault == "growth" and self.outlived and part not in self.lost:
                self.proven.discard(fault)
            elif self.sightings[fault] >= (2 if fault == "growth" else 1):
                self.proven.add(fault)
            elif fault not in self.faults and part not in self.lost:
                self.proven.discard(fault)


class Host(RuleBasedStateMachine):
    @initialize(healthy=st.sampled_from([False, False, True]), faults=st.permutations(sorted(FAULTS)))
    def start(self, healthy, faults):
        self.healthy = healthy
        self.disks = {serial: Disk(serial, slot) for serial, slot in zip(NAMES, SLOTS, strict=True)}
        self.channels = {name: FakeChannel(name, level) for name, level in CHANNEL_LEVELS.items()}
        self.in_use = ["mail"]
        self.levels, self.fell, self.days_passed = {}, [], 0
        self.cleanup = contextlib.ExitStack()
        folder = tempfile.mkdtemp()
        self.cleanup.callback(shutil.rmtree, folder)
        self.cleanup.enter_context(patch("smartwatchd.daemon.monitor.open_channels", self.open_channels))
        entry = Drive(serial=REMOVABLE, removable=True)
        self.machine = WatchedHost(Path(folder, "root"))
        for array, members in ARRAYS.items():
            self.machine.md(array, [self.machine.disk(member) for member in members])
        self.troubled = {}  # whether each array and problem is in trouble, once it has been
        host = HostSettings(kernel_log=False, btrfs=False, zfs=False)
        self.rig = self.cleanup.enter_context(Rig(Path(folder), drive=(entry,), host=host))
        self.poll(2)
        if not healthy:  # so that every step meets standing trouble
            for disk, fault in zip(self.disks.values(), faults, strict=False):
                disk.faults.add(fault)
            self.poll(2)

    def teardown(self):
        if hasattr(self, "cleanup"):
            self.cleanup.close()

    def open_channels(self, *_):
        return [self.channels[name] for name in self.in_use]

    def poll(self, times=1):
        rig = self.rig
        for _ in range(times):
            plugged = [disk for disk in self.disks.values() if disk.plugged]
            rig.drives.clear()
            rig.drives |= {disk.slot: disk.report() for disk in plugged}
            rig.bay.asleep = {disk.slot for disk in plugged if disk.asleep}
            rig.poll()
            for disk in plugged:
                disk.asleep = disk.slot in rig.bay.asleep
                if not (disk.asleep or disk.broken):
                    disk.was_read()
            for disk in self.disks.values():
                drive = rig.drive(disk.serial)
                answered = disk.plugged and not (disk.asleep or disk.broken)
                if drive.verdict.level < self.levels.get(disk.serial, 0) and not answered:
                    self.fell.append(drive)
                self.levels[disk.serial] = drive.verdict.level
        wait_for(lambda: not any(one.undelivered for one in rig.monitor.snapshot().channels))

    @rule(hours=st.sampled_from([0, 1, 8]), times=st.sampled_from([1, 3]))
    def wait(self, hours, times):
        self.rig.now += hours * HOUR
        self.poll(times)

    @harmful
    @rule(serial=SERIALS, fault=st.sampled_from(sorted(FAULTS)), then_hide=st.booleans())
    def fail_or_heal(self, serial, fault, then_hide):
        faults = self.disks[serial].faults
        faults ^= set() if fault == "growth" and fault in faults else {fault}
        self.poll(2)
        if then_hide:  # by chance alone, the part that shows a fault is seldom the one lost
            self.lose_sections(serial, {FAULTS[fault][0]})

    @harmful
    @rule(serial=SERIALS, parts=st.sets(st.sampled_from(PARTS), max_size=2))
    def lose_sections(self, serial, parts):
        self.disks[serial].lost = parts
        self.poll()

    @harmful
    @rule()
    def months_pass_without_attributes(self):
        for disk in self.disks.values():
            disk.lost, disk.outlived = {FAULTS["growth"][0]}, True
        for _ in range(2):  # a third read would make the loss a warning of its own
            self.rig.now += 100 * DAY
            self.poll()

    @harmful
    @rule(serial=SERIALS)
    def stop_or_resume_answering(self, serial):
        self.disks[serial].broken ^= True
        self.poll()

    @harmful
    @rule(array=st.sampled_from(sorted(ARRAYS)))
    def degrade_or_mend(self, array):
        topic, members = Topic("array", f"md uuid-of-{array}"), ARRAYS[array]
        self.troubled[topic] = not self.troubled.get(topic)
        self.machine.md(array, members, **{members[0]: "faulty"} if self.troubled[topic] else {})
        self.poll()

    @harmful
    @rule(source=st.sampled_from(PROBLEMS))
    def break_or_mend_the_monitor(self, source):
        topic = Topic("monitor", source)
        self.troubled[topic] = not self.troubled.get(topic)
        self.rig.monitor.state.report(source, problem("it is broken" * self.troubled[topic]))
        self.poll()

    @precondition(lambda host: not host.healthy and host.days_passed < 9)  # growth must not lapse
    @rule()
    def days_pass(self):
        """Then even what has flapped must have been called mended."""
        self.days_passed += 3
        self.rig.now += 3 * DAY
        self.poll()
        for topic, is_troubled in self.troubled.items():
            assert self.rig.monitor.state._standing.alerts(topic).level == Level.WARNING * is_troubled

    @rule(serial=SERIALS)
    def unplug_or_plug(self, serial):
        self.disks[REMOVABLE if self.healthy else serial].plugged ^= True
        self.poll()

    @rule(serial=SERIALS)
    def sleep_or_wake(self, serial):
        self.disks[serial].asleep ^= True
        self.poll()

    @rule(slots=st.permutations(SLOTS), sleeper=st.none() | SERIALS)
    def reboot_with_new_names(self, slots, sleeper):
        for disk, slot in zip(self.disks.values(), slots, strict=True):
            disk.slot = slot
            disk.asleep |= disk.serial == sleeper
        self.restart()

    @rule()
    def restart(self):
        self.rig.restart()
        self.poll()

    @rule(names=st.lists(st.sampled_from(sorted(CHANNEL_LEVELS)), unique=True))
    def reload(self, names):
        self.in_use = names
        self.rig.reload()
        self.poll()

    @rule(days=st.sampled_from([100, -20_000, -3, 26_000]), restart=st.booleans(), lasting=st.booleans())
    def step_the_clock(self, days, restart, lasting):
        self.rig.clock_error = days * DAY
        if restart:
            self.rig.restart()
        self.poll()
        self.no_level_falls_without_good_evidence()
        if not lasting:
            self.rig.clock_error = 0
            self.poll()

    @rule(name=st.sampled_from([*NAMES, *ARRAYS]))
    def acknowledge(self, name):
        self.rig.ask("ack", drive=name)

    @invariant()
    def no_level_falls_without_good_evidence(self):
        assert self.fell == []
        for disk in self.disks.values():
            assert self.levels[disk.serial] >= max((FAULTS[fault][1] for fault in disk.proven), default=0)

    @invariant()
    def every_channel_has_heard_of_each_unacknowledged_drive_at_its_level(self):
        for drive in self.rig.states():
            for channel in self.open_channels():
                due = not drive.acknowledged and drive.contact is not Contact.UNPLUGGED
                if due and drive.verdict.level >= channel.level:
                    heard = [one.verdict.level for one in channel.got.get("", []) if one.topic == drive.topic]
                    assert heard[-1:] >= [drive.verdict.level]

    @invariant()
    def every_channel_has_heard_of_each_array_and_problem_whatever_else_is_wrong(self):
        acknowledged = {one.id for one in self.rig.monitor.snapshot().arrays if one.acknowledged}
        for topic, is_troubled in self.troubled.items():
            for channel in self.open_channels():
                if is_troubled and topic.id not in acknowledged and channel.level <= Level.WARNING:
                    heard = [one.verdict.level for one in channel.got.get("", []) if one.topic == topic]
                    assert heard[-1:] == [Level.WARNING]

    @invariant()
    def a_host_where_nothing_is_wrong_hears_nothing(self):
        if self.healthy:
            assert [channel.got for channel in self.channels.values()] == [{}] * len(self.channels)


TestPromises = pytest.mark.slow(Host.TestCase)
TestPromises.settings = settings(max_examples=30, stateful_step_count=25)
