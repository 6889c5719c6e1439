"""A small server for the pages to show: the real monitor, over invented drives, sysfs and kernel log."""

import contextlib
import math
import time

from simulator import reports
from smartwatchd.collect.host.sysfs import BlockDevice
from smartwatchd.config.schema import Host
from smartwatchd.model.units import DAY, HOUR
from tests.support.host import BUSES, WatchedHost, unreadable
from tests.support.rig import Rig

# How many sectors sdb had reallocated, from this many days ago on.
_REALLOCATED = {1: 1400, 2: 910, 4: 380, 9: 96, 20: 24, 120: 8}


@contextlib.contextmanager
def failing_nas(folder, ages):
    """A failing mirror in bays, and an NVMe drive. `ages` says how many hours ago each poll was."""
    host = _host(folder / "root")
    with Rig(folder, interval=HOUR, host=Host()) as rig:
        rig.bay.reader = host.reader
        rig.bay.devices = {
            "/dev/sda": BlockDevice("sda", ("/srv/media",)),
            "/dev/sdb": BlockDevice("sdb", ("/srv/media",)),
            "/dev/nvme0": BlockDevice("nvme0n1", ("/",)),
        }
        now = time.time()
        rig.now = now - ages[0] * HOUR
        rig.restart()
        for age in ages:
            rig.now = now - age * HOUR
            rig.drives.update(_drives(age))
            rig.poll()
        rig.now = now
        host.log(*[unreadable("sdb")] * 3)
        rig.monitor.look_at_host()
        yield rig


def _host(root):
    host = WatchedHost(root)
    host.mount(host.md("md0", ["sda", "sdb"]), "/srv/media")
    host.mount("nvme0n1", "/")
    for number, disk in enumerate(("sda", "sdb"), 1):
        host.write(f"sys/class/enclosure/2:0:8:0/Slot {number}/slot", number)
        host.link(f"sys/devices/pci0/{BUSES[disk]}/block/{disk}/device/enclosure_device:Slot {number}", "sys")
    return host


def _drives(age):
    days, hours = age * HOUR / DAY, 21_000 - age
    warmth = round(2 * math.sin(days * math.tau))
    reallocated = next((sectors for since, sectors in _REALLOCATED.items() if days <= since), 0)
    return {
        "/dev/sda": reports.ata("SIM00001", temperature=33 + warmth, power_on_hours=hours),
        "/dev/sdb": reports.ata(
            "SIM00002", reallocated=reallocated, temperature=38 + warmth, power_on_hours=hours
        ),
        "/dev/nvme0": reports.nvme(wear=62 - int(days / 12), temperature=45 + warmth, power_on_hours=hours),
    }
