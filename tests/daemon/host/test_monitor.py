"""The host's signs through the real monitor, store and alert policy."""

import pytest

from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.config.schema import Host, Settings
from smartwatchd.ctl.findings.host import check_host
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Level
from tests.support.host import WatchedHost, unreadable
from tests.support.rig import Rig


@pytest.fixture
def host(tmp_path):
    return WatchedHost(tmp_path / "root")


@pytest.fixture
def rig(tmp_path, host):
    """Two disks with no SMART."""
    with Rig(tmp_path, host=Host()) as rig:
        rig.bay.reader = host.reader
        rig.restart()
        for path in ("/dev/sda", "/dev/sdb"):
            rig.drives[path] = NoReading(Contact.UNSUPPORTED, "it has no SMART", None)
        yield rig


def news(rig):
    alerts = {drive.name: rig.monitor.alerts(drive.id) for drive in rig.states()}
    return {name: [(one.news, one.verdict.level) for one in some] for name, some in alerts.items() if some}


def test_a_disk_with_no_smart_is_told_of_between_polls_and_only_once(rig, host):
    rig.poll()
    host.log(unreadable("sdb"))
    rig.monitor.look_at_host()
    assert news(rig) == {"sdb": [(AlertKind.RAISED, Level.WARNING)]}
    rig.restart()
    rig.poll(3)
    assert news(rig) == {"sdb": [(AlertKind.RAISED, Level.WARNING)]}
    assert rig.states()[1].verdict.texts == ["the kernel logged 1 unrecovered read error"]


def test_an_array_that_was_degraded_from_the_start_reaches_a_person(rig, host, caplog):
    host.md("md0", ["sda"], places=2)
    rig.poll(3)
    rig.restart()
    rig.poll()
    (alert,) = (line for line in caplog.messages if "md0" in line)
    assert alert.startswith("WARNING")
    assert alert.endswith("md0 has lost 1 of its 2 members, and has no redundancy left")
    assert news(rig) == {}


def test_doctor_names_a_source_that_cannot_be_read(rig, host):
    (host.root / "dev/kmsg").unlink()
    rig.poll()
    (finding,) = check_host(Settings(), rig.monitor.host_watch.unreadable())
    assert (finding.result, "CAP_SYSLOG" in finding.advice) == ("problem", True)
    assert [one.result for one in check_host(Settings(host=Host(zfs=False)), {})] == ["note"]
    assert list(check_host(Settings(), None)) == []


def test_errors_follow_a_usb_disk_with_no_smart_to_its_new_name(rig, host):
    def plug(name, port, serial):
        host.disk(name, bus=f"usb2/{port}/{port}:1.0/host7/target7:0:0/7:0:0:0")
        host.write(f"sys/devices/pci0/usb2/{port}/serial", serial)
        rig.drives[f"/dev/{name}"] = NoReading(Contact.UNSUPPORTED, "its bridge is unknown", None)

    plug("sde", "2-4", "WX11")
    rig.poll()
    host.log(unreadable("sde"))
    rig.monitor.look_at_host()
    host.unplug("sde")
    plug("sde", "2-5", "OTHER")
    plug("sdf", "2-6", "WX11")
    rig.poll()
    assert news(rig) == {"sdf": [(AlertKind.RAISED, Level.WARNING)]}
