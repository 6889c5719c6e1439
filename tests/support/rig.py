"""The daemon's real monitor, store and alert policy, on a simulated clock and drives: weeks in a second."""

from contextlib import nullcontext
from dataclasses import replace

from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.collect.smartctl.collector import BlockDevice, Discovery
from smartwatchd.config.schema import Arrays, Host, Poll, Settings, Syslog
from smartwatchd.daemon.control.requests import answer
from smartwatchd.daemon.monitor import Monitor
from smartwatchd.model.drive import Address
from smartwatchd.model.state import Contact
from tests.support.reading import read

START = 1_767_225_600  # 2026-01-01, midnight UTC
BROKEN = NoReading(Contact.UNREADABLE, "input/output error")


class Bay:
    """Takes the collector's place. A drive is a report from the simulator, a Reading, or a NoReading."""

    def __init__(self):
        self.drives = {}
        self.asleep = set()
        self.scan_works = True
        self.doubts_empty_scan = False
        self.selftests = []
        self.refusal = ""
        self.devices = {}
        self.woken = []
        self.reader = None

    def discover(self):
        if not self.scan_works:
            return Discovery((), "the scan failed", False)
        if self.doubts_empty_scan and not self.drives:
            return Discovery((), "no drives were found", False, empty=True)
        return Discovery(tuple(map(_address, self.drives)), "", True)

    def read(self, address, time, wake=False):
        key = (address.path, address.type) if address.type else address.path
        if wake and key in self.asleep:
            self.woken.append(key)
            self.asleep.discard(key)
        if key not in self.drives:
            return NoReading(Contact.MISSING, "no such device", None)
        if key in self.asleep:
            return NoReading(Contact.ASLEEP, "", None)
        drive = self.drives[key]
        if isinstance(drive, dict):
            return read(drive, time)
        return (
            replace(drive, sample=replace(drive.sample, time=time)) if isinstance(drive, Reading) else drive
        )

    def read_only(self):
        return nullcontext()

    def details(self, addresses):
        return {
            one: self.devices.get(one.path, BlockDevice(one.path.removeprefix("/dev/"))) for one in addresses
        }

    def start_selftest(self, address, kind):
        self.selftests.append((address.slot, kind))
        return self.refusal

    def configure(self, *settings):
        pass

    def stop(self):
        pass


def without(report, *keys):
    return {key: value for key, value in report.items() if key not in keys}


def contacts(rig):
    """Of the drives that were not read."""
    return {drive.serial or drive.name: drive.contact for drive in rig.states() if drive.contact != "read"}


def _address(key):
    return Address(key) if isinstance(key, str) else Address(*key)


class Rig:
    """`rig.drives[path] = report` plugs a drive in; `rig.now` is the time, and `clock_error` the clock's."""

    def __init__(self, folder, interval=1800, **settings):
        quiet = {
            "syslog": Syslog(enabled=False),
            "arrays": Arrays(enabled=False),
            "host": Host(enabled=False),
            "poll": Poll(interval=interval),
        }
        self.settings = Settings(state_dir=folder, socket=folder / "unused.sock", **(quiet | settings))
        self.now = START
        self.clock_error = 0
        self.bay = Bay()
        self.drives = self.bay.drives
        self._start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.monitor.stop()

    def poll(self, times=1):
        """Polls at the present moment, then lets one interval pass."""
        for _ in range(times):
            self.monitor.poll(patient=True)
            self.now += self.settings.poll.interval

    def reload(self, **settings):
        self.settings = replace(self.settings, **settings)
        self.monitor.configure(self._rooted())

    def ask(self, command, **details):
        return answer(self.monitor, {"command": command, **details})

    def restart(self):
        self.monitor.stop()
        self._start()

    def _rooted(self):
        return replace(self.settings, host=replace(self.settings.host, root=self.settings.state_dir / "root"))

    def _start(self):
        self.monitor = Monitor(
            self._rooted(),
            self.bay,
            lambda: self.now + self.clock_error,
            lambda: self.now,
        )

    def states(self):
        return self.monitor.snapshot().drives

    def drive(self, serial):
        (found,) = (drive for drive in self.states() if drive.serial == serial)
        return found

    def news(self, serial):
        return [(alert.news, alert.verdict.level) for alert in self.monitor.alerts(self.drive(serial).id)]
