"""What a person is mailed where the host's signs meet the rest of the monitor."""

import pytest

from simulator.reports import ata
from smartwatchd.alerts.message import headline
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.config.schema import Drive, Host
from smartwatchd.config.values import schedule
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level
from smartwatchd.present.overview import exit_status_of
from tests.support.alerts import FakeChannel
from tests.support.host import WatchedHost, failed, unreadable
from tests.support.rig import BROKEN, Rig, without
from tests.support.servers import wait_for

PAIR = ["sda", "sdb"]


@pytest.fixture
def host(tmp_path):
    return WatchedHost(tmp_path / "root")


@pytest.fixture
def channel(monkeypatch):
    channel = FakeChannel(level=Level.WARNING)
    monkeypatch.setattr("smartwatchd.daemon.monitor.open_channels", lambda *_: [channel])
    return channel


@pytest.fixture
def rig(tmp_path, host, channel):
    with Rig(tmp_path, host=Host()) as rig:
        rig.bay.reader = host.reader
        rig.restart()
        rig.drives |= {"/dev/sda": ata("A", "M"), "/dev/sdb": ata("B", "M")}
        yield rig


@pytest.fixture
def mail(rig, channel):
    """Polls, and returns the headlines that have come since the last call."""

    def poll(times=1):
        rig.poll(times)
        wait_for(lambda: not rig.monitor.store.pending())
        return [headline(alert, "nas") for alert in channel.got.pop("", [])]

    return poll


@pytest.mark.parametrize("trouble", ["errors", "dropped", "degraded"])
def test_switching_a_source_off_is_no_recovery_and_its_trouble_is_news_when_it_is_back(
    rig, host, mail, trouble
):
    host.md("md0", *([["sda"], 10**9, "raid1", 2] if trouble == "degraded" else [PAIR]))
    rig.poll()
    if trouble == "errors":
        host.log(unreadable("sdb"))
    elif trouble == "dropped":
        host.md("md0", PAIR, sdb="faulty")
    told = mail()
    assert told
    rig.reload(host=Host(enabled=False))
    assert (mail(2), rig.drive("B").level) == ([], Level.OK)
    rig.reload(host=Host())
    host.log(*[unreadable("sdb")] * (trouble == "errors"))
    assert mail() == told


def test_a_partner_has_not_improved_when_the_errors_that_put_it_at_risk_go_unwatched(rig, host, mail):
    host.md("md0", PAIR, sdb="faulty")
    rig.poll()
    host.log(unreadable("sda"))
    assert mail()[-1].startswith("CRITICAL")
    rig.reload(host=Host(kernel_log=False))
    assert (mail(), rig.drive("B").level) == ([], Level.WARNING)
    host.md("md0", PAIR)
    assert mail()[1:] == ["OK on nas, recovered: sdb (M, serial B): back to ok from warning"]


def test_an_array_has_not_recovered_when_a_drive_takes_its_trouble_over(rig, host, mail):
    host.md("md0", PAIR, sdb="faulty")
    rig.reload(drive=(Drive(serial="B", ignore=True),))
    assert len(mail()) == 1
    rig.reload(drive=())
    assert mail(2) == ["WARNING on nas: sdb (M, serial B): md0 has dropped it as faulty"]


def test_writing_off_what_a_drive_no_longer_says_is_no_recovery(rig, mail):
    rig.drives["/dev/sdb"] = ata("B", "M", passed=False)
    rig.poll()
    rig.drives["/dev/sdb"] = without(ata("B", "M"), "smart_status")
    mail(3)
    assert rig.ask("ack", drive="B", lost=True)["level"] == "ok"
    assert mail() == []
    rig.drives["/dev/sdb"] = ata("B", "M", passed=False)
    assert len(mail()) == 1


@pytest.mark.parametrize("contact", [Contact.ASLEEP, Contact.UNREADABLE, Contact.UNSUPPORTED])
def test_errors_from_before_a_drive_was_first_read_stay_with_it(rig, host, mail, contact):
    rig.drives["/dev/sdb"] = NoReading(contact, "")
    rig.poll()
    host.log(unreadable("sdb"))
    assert len(mail()) == 1
    rig.restart()
    rig.drives["/dev/sdb"] = ata("B", "M")
    assert mail(2) == ["WARNING on nas: sdb (M, serial B): the kernel logged 1 unrecovered read error"]


def test_a_device_that_answers_at_last_and_is_failing_has_not_recovered(rig, mail):
    rig.drives["/dev/sdb"] = BROKEN
    assert len(mail(3)) == 1
    rig.drives["/dev/sdb"] = ata("B", "M", passed=False)
    assert [line.split()[0] for line in mail()] == ["CRITICAL"]


def test_an_arrays_failure_is_told_though_the_danger_of_it_was_acknowledged(rig, host, mail):
    host.md("md0", PAIR, sdb="faulty")
    rig.poll()
    host.log(unreadable("sda"))
    mail()
    for name in ("A", "B", "md0"):
        rig.ask("ack", drive=name)
    assert mail() == []
    host.write("sys/block/md0/md/array_state", "broken")
    assert ["md0 is broken" in line for line in mail(2)] == [True]


def test_each_further_member_that_an_array_loses_is_told_and_its_return_is_not(host, mail):
    for members, lost in (([*PAIR, "sdc"], [1]), (PAIR, [2]), ([*PAIR, "sdc"], [])):
        host.md("md0", members, level="raid6", places=4)
        assert [int(line.partition("md0 has lost ")[2][0]) for line in mail(2)] == lost


def test_a_second_drive_whose_self_tests_do_not_start_is_told(rig, mail):
    rig.bay.refusal = "it will not"
    for serials in ("A", "AB"):
        rig.reload(drive=tuple(Drive(serial=one, short=schedule("daily 02:00")) for one in serials))
        for _ in range(4):
            rig.poll()
            rig.now += DAY
        (line,) = mail()
        assert f"smartwatchd: sd{serials[-1].lower()}: its scheduled short self-tests" in line


def test_the_acknowledgement_of_a_missing_drive_ends_when_it_answers(rig, mail):
    rig.poll()
    for _ in range(3):
        report = rig.drives.pop("/dev/sdb")
        assert "missing" in mail()[-1]
        rig.ask("ack", drive="B")
        assert mail() == []
        rig.drives["/dev/sdb"] = report
        rig.poll()


@pytest.mark.parametrize("restart", [False, True])
def test_an_arrays_recovery_names_it(rig, host, mail, restart):
    host.md("md0", ["sda"], places=2)
    mail()
    host.md("md0", PAIR)
    if restart:
        rig.restart()
    (line,) = mail(3)
    assert "recovered: md0: back to ok from warning; ended: md0 has lost 1 of its 2 members" in line


def test_errors_on_all_of_an_arrays_drives_at_once_are_one_alert(rig, host, mail):
    disks = [*PAIR, "sdc"]
    rig.drives["/dev/sdc"] = ata("C", "M")
    host.md("md0", disks, level="raid5")
    mail()
    for disk in disks:
        host.write(f"sys/block/md0/md/dev-{disk}/errors", 8)
    (told,) = mail()
    assert "3 drives had errors at the same time" in told
    assert "md0" not in told
    assert [array["level"] for array in rig.ask("status")["arrays"]] == ["warning"]


def test_errors_that_drives_in_no_array_share_are_one_alert_and_fail_the_status(rig, host, mail):
    rig.drives["/dev/sdc"] = ata("C", "M")
    host.uptime = 0  # so that they are a backlog, which counts without a wait
    host.log(*map(failed, ["sda", "sdb", "sdc"]))
    rig.restart()
    (alert,) = mail(2)
    assert "3 drives had errors at the same time" in alert
    assert exit_status_of(rig.ask("status")) == 1
