"""Each array, each problem of the monitor and each event is a matter of its own."""

from dataclasses import replace

import pytest

from simulator.reports import ata
from smartwatchd.alerts.message import body, subject
from smartwatchd.config import values
from smartwatchd.config.schema import Drive, Host, Selftest
from smartwatchd.daemon.problems import problem
from smartwatchd.model.errors import UserError
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Level
from smartwatchd.present.summary import array_trouble, array_words
from tests.daemon.host.test_zfs import mirror
from tests.support.alerts import FakeChannel
from tests.support.host import WatchedHost
from tests.support.rig import BROKEN, Rig
from tests.support.servers import wait_for

SHELF = [f"/dev/sd{letter}" for letter in "efghijkl"]
FAILED_TEST = [("long", "failed")]


class Site(Rig):
    def mails(self, polls=1, after=0):
        """The messages that these polls bring, each as its alerts."""
        self.now += after
        for _ in range(polls):
            self.poll()
            wait_for(lambda: not self.monitor.store.pending())
        sent, self.channel.sent = self.channel.sent, []
        return sent

    def alerts(self, polls=1, after=0):
        sent = (alert for mail in self.mails(polls, after) for alert in mail)
        return [(alert.drive.name if alert.drive else alert.name, alert.news) for alert in sent]

    def shelf(self, paths, **report):
        self.drives |= {path: ata(f"SHELF-{path[-1]}", **report) for path in paths}


@pytest.fixture
def site(tmp_path, monkeypatch):
    host, channel = WatchedHost(tmp_path / "root"), FakeChannel(level=Level.WARNING)
    monkeypatch.setattr("smartwatchd.daemon.monitor.open_channels", lambda *_: [channel])
    with Site(tmp_path, host=Host()) as site:
        site.host, site.channel, site.bay.reader = host, channel, host.reader
        site.restart()
        site.drives |= {"/dev/sda": ata("A"), "/dev/sdb": ata("B")}
        yield site


@pytest.fixture
def pool(site):
    site.host.zfs("tank", [site.host.partition("sda"), site.host.partition("sdb")])
    mirror(site.host)
    assert site.alerts() == []
    return site


def test_one_array_is_mended_and_relapses_while_another_is_degraded(site):
    site.host.md("md0", ["sda"], places=2)
    site.host.md("md1", ["sdb"], places=2)
    assert site.alerts() == [("md0", "raised"), ("md1", "raised")]
    site.host.md("md1", ["sdb", "sdc"])
    ((recovery,),) = site.mails()
    assert (recovery.name, recovery.news, recovery.not_recovered) == ("md1", "recovered", ("md0",))
    site.host.md("md1", ["sdb", "sdc"], sdc="faulty")
    assert site.alerts() == [("md1", "raised")]


@pytest.mark.parametrize("name", ["md0", "/dev/md0"])
def test_an_array_is_acknowledged_until_it_loses_another_member(site, name):
    site.host.md("md0", ["sda", "sdb", "sdc"], level="raid6", places=4)
    site.alerts()
    assert site.ask("ack", drive=name)["acknowledged"]
    site.restart()
    assert site.alerts(after=40 * DAY) == []
    (array,) = site.ask("status")["arrays"]
    assert "acknowledged" in array_words(array)
    assert "acknowledged" in array_trouble(array)
    site.host.md("md0", ["sda", "sdb", "sdc"], level="raid6", places=4, sdc="faulty")
    assert site.alerts() == [("md0", "new_reason")]
    assert not site.ask("status")["arrays"][0]["acknowledged"]


def test_a_pool_is_found_by_its_own_name_and_a_stranger_is_named(pool):
    assert pool.ask("ack", drive="tank")["name"] == pool.ask("ack", drive="pool tank")["name"] == "pool tank"
    with pytest.raises(UserError, match="no drive or array is called tonk"):
        pool.ask("ack", drive="tonk")


def test_data_errors_that_multiply_are_news(pool):
    news = []
    for number in (1, 9, 5000):
        mirror(pool.host, errors=f"{number} data errors, use '-v' for a list")
        news.append(pool.alerts())
    assert news == [[("pool tank", "raised")], [], [("pool tank", "new_reason")]]


@pytest.mark.parametrize("answer", [None, "no pools available\n"])
def test_a_source_that_stops_working_is_news_after_an_hour_and_so_is_its_return(pool, answer):
    pool.host.reader.zpool = answer
    assert pool.alerts(2) == []
    assert pool.ask("status")["arrays"][0]["level"] == "watch"
    pool.restart()
    assert pool.alerts(3) == [("smartwatchd", "raised")]
    mirror(pool.host)
    assert pool.alerts() == [("smartwatchd", "recovered")]


def test_each_problem_of_the_monitor_ends_by_itself(site):
    for source in ("web", "settings"):
        site.monitor.state.report(source, problem(f"trouble with {source}"))
    assert len(site.alerts()) == 2
    site.monitor.state.report("web", [])
    ((recovery,),) = site.mails()
    assert (recovery.ended, site.ask("status")["problems"]) == (
        ("trouble with web",),
        ["trouble with settings"],
    )


def test_a_smartctl_that_cannot_run_blames_no_drive_and_clears_none(site):
    site.drives["/dev/sdb"] = ata("B", passed=False)
    site.alerts()
    site.drives |= dict.fromkeys(site.drives, replace(BROKEN, problem="it is gone", our_fault=True))
    assert site.alerts(5) == [("smartwatchd", "raised")]
    assert [drive["level"] for drive in site.ask("status")["drives"]] == ["unknown", "critical"]


def test_a_shelf_that_warms_drive_by_drive_is_one_event_that_ends_for_most(site):
    site.shelf(SHELF)
    news = site.alerts()
    for path in SHELF:
        site.shelf([path], temperature=65)
        news += site.alerts()
    assert news + site.alerts(4) == [("sde", "raised"), ("several drives", "raised")]
    for path in SHELF[:3]:
        site.shelf([path])
        assert site.alerts() == []
    site.shelf(SHELF[3:-1])
    (mail,) = site.mails()
    assert [alert.news for alert in mail] == ["recovered"]
    assert "not recovered: sdl (SIMULATED HDD 4TB, serial SHELF-l)" in body(mail, "nas")
    site.shelf(SHELF)
    assert site.alerts() == [("sdl", "recovered")]


def test_ignoring_a_hot_drive_is_no_recovery_of_its_event(site):
    site.shelf(SHELF[:2], temperature=65)
    assert site.alerts(4) == [("several drives", "raised")]
    site.reload(drive=(Drive(serial="SHELF-e", ignore=True),))
    assert site.alerts(2) == []


def test_a_drive_that_gets_hot_long_after_the_others_is_news(site):
    site.shelf(SHELF[:3], temperature=65)
    assert site.alerts(4) == [("several drives", "raised")]
    site.now += DAY
    site.shelf(SHELF[3:4], temperature=65)
    assert site.alerts(4) == [("several drives", "new_reason")]


def test_a_failing_drive_leads_the_subject_before_heat_and_graver_reminders(site):
    site.drives["/dev/sda"] = ata("A", passed=False)
    site.shelf(SHELF, temperature=65)
    site.mails(2)
    site.shelf(SHELF[5:6], temperature=65, selftests=FAILED_TEST)
    site.monitor.state.change_alerts(site.drive("A").topic, lambda state, *_: replace(state, last_alert=0))
    (mail,) = site.mails()
    assert {"reminder", "raised"} == {alert.news for alert in mail}
    assert subject(mail, "nas").startswith("WARNING on nas: sdj")


def test_a_shelf_that_returns_but_for_one_drive_says_so_in_the_subject(site):
    site.shelf(SHELF)
    site.poll()
    for path in SHELF:
        del site.drives[path]
    assert len(site.mails()) == 1
    site.shelf(SHELF[1:])
    (mail,) = site.mails()
    assert subject(mail, "nas").endswith("(and 6 more alerts; not all have recovered)")
    assert "SHELF-e" in body(mail, "nas")


def test_a_drive_that_returns_failing_brings_one_alert(site):
    site.poll()
    del site.drives["/dev/sdb"]
    site.alerts()
    site.drives["/dev/sdb"] = ata("B", passed=False)
    assert site.alerts(3) == [("sdb", "raised")]


def test_the_reminders_of_seven_drives_come_together(site):
    for path in SHELF[:7]:
        site.shelf([path], selftests=FAILED_TEST)
        site.mails(after=DAY)
    mails = [mail for _ in range(21) for mail in site.mails(after=DAY)]
    assert [len(mail) for mail in mails] == [7, 7, 7]


def test_another_failed_self_test_ends_an_ack(site):
    site.drives["/dev/sda"] = ata("A", selftests=FAILED_TEST)
    site.alerts()
    site.ask("ack", drive="A")
    site.drives["/dev/sda"] = later = ata("A", power_on_hours=14_000, selftests=FAILED_TEST * 2)
    log = later["ata_smart_self_test_log"]["standard"]["table"]
    log[0]["lifetime_hours"] = 13_990
    assert site.alerts(3, after=80 * DAY) == [("sda", "new_reason")]


def test_a_pool_whose_zpool_misses_an_answer_neither_fails_nor_recovers(pool):
    mirror(pool.host, "/dev/sdb1  DEGRADED  0 0 40", "DEGRADED")
    assert pool.alerts() == [("sdb", "raised")]
    answer, pool.host.reader.zpool = pool.host.reader.zpool, None
    assert pool.alerts() == []
    pool.host.reader.zpool = answer
    assert pool.alerts() == []


def test_heat_that_strikes_new_drives_does_not_hide_behind_the_nightly_heat_of_others(site):
    nights = []
    for _ in range(3):
        site.shelf(SHELF[:2], temperature=65)
        nights += site.alerts(4, after=DAY - 3 * HOUR)
        site.shelf(SHELF[:4])
        nights += site.alerts(2)
    assert [news for _, news in nights] == ["raised", "recovered", "raised"]
    site.shelf(SHELF[:4], temperature=65)
    assert site.alerts(4) == [("several drives", "new_reason")]


def test_self_tests_that_do_not_run_have_not_recovered_when_their_drive_goes_missing(site):
    site.reload(selftest=Selftest(short=values.schedule("daily 12:00")))
    site.bay.refusal = "it is busy"
    site.drives["/dev/sda"] = ata("A", selftests=[("short", "passed")])
    del site.drives["/dev/sdb"]
    assert [one for _ in range(6) for one in site.alerts(2, after=DAY - HOUR)] == [("smartwatchd", "raised")]
    site.drives["/dev/sdb"] = ata("B")
    del site.drives["/dev/sda"]
    assert site.alerts(2) == [("sda", "raised")]


def test_an_old_ack_of_a_pool_hides_no_more_data_errors(pool):
    mirror(pool.host, errors="10 data errors, use '-v' for a list")
    pool.alerts()
    pool.ask("ack", drive="tank")
    mirror(pool.host, errors="60 data errors, use '-v' for a list")
    assert pool.alerts(2, after=90 * DAY) == [("pool tank", "new_reason")]
