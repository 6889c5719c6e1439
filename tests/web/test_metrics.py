"""The smartwatchd_* metrics."""

import os
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from smartwatchd import __version__
from smartwatchd.model.counters import WORDS
from smartwatchd.model.host import Fault
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Cause, Level, Reason, Statistic, Verdict
from smartwatchd.web import exposition, metrics
from smartwatchd.web.history_metrics import HistoryMetrics
from tests.support import needs, web

GOLDEN = Path(__file__).with_name("golden") / "metrics.txt"
# All that may be said of a drive whose values are old.
NOT_VALUES = {"info", "contact", "last_read_timestamp_seconds", "acknowledged"}


def scrape(*drives, **changes):
    return web.fetch(web.Source(web.snapshot(*drives, **changes)))


def names(text):
    return {one.name.removeprefix("smartwatchd_drive_") for one in web.series(text) if "id" in one.labels}


def whole_scrape():
    source = web.Source(web.whole_host(), {web.drive().id: web.SMALL_REPORT})
    return web.fetch(source, smartctl_exporter=True)


def test_the_whole_scrape_is_as_in_the_golden_file():
    """After a change that is meant, run this with SMARTWATCHD_NEW_GOLDEN=1 and read the difference."""
    text = whole_scrape().replace(f'{{version="{__version__}"}}', '{version="VERSION"}')
    text = re.sub(r"e\+0(\d\d)$", r"e+\1", text, flags=re.MULTILINE)  # prometheus-client 0.16 pads these
    if os.environ.get("SMARTWATCHD_NEW_GOLDEN"):
        GOLDEN.write_text(text, encoding="utf-8")
    assert text == GOLDEN.read_text(encoding="utf-8")


def test_promtool_finds_no_fault_even_with_hostile_text():
    hostile = web.drive(web.HOSTILE, model=web.HOSTILE, mounts=(web.HOSTILE,), verdict=web.FAILING)
    for text in (whole_scrape(), scrape(hostile), scrape(last_poll=None, stale=True)):
        command = [needs.program("promtool"), "check", "metrics"]
        checked = subprocess.run(command, input=text.encode(), capture_output=True, check=False)
        assert (checked.returncode, checked.stderr) == (0, b"")


def test_hostile_text_stays_in_its_label():
    text = scrape(web.drive(model='a"} 1\nforged{b="\\\x1b\udcff'))
    (info,) = web.series(text, "smartwatchd_drive_info")
    assert info.labels["model"] == 'a"} 1\\nforged{b="\\\\x1b\\udcff'
    assert not web.series(text, "forged")


def test_each_drive_has_one_level_or_none_but_always_a_contact():
    drives = web.every_kind()
    text = scrape(*drives)
    name = {drive.id: drive.name for drive in drives}
    levels = [(name[one.labels["id"]], one.value) for one in web.series(text, "smartwatchd_drive_level")]
    assert levels == [("sda", 0), ("sdb", 2), ("sdc", 3), ("sdd", 0), ("sdf", 2), ("nvme0", 1)]
    assert [one.labels["id"] for one in web.series(text, "smartwatchd_drive_contact")] == list(name)


@pytest.mark.parametrize("contact", [contact for contact in Contact if contact is not Contact.READ])
def test_a_drive_that_was_not_read_shows_no_values(contact):
    differences = {Contact.ASLEEP: {"level", "priority"}, Contact.RETIRED: {"acknowledged"}}
    assert names(scrape(web.drive(contact=contact))) == NOT_VALUES ^ differences.get(contact, set())


def test_a_drive_that_is_meant_to_be_away_has_no_level_for_a_rule_to_fire_on():
    unplugged = names(scrape(web.drive(contact=Contact.UNPLUGGED, verdict=web.FAILING)))
    assert ("level" in unplugged, "reason_level" in unplugged) == (False, True)
    assert names(scrape(web.drive(contact=Contact.RETIRED, verdict=web.FAILING))) < NOT_VALUES


def test_a_disk_with_no_smart_has_the_level_that_the_host_gives_it():
    verdict = Verdict((Reason(Cause.IO_ERRORS, Level.WARNING, "5 unrecovered read errors"),))
    text = scrape(web.drive(contact=Contact.UNSUPPORTED, sample=None, verdict=verdict))
    assert [one.value for one in web.series(text, "smartwatchd_drive_level")] == [2]


def test_a_replaced_drive_has_no_device_and_a_notice_is_no_problem():
    text = scrape(web.drive(contact=Contact.MISSING, replaced_by="new"), notices=("only virtual disks",))
    assert web.series(text, "smartwatchd_drive_info", device="")
    assert web.series(text, "smartwatchd_problems")[0].value == 0


def test_a_stale_daemon_calls_no_array_ok():
    text = scrape(arrays=(web.MIRROR, web.BROKEN_MIRROR), stale=True)
    assert [one.labels["array"] for one in web.series(text, "smartwatchd_array_level")] == ["md1"]


def test_a_stale_daemon_shows_no_health_but_keeps_its_bad_news():
    healthy = scrape(web.drive(), stale=True)
    assert names(healthy) == NOT_VALUES
    assert web.series(healthy, "smartwatchd_drive_contact", contact="stale")
    failing = scrape(web.drive(verdict=web.FAILING), stale=True)
    bad_news = {"level", "priority", "reason_level", "verdict_info", "outlook_ratio"}
    bad_news |= {"trouble_level", "trouble_info", "selftest_passed", "selftest_timestamp_seconds"}
    assert names(failing) == NOT_VALUES | bad_news


@pytest.mark.parametrize("counter", WORDS)
def test_every_named_counter_is_exported_even_at_128_bits(counter):
    text = scrape(web.drive(counters={counter: 2**128 - 1, "smart_5_raw": 2**127}))
    assert sum(one.value > 1e30 for one in web.series(text)) == 1


def test_two_reasons_of_one_cause_are_one_series_at_the_graver_level():
    """Prometheus refuses a series that comes twice."""
    reasons = (Reason(Cause.DAMAGE, Level.WATCH, "a"), Reason(Cause.DAMAGE, Level.WARNING, "b"))
    text = scrape(web.drive(verdict=Verdict(reasons)))
    assert [one.value for one in web.series(text, "smartwatchd_drive_reason_level")] == [2]


def test_the_test_statistics_can_be_left_out():
    source = web.Source(web.whole_host())
    left_out = names(web.fetch(source)) - names(web.fetch(source, test_statistics=False))
    assert left_out == {"test_statistic", "test_threshold"}


def test_an_infinite_statistic_is_served():
    text = scrape(web.drive(verdict=Verdict(statistics=(Statistic("trend", float("inf"), 1, None),))))
    assert [one.value for one in web.series(text, "smartwatchd_drive_test_statistic")] == [float("inf")]


def test_a_family_of_thousands_is_whole_and_has_one_heading():
    text = scrape(*(web.drive(f"d{number}") for number in range(1000)))
    assert text.count("\nsmartwatchd_drive_errors{") == 5000
    assert text.count("# TYPE smartwatchd_drive_errors ") == 1


def test_a_scrape_owes_nothing_to_the_ones_before_it():
    source = web.Source(web.snapshot(*web.every_kind()))
    hotter = web.drive(counters=web.HARD_DRIVE | {"temperature": 50})
    with web.serving(source) as server:
        for snapshot in (source.now, web.snapshot(hotter), replace(source.now, stale=True), source.now):
            source.now = snapshot
            assert web.get(server.port).text == web.fetch(source)


def test_a_prepared_scrape_is_served_without_more_work(monkeypatch):
    with web.serving(web.Source(web.snapshot(web.drive()))) as server:
        server.prepare()
        monkeypatch.delattr(exposition.Exposition, "text")
        assert web.series(web.get(server.port).text, "smartwatchd_drive_level")


def test_the_docs_list_every_metric_with_its_labels():
    page = (needs.ROOT / "docs/metrics.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(smartwatchd_\w+)` \|([^|]*)\|", page, re.MULTILINE)
    listed = {name: set(re.findall(r"`(\w+)`", labels)) for name, labels in rows}
    served = {one.family for one in metrics.own_series(web.whole_host())}
    served |= {one.family for one in metrics.own_series(web.snapshot(arrays=(web.BROKEN_MIRROR,)))}
    served |= {one.family for one in HistoryMetrics(web.Source(web.whole_host())).series(web.whole_host())}
    assert listed == {family.name: set(family.labels) for family in served}
    assert served >= {one for one in vars(metrics).values() if isinstance(one, exposition.Family)}
    for value in (*Fault, *metrics._ERROR_COUNTERS):
        assert f"`{value}`" in page
