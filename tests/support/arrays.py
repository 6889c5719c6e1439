"""A made-up sysfs and udev database, and disks that work in it on a simulated clock."""

import os
import random
import shutil

from smartwatchd.config.schema import Arrays
from smartwatchd.daemon.slow_disks import SAMPLE_SECONDS, SlowDisks
from smartwatchd.store import records

BTRFS = "0b5e77aa-1111"


class Machine:
    """Laid out as the kernel does it: the folders are under sys/devices, and the rest are links."""

    def __init__(self, root):
        self.root = root
        self.totals = {}
        self.errors = {}
        self._folders = {}
        self._mounts = []

    def write(self, path, text):
        path = self.root / path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}\n")

    def link(self, path, target):
        path = self.root / path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        path.symlink_to(os.path.relpath(self.root / target, path.parent))

    def _device(self, name, folder, whole=True):
        self._folders[name] = folder
        self.write(f"{folder}/dev", f"8:{list(self._folders).index(name)}")
        self.link(f"sys/class/block/{name}", folder)
        if whole:
            self.link(f"sys/block/{name}", folder)
            (self.root / folder / "slaves").mkdir(exist_ok=True)
        return name

    def disk(self, name, flash=False, bus="ata1", wwid=None):
        folder = f"sys/devices/pci0/{bus}/block/{name}"
        self._device(name, folder)
        self.write(f"{folder}/size", 1_000_000)
        self.write(f"{folder}/queue/rotational", int(not flash))
        self.write(f"{folder}/device/wwid", wwid or f"naa.{name}")
        self.totals[name] = [0] * 17
        self.errors[name] = 0
        self.work(name)
        self.fail(name, 0)
        return name

    def disks(self, number, **kind):
        return [self.disk(f"sd{chr(ord('a') + len(self.totals))}", **kind) for _ in range(number)]

    def unplug(self, disk):
        """Whatever was built on it is left with links that lead nowhere."""
        for name, folder in self._folders.items():
            if f"{folder}/".startswith(f"{self._folders[disk]}/"):
                (self.root / "sys/class/block" / name).unlink(missing_ok=True)
        shutil.rmtree(self.root / self._folders[disk])
        (self.root / "sys/block" / disk).unlink()

    def partition(self, disk, number=1):
        name = f"{disk}{'p' if disk[-1].isdigit() else ''}{number}"
        self.write(f"{self._folders[disk]}/{name}/partition", number)
        return self._device(name, f"{self._folders[disk]}/{name}", whole=False)

    def stack(self, name, below):
        """A device made of others, as dm-crypt, LVM and md make them."""
        self._device(name, f"sys/devices/virtual/block/{name}")
        for device in below:
            self.link(f"sys/block/{name}/slaves/{device}", self._folders[device])
            self.link(f"{self._folders[device]}/holders/{name}", self._folders[name])
        return name

    def multipath(self, name, paths):
        self.write(f"sys/block/{self.stack(name, paths)}/dm/uuid", f"mpath-{name}")
        return name

    def mount(self, device, point, kind="ext4"):
        number = "0:40" if kind != "ext4" else f"8:{list(self._folders).index(device)}"
        source = device if kind == "zfs" else f"/dev/{device}"
        self._mounts.append(f"30 1 {number} / {point} rw shared:1 - {kind} {source} rw")
        self.write("proc/self/mountinfo", "\n".join(self._mounts))

    def md(self, name, members, size=10**9, level="raid1", places=None, action="idle", **states):
        """A member is in sync unless `states` says otherwise; "rebuilding" is a spare that has a slot."""
        self.stack(name, members)
        shutil.rmtree(self.root / f"sys/block/{name}/md", ignore_errors=True)
        self.write(f"sys/block/{name}/size", size)
        places = places or len(members)
        in_sync = sum("in_sync" in states.get(member, "in_sync") for member in members)
        files = {"level": level, "raid_disks": places, "array_state": "clean", "uuid": f"uuid-of-{name}"}
        files |= {"sync_action": action, "degraded": places - in_sync, "layout": 0x102}
        for slot, member in enumerate(members):
            state = states.get(member, "in_sync")
            files[f"dev-{member}/state"] = state.replace("rebuilding", "spare")
            files[f"dev-{member}/slot"] = "none" if state in ("faulty", "spare") else slot
            files[f"dev-{member}/errors"] = 0
        for file, text in files.items():
            self.write(f"sys/block/{name}/md/{file}", text)
        return name

    def btrfs(self, label, members, uuid=BTRFS, profile="raid1"):
        shutil.rmtree(self.root / f"sys/fs/btrfs/{uuid}", ignore_errors=True)
        for kind in ("data", "metadata"):
            self.write(f"sys/fs/btrfs/{uuid}/allocation/{kind}/{profile}/used_bytes", 4096)
        self.write("sys/fs/btrfs/features/raid56", 0)
        self.write(f"sys/fs/btrfs/{uuid}/label", label)
        self.write(f"sys/fs/btrfs/{uuid}/exclusive_operation", "none")
        for devid, member in enumerate(members, 1):
            self.write(f"sys/fs/btrfs/{uuid}/devinfo/{devid}/missing", int(member is None))
            if member:
                self.link(f"sys/fs/btrfs/{uuid}/devices/{member}", self._folders[member])
                self.btrfs_errors(devid, uuid)

    def btrfs_errors(self, devid, uuid=BTRFS, **counts):
        kinds = ("write", "read", "flush", "corruption", "generation")
        text = "\n".join(f"{kind}_errs {counts.get(kind, 0)}" for kind in kinds)
        self.write(f"sys/fs/btrfs/{uuid}/devinfo/{devid}/error_stats", text)

    def zfs(self, pool, members, guid="1234567"):
        names = f"E:ID_FS_LABEL={pool}\nE:ID_FS_UUID={guid}\n" if pool else ""
        for member in members:
            record = f"S:disk/by-id/{member}\nI:5120\n{names}E:ID_FS_TYPE=zfs_member\nG:systemd"
            self.write(f"run/udev/data/b8:{list(self._folders).index(member)}", record)

    def work(self, disk, reads=0, writes=0, read_ms=0, write_ms=0, size=65536):
        """Adds one interval's requests, given how many a second and each one's latency."""
        totals = self.totals[disk]
        for first, rate, latency in ((0, reads, read_ms), (4, writes, write_ms)):
            requests = round(rate * SAMPLE_SECONDS)
            totals[first] += requests
            totals[first + 2] += requests * size // 512
            totals[first + 3] = (totals[first + 3] + round(requests * latency)) % 2**32
        busy = min(reads * read_ms + writes * write_ms, 1000) * SAMPLE_SECONDS
        totals[9] = (totals[9] + round(busy)) % 2**32
        self._overwrite(f"{disk}/stat", "".join(f" {total:15}" for total in totals))

    def fail(self, disk, errors):
        self.errors[disk] += errors
        self._overwrite(f"{disk}/device/ioerr_cnt", f"{self.errors[disk]:#010x}")

    def _overwrite(self, path, line):
        """Lines keep their length, because truncating a file costs far more than writing it."""
        file = os.open(f"{self.root}/sys/block/{path}", os.O_WRONLY | os.O_CREAT)
        os.write(file, f"{line}\n".encode())
        os.close(file)


class Scene:
    """A watch over a machine whose load wanders, and whose disks each differ a little at every sample."""

    def __init__(self, machine, groups=(), seed=0):
        self.machine = machine
        self.settings = Arrays(groups=groups)
        self.watch = SlowDisks(self.settings, None, machine.root)
        self.now = 1.7e9
        self.changes = 0
        self.ever_slow = set()
        self._random = random.Random(seed)

    def restart(self):
        learnt = records.load(records.SLOW_DISKS.kind, records.dump(self.watch.learnt()))
        self.watch = SlowDisks(self.settings, learnt, self.machine.root)

    def run(self, hours, testing=(), every=None, **own):
        """`every` changes all disks' work, and a disk's name its own; `slower` multiplies latency."""
        for _ in range(round(hours * 3600 / SAMPLE_SECONDS)):
            load = self._random.lognormvariate(0, 0.5)
            for disk in self.machine.totals:
                work = {"reads": 20, "writes": 10, "read_ms": 6, "write_ms": 4, "size": 65536, "slower": 1}
                work |= (every or {}) | own.get(disk, {})
                slower = work.pop("slower")
                for rate in ("reads", "writes"):
                    work[rate] *= load * self._random.lognormvariate(0, 0.05)
                for latency in ("read_ms", "write_ms"):
                    work[latency] *= slower * load**0.5 * self._random.lognormvariate(0, 0.15)
                self.machine.work(disk, **work)
            self.now += SAMPLE_SECONDS
            self.changes += self.watch.sample(self.now, testing)
            self.ever_slow |= set(self.watch.slow_disks())
        return set(self.watch.slow_disks())
