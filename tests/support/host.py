"""A host watch over a made-up sysfs, with a file for the kernel's log and a stand-in for the reader."""

import json
import os
from dataclasses import replace

from smartwatchd.alerts.review import Audience
from smartwatchd.checks.inputs import CheckInput
from smartwatchd.collect.host.kernel.faults import Cursor
from smartwatchd.config.schema import Host, Settings
from smartwatchd.daemon.host_watch import HostWatch
from smartwatchd.daemon.snapshot import arrays_of
from smartwatchd.daemon.stages import Standing, review_host
from smartwatchd.model.drive import Address, Sample
from smartwatchd.model.host import HostMemory
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.verdict import Cause, Level, Verdict
from smartwatchd.reader.processes import ProcessResult, RunError
from smartwatchd.store import records
from tests.support.arrays import BTRFS, Machine

BUSES = {
    "sda": "ata1/host0/target0:0:0/0:0:0:0",
    "sdb": "ata2/host1/target1:0:0/1:0:0:0",
    "sdc": "host2/port-2:0/end_device-2:0/target2:0:0/2:0:0:0",
    "sdd": "usb2/2-1/2-1.3/2-1.3:1.0/host3/target3:0:0/3:0:0:0",
    "nvme0n1": "nvme/nvme0",
}
RESET = "ata2: hard resetting link"
USB_RESET = "usb 2-1.3: reset SuperSpeed USB device number 4 using xhci_hcd"
ARRIVAL = "scsi 1:0:0:0: Direct-Access     ATA      Some Disk        1.0  PQ: 0 ANSI: 5"


def ata(command, outcome):
    return (
        rf"ata2.00: cmd {command}/08:00:38:12:00/00:00:00:00:00/40 tag 0 ncq dma 4096 in\x0a"
        f"         res 41/40:00:38:12:00/00:00:00:00:00/40 Emask 0x409 ({outcome}) <F>"
    )


def failed(disk, status="I/O", operation="READ", flags="0x0", sector=4664):
    """The block layer's line."""
    return f"{status} error, dev {disk}, sector {sector} op 0x0:({operation}) flags {flags} phys_seg 1"


def unreadable(disk):
    return failed(disk, "critical medium")


class StandInReader:
    def __init__(self, root):
        self.root = root
        self.zpool = ""  # what it prints; None if it hangs
        self.btrfs = None  # its devices, in the order of their numbers; None if it cannot be reached
        self.btrfs_counts = [0] * 5
        self.scrubbed = None
        self.runs = 0

    def open_kernel_log(self):
        return os.open(self.root / "dev/kmsg", os.O_RDONLY)

    def zpool_status(self, deadline):
        self.runs += 1
        if self.zpool is None:
            raise RunError("zpool gave no answer")
        return ProcessResult(0, self.zpool.encode(), b"")

    def btrfs_status(self, mount, deadline):
        self.runs += 1
        if self.btrfs is None:
            return ProcessResult(1, b"", b"Permission denied\n")
        each = {"used": 1000, "errors": self.btrfs_counts, "scrubbed": self.scrubbed}
        devices = {devid: each | {"device": device} for devid, device in enumerate(self.btrfs, 1)}
        said = {"uuid": BTRFS.replace("-", ""), "devices": devices, "replaced": None}
        return ProcessResult(0, json.dumps(said).encode(), b"")


class WatchedHost(Machine):
    """It has the disks in BUSES. A drive's id is its disk's name at the start, and stays so."""

    def __init__(self, root):
        super().__init__(root)
        self.reader = StandInReader(root)
        self.settings = Settings(host=Host(root=root))
        self.uptime = 1000.0
        self.now = 1.8e9
        self.drives = {}
        self.watch = None
        self.smart = {}  # the reasons of each drive's reports
        self.standing = Standing()
        self.stored = ["{}", "{}"]
        self._boots = 0
        for name, bus in BUSES.items():
            self.list(self.disk(name, bus=bus))
        self._boot()

    def list(self, disk, key=None):
        key = key or disk
        sample = Sample(self.now, {})
        self.drives[key] = DriveState(
            key, key, Address(f"/dev/{disk}"), Contact.READ, 0, disk=disk, sample=sample
        )

    def change(self, key, smart=None, **fields):
        if smart is not None:
            self.smart[key] = smart
        self.drives[key] = replace(self.drives[key], **fields)

    def log(self, *lines, priority=3, after=0):
        self.uptime += after
        with (self.root / "dev/kmsg").open("a") as file:
            for line in lines:
                self._sequence += 1
                file.write(
                    f"{priority},{self._sequence},{round(self.uptime * 1e6)},-;{line}\n SUBSYSTEM=any\n"
                )

    def start(self):
        """Or restarts, from what the database would hold."""
        if self.watch:
            self.watch.close()
        self.drives = {key: records.load(DriveState, records.dump(one)) for key, one in self.drives.items()}
        self.uptime += 1
        stored = map(records.load, (HostMemory, Cursor), self.stored)
        self.watch = HostWatch(self.settings, self.reader, *stored, lambda: self.uptime)
        self.poll()

    def reboot(self):
        self._boot()
        self.start()

    def switch(self, **sources):
        self.settings = Settings(host=Host(root=self.root, **sources))
        self.watch.configure(self.settings)

    def poll(self, meanwhile=()):
        with self.watch.polling():
            for line in meanwhile:
                self.log(line)
        self._commit(polled=True)

    def wait(self, seconds=60, step=20):
        """As the daemon does between polls."""
        for _ in range(seconds // step):
            self.uptime += step
            self.now += step
            if self.watch.look():
                self._commit()

    def days(self, days):
        self.wait(days * 86400, 86400)
        self.poll()

    def reasons(self, key):
        """Those that the host gives."""
        return tuple(
            one for one in self.drives[key].verdict.reasons if one.cause in (Cause.IO_ERRORS, Cause.ARRAY)
        )

    def level(self, key):
        return Verdict(self.reasons(key)).level.label

    def texts(self, key):
        return [reason.text for reason in self.reasons(key)]

    def advice(self, key):
        return Verdict(self.reasons(key)).advice(key)

    def counts(self):
        """Every drive's errors, where it has any."""
        found = {key: drive.host.errors for key, drive in self.drives.items()}
        return {key: {str(f): t.total for f, t in errors.items()} for key, errors in found.items() if errors}

    def arrays(self):
        return arrays_of(self.standing, self.watch.facts)

    def array(self):
        (state,) = self.arrays()
        return state

    def array_reasons(self):
        return [
            one
            for topic, state in self.standing.topics.items()
            if topic.kind == "array"
            for one in state.reasons
        ]

    def array_keys(self):
        return [reason.key for reason in self.array_reasons() if reason.level >= Level.WARNING]

    def events(self):
        states = (state for topic, state in self.standing.topics.items() if topic.kind == "event")
        return [one.text for state in states for one in state.reasons]

    def array_troubles(self):
        return [(reason.level.label, reason.text) for reason in self.array_reasons()]

    def _commit(self, polled=False):
        listed = self.watch.apply(list(self.drives.values()), (), self.now, self.now, polled=polled)
        drives = {one.id: one for one in listed}
        smart = {key: self.smart.get(key, ()) for key in drives}
        given = CheckInput(self.now, self.standing.topics, drives, smart, self.watch.facts)
        self.standing, _ = review_host(self.standing, given, Audience(()), self.now)
        self.drives = dict(self.standing.drives)
        self.stored = [write.values[1] for write in self.watch.writes()]

    def _boot(self):
        self._boots += 1
        self._sequence = 0
        self.write("proc/sys/kernel/random/boot_id", f"boot-{self._boots}")
        self.write("dev/kmsg", "6,0,0,-;Linux version 6.1.0")
