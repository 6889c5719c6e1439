"""Whatever smartctl does, the collector answers, and the other drives are read."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from simulator import reports
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.config.schema import Poll
from smartwatchd.model.drive import Address
from smartwatchd.model.state import Contact

pytestmark = pytest.mark.slow
SDA, SDB = Address("/dev/sda", "sat"), Address("/dev/sdb", "sat")


@pytest.fixture(autouse=True)
def drives(host):
    host.plug("/dev/sda", reports.ata("A"))
    host.plug("/dev/sdb", reports.ata("B"))
    yield
    host.fault("/dev/sda", None)


def runs_on_sda(host):
    return sum("/dev/sda" in call for call in host.calls())


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("hang", "timed out"),
        ("crash", "crashed (Segmentation fault)"),
        ("endless", "over 2 MiB"),
        ("noise", "not a smartctl report"),
        ("cut", "cut off"),
        ("dead", "Input/output error"),
        ("denied", "no permission"),
    ],
)
def test_a_fault_is_named_and_passes_with_its_cause(host, collect, fault, words):
    collector = collect(timeout=2 if fault == "hang" else 60)
    host.fault("/dev/sda", fault)
    outcome = collector.read(SDA, 0)
    assert outcome.contact is Contact.UNREADABLE
    assert words in outcome.problem
    assert collector.read(SDB, 0).identity.serial == "B"
    host.fault("/dev/sda", None)
    eventually(lambda: isinstance(collector.read(SDA, 0), Reading))


def test_no_second_smartctl_joins_one_that_outlives_its_killing(host, collect):
    collector = collect(timeout=2)
    host.fault("/dev/sda", "stuck")
    assert "timed out" in collector.read(SDA, 0).problem
    collector.configure(Poll(smartctl=str(host.smartctl)), ())
    collector.discover()
    assert "stuck" in collector.read(SDA, 0).problem
    assert "stuck" in collector.start_selftest(SDA, "short")
    assert runs_on_sda(host) == 1
    assert collector.read(SDB, 0).identity.serial == "B"
    host.fault("/dev/sda", None)
    eventually(lambda: isinstance(collector.read(SDA, 0), Reading))


@pytest.mark.parametrize("fault", ["hang", "stuck"])
def test_stop_ends_a_read_that_would_have_waited_an_hour(host, collect, fault):
    collector = collect(timeout=3600)
    host.fault("/dev/sda", fault)
    with ThreadPoolExecutor() as pool:
        pending = pool.submit(collector.read, SDA, 0)
        eventually(lambda: runs_on_sda(host))
        assert "still working" in collector.read(SDA, 0).problem
        collector.stop()
        assert "stopping" in pending.result(timeout=30).problem
    assert "stopping" in collector.read(SDB, 0).problem


def test_invalid_utf8_spoils_only_its_own_field(host, collect):
    host.serve(
        "/dev/sda",
        b'{"device": {"protocol": "ATA"}, "model_name": "A\xff", "smart_status": {"passed": false}}',
    )
    assert collect().read(SDA, 0).sample.flags


def test_silence_is_not_health(host, collect):
    host.serve("/dev/sda", b"", status=0)
    assert collect().read(SDA, 0).problem == "smartctl printed no report: exit status 0"


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("fail", "glob(3) aborted"),
        ("empty", "no drives were found"),
        ("hang", "timed out"),
        ("crash", "crashed"),
        ("endless", "over 2 MiB"),
        ("noise", "not a list of devices"),
    ],
)
def test_a_bad_scan_is_never_a_complete_one(host, collect, fault, words):
    collector = collect(timeout=2 if fault == "hang" else 60)
    assert collector.discover().complete
    host.scan_fault(fault)
    found = collector.discover()
    assert (found.addresses, found.complete) == ((), False)
    assert words in found.problem
    host.scan_fault(None)
    eventually(lambda: collector.discover().complete)


def test_no_smartctl_is_said_with_the_advice(collect, tmp_path):
    collector = collect(smartctl=tmp_path / "absent")
    assert "install smartmontools" in collector.discover().problem
    assert "install smartmontools" in collector.read(SDA, 0).problem
    (tmp_path / "absent").touch()
    assert "Permission denied" in collector.discover().problem
