"""What the pages say."""

import html
import re
from dataclasses import replace

import pytest

from simulator import reports
from smartwatchd.model.alert import Alert, AlertKind, ChannelState
from smartwatchd.model.drive import Sample
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Level, Verdict
from smartwatchd.web.drive_page import drive_page
from smartwatchd.web.host_page import host_page
from smartwatchd.web.temperatures import TemperatureChart
from tests.support import web

SYSLOG = ChannelState("syslog", "syslog", Level.WATCH, False)


def words(markup):
    shown = re.sub(r"<[^>]*>", " ", markup.decode().partition("<body>")[2])
    return " ".join(html.unescape(shown).split())


def overview(*drives, **changes):
    source = web.Source(web.snapshot(*drives, **changes))
    return words(host_page(source, TemperatureChart(source), web.NOW + 600))


def details(drive, days=800, alerts=None, **changes):
    source = web.Source(web.snapshot(drive, **changes), days=days)
    if alerts:
        source.alerts = lambda _: alerts
    return words(drive_page(source, drive, web.NOW + 600))


@pytest.mark.parametrize(
    ("names", "headline"),
    [
        ("sda", "1 drive is ok"),
        ("sda sdd sdg vda", "2 drives are ok"),
        ("sda nvme0", "Keep an eye on 1 drive"),
        ("sda sde nvme0", "The health of 1 drive is unknown"),
        ("sda sdb sde", "1 drive needs attention"),
        ("sdb sdc sdf", "3 drives need attention"),
        ("sda sdh", "1 drive is ok"),
        ("vda", "No drive is being watched"),
        ("", "No drive is being watched"),
    ],
)
def test_the_headline_is_the_gravest_news(names, headline):
    assert headline in overview(*(drive for drive in web.every_kind() if drive.name in names.split()))


@pytest.mark.parametrize(
    "trouble",
    [
        {"problems": ("the disk is full",)},
        {"channels": (ChannelState("email", "ops@example.org", Level.WARNING, True, 3, "refused"),)},
        {"stale": True},
    ],
    ids=["problem", "channel", "stale"],
)
def test_a_monitor_in_trouble_takes_the_headline_and_the_title(trouble):
    source = web.Source(web.snapshot(web.drive(), **trouble))
    markup = host_page(source, TemperatureChart(source), web.NOW)
    assert b"<h1>The monitor needs attention</h1>" in markup
    for page in (markup, drive_page(source, web.drive(), web.NOW)):
        assert b"<title>The monitor needs attention" in page
    both = overview(web.every_kind()[1], arrays=(web.BROKEN_MIRROR,), **trouble)
    assert "1 drive, 1 array and the monitor need attention" in both


def test_a_monitor_that_is_starting_is_not_in_trouble():
    assert "attention" not in overview(web.drive(), stale=True, last_poll=None)


def test_the_gravest_drives_come_first_and_an_unseen_one_before_the_healthy():
    table = overview(*web.every_kind()).partition("Model and serial")[2]
    order = ["sdc", "sdf", "sdb", "sde", "nvme0", "sda", "sdd", "sdg", "vda"]
    assert sorted(order, key=lambda name: table.index(f" {name} ")) == order
    assert "unreadable: smartctl timed out" in table


def test_a_stale_page_says_so_first_and_shows_no_health():
    text = overview(web.drive(), stale=True)
    assert text.index("stale. The last poll ended 10 minutes ago") < text.index("sda unknown")
    assert " ok " not in text
    assert "34°C" not in text.partition("Temperatures")[0]
    assert "still reading the drives" in overview(stale=True, last_poll=None)


@pytest.mark.parametrize("show", [overview, details])
def test_problems_and_undelivered_alerts_come_first_on_every_page(show):
    mail = ChannelState("email", "ops@example.org", Level.WARNING, True, 3, "connection refused")
    text = show(web.drive(), problems=("the disk is full",), channels=(mail,))
    assert text.index("the disk is full") < text.index("sda")
    assert text.index("3 alerts not yet delivered to ops@example.org: connection refused") < text.index("sda")


def test_it_says_when_no_person_would_hear_an_alert():
    assert "Alerts go only to syslog. To be mailed" in overview(channels=(SYSLOG,))
    assert "Alerts go to nobody. To be mailed" in overview(channels=())
    assert "To be mailed" not in overview()


def test_a_failing_drives_page_gives_advice_reasons_outlook_and_tests():
    drive = web.every_kind()[1]
    text = details(drive)
    outlook = web.FAILING.outlook
    for part in ("Back up sdb (/srv/media) now.", *web.FAILING.texts, outlook.advice, outlook.text):
        assert part in text
    assert "Likely type bad sectors" in text
    assert "trend 4.25, above the warning limit of 3.50 (critical above 5.00)" in text
    assert "outlier 6.50, within the warning limit of 8.00" in text
    assert f"smartwatchctl ack {drive.id}" in text
    assert "smartwatchctl ack" not in details(replace(drive, acknowledged=True))


def test_what_has_moved_is_charted_over_days_and_years():
    text = details(web.every_kind()[1])
    assert re.search(
        "Unreadable sectors .* 6 days, every poll 0 to 24 .* 90 days, daily .* 2.2 years, daily",
        text,
    )
    assert "Link errors" not in text


@pytest.mark.parametrize(
    ("by_days_ago", "sentence"),
    [
        ({151: 0, 150: 8, 1: 1400}, r"The count first rose on 1[67] January 2025, from 0 to 8\."),
        ({151: 0, 100: 8, 1: 8}, r"first rose between 1[56] January 2025 and [78] March 2025, from 0 to 8"),
        ({151: 3, 150: 8}, r"already 3 on 1[56] January 2025, when .* After that, it first rose on"),
        ({151: 3, 150: 0}, r"already 3 on .* It has not risen since\."),
    ],
)
def test_the_page_says_when_damage_began(by_days_ago, sentence):
    source = web.Source(web.snapshot(web.drive()))
    rows = [Sample(web.NOW - days * 86400, {"pending": value}) for days, value in by_days_ago.items()]
    source.daily, source.recent = lambda _: rows, lambda _: rows[-1:]
    assert re.search(sentence, words(drive_page(source, web.drive(), web.NOW)))


def test_old_values_are_called_old():
    asleep = web.drive(contact=Contact.ASLEEP, sample=Sample(web.NOW - 2 * 86400, web.HARD_DRIVE))
    assert "Statistics when last read, 2 days ago" in details(asleep)
    assert "unreadable sectors 0 0 fine" in details(asleep)  # it has no stored table
    assert "when last read" in details(web.drive(), stale=True)
    assert "when last read" not in details(web.drive())
    assert "34°C" not in overview(asleep).partition("Temperatures")[0]


@pytest.mark.parametrize("days", [0, 1, 2])
def test_every_kind_of_drive_has_a_page_from_its_first_day(days):
    for drive in web.every_kind():
        assert drive.id in details(drive, days)


def test_past_alerts_are_newest_first_and_bounded():
    alerts = [
        Alert(web.NOW + number, news, web.drive().topic, web.FAILING)
        for number, news in enumerate(([*AlertKind] * 60)[:60])
    ]
    text = details(
        web.drive(), alerts=[*alerts, Alert(web.NOW + 99, AlertKind.RECOVERED, web.drive().topic, Verdict())]
    )
    assert re.search(r"Time Level Alert [\d :-]+ ok Recovered [\d :-]+ warning", text)
    assert "leaves out 11 older alerts." in text


def test_a_drives_page_leads_with_what_to_do_and_ends_with_the_statistics():
    text = details(web.every_kind()[1])
    order = [
        "Back up sdb (/srv/media) now. sdb is one of two mirrors",
        "Notice This firmware may stop answering under load.",
        "Not believed a temperature of 255°C",
        "Self-test running, 40% done",
        "197 Current_Pending_Sector 24 +24 100/100/0 yes, growing",
        "20,952 (2 days of use ago) long FAILED: read failure",
        "20,990 (10 hours of use ago) 7 UNC at LBA 123456",
        "5 unrecovered read errors",
        "Bay Slot 03",
        "Statistics",
    ]
    assert sorted(order, key=text.index) == order


def test_the_overview_gives_size_and_age_and_for_flash_its_wear_and_data_written():
    text = overview(*web.every_kind())
    assert "SN-SDA 4.0 TB 2.4y 34°C Note: bought in May, order 1234" in text
    assert "SN-NVME0 4.0 TB 1.0y 41°C 93% 558 TB" in text


def test_drives_stand_under_their_array():
    table = overview(*web.every_kind(), arrays=(web.MIRROR,)).partition("Model and serial")[2]
    state = "can lose 1 drive, scrub 42% done, last scrub on 2023-11-14 found no errors"
    assert re.search(rf"md0 md raid1 at /srv/media: {state} sdb .* sda ", table)
    assert table.index("In no array") < table.index(" sdc ") < table.index("md0 md")  # it has the gravest


def test_a_broken_array_needs_attention_though_its_drives_are_ok():
    text = overview(web.drive(), arrays=(web.BROKEN_MIRROR,))
    assert "1 array needs attention md1 has lost 1 of its 2 members." in text


def test_a_drive_that_is_meant_to_be_away_keeps_its_verdict_and_asks_for_nothing():
    unplugged = web.drive("sdb", contact=Contact.UNPLUGGED, verdict=web.FAILING)
    text = overview(web.drive(), unplugged, web.drive("sdc", contact=Contact.RETIRED, verdict=web.FAILING))
    assert "1 drive is ok 1 ok, 1 unplugged" in text
    assert ("sdb warning" in text, "Back up" in text) == (True, False)
    assert text.count("SN-SDC") == text.partition("Retired")[2].count("SN-SDC") == 1


def test_one_chart_names_the_hottest_drives_and_draws_them_all():
    drives = [web.drive(f"d{n}", counters={"temperature": 30 + n}) for n in range(9)]
    figure = TemperatureChart(web.Source(web.snapshot(*drives))).figure(drives)
    assert re.findall(r">(d\d)</a>", figure) == ["d8", "d7", "d6", "d5", "d4", "d3"]
    assert (figure.count("<title>"), "3 other drives" in figure) == (9, True)


def test_a_sleeper_that_was_read_by_a_wrong_clock_leaves_the_others_on_the_chart():
    future = Sample(web.NOW + 10**8, web.HARD_DRIVE)
    drives = [web.drive(), web.drive("sdb", contact=Contact.ASLEEP, sample=future)]
    assert ">sda</a>" in TemperatureChart(web.Source(web.snapshot(*drives))).figure(drives)


def test_the_chart_is_drawn_again_after_a_poll_and_not_before():
    source = web.Source(web.snapshot(web.drive()))
    chart = TemperatureChart(source)
    assert chart.figure(source.now.drives) is chart.figure(source.now.drives)
    source.now = web.snapshot(web.drive(sample=Sample(web.NOW + 1800, {"temperature": 77})))
    assert re.search(r"7\d to [78]\d°C", chart.figure(source.now.drives))


def test_an_acknowledged_drive_is_marked_at_watch_too(rig):
    rig.drives["/dev/sda"] = reports.nvme(wear=93)
    rig.poll()
    (drive,) = rig.states()
    assert "acknowledged" not in overview(drive) + details(drive)
    assert "There is nothing to do yet" in details(drive)
    rig.ask("ack", drive="sda")
    (drive,) = rig.states()
    assert "sda watch acknowledged" in overview(drive)
    assert re.search("sda watch acknowledged .* This has been acknowledged", details(drive))
