"""What the pages say."""

import html
import re
from dataclasses import replace

import pytest

from smartwatchd.model.alert import Alert, ChannelState, News
from smartwatchd.model.alert_history import AlertHistory
from smartwatchd.model.drive import Sample
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Level, Verdict
from smartwatchd.web.drive_page import drive_page
from smartwatchd.web.host_page import host_page
from tests.support import web

SYSLOG = ChannelState("syslog", "syslog", Level.WATCH, False)


def words(markup):
    shown = re.sub(r"<[^>]*>", " ", markup.decode().partition("<body>")[2])
    return " ".join(html.unescape(shown).split())


def overview(*drives, **changes):
    return words(host_page(web.snapshot(*drives, **changes), web.NOW + 600))


def details(drive, days=800, alerts=None, **changes):
    source = web.Source(web.snapshot(drive, **changes), days=days)
    if alerts:
        source.alerts = lambda _: alerts
    return words(drive_page(drive, source.now, source, web.NOW + 600))


@pytest.mark.parametrize(
    ("names", "headline"),
    [
        ("sda", "1 drive is ok"),
        ("sda sdd sdg vda", "2 drives are ok"),
        ("sda nvme0", "1 drive to keep an eye on"),
        ("sda sde nvme0", "The health of 1 drive is unknown"),
        ("sda sdb sde", "1 drive needs attention"),
        ("sdb sdc sdf", "3 drives need attention"),
        ("vda", "No drive is being watched"),
        ("", "No drive is being watched"),
    ],
)
def test_the_headline_is_the_gravest_news(names, headline):
    assert headline in overview(*(drive for drive in web.every_kind() if drive.name in names.split()))


def test_the_gravest_drives_come_first_and_an_unseen_one_before_the_healthy():
    table = overview(*web.every_kind()).partition("Why")[2]
    order = ["sdc", "sdb", "sdf", "sde", "nvme0", "sda", "sdd", "sdg", "vda"]
    assert sorted(order, key=lambda name: table.index(f" {name} ")) == order
    assert "unreadable: smartctl timed out" in table


def test_a_stale_page_says_so_first_and_shows_no_health():
    text = overview(web.drive(), stale=True)
    assert text.index("stale. The last poll ended 10 minutes ago") < text.index("sda unknown")
    assert " ok " not in text
    assert "34°C" not in text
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
    assert "trend 4.25 3.50 crossed 5.00 outlier 6.50 8.00 –" in text
    assert f"smartwatchctl ack {drive.id}" in text
    assert "smartwatchctl ack" not in details(replace(drive, told=AlertHistory(acknowledged=True)))


def test_what_has_moved_is_charted_over_days_and_years_and_the_rest_is_called_unchanged():
    text = details(web.every_kind()[1])
    assert re.search(
        "Unreadable sectors 6 days, every poll 0 to 24 .* 90 days, daily .* 2.2 years, daily", text
    )
    assert "Link errors" not in text
    assert "link errors unchanged for 2.2 years 0" in text
    assert "unreadable sectors 24" in text


def test_old_values_are_called_old():
    asleep = web.drive(contact=Contact.ASLEEP, sample=Sample(web.NOW - 2 * 86400, web.HARD_DRIVE))
    assert "Counters when last read, 2 days ago" in details(asleep)
    assert "when last read" in details(web.drive(), stale=True)
    assert "when last read" not in details(web.drive())
    assert "34°C" not in overview(asleep)


@pytest.mark.parametrize("days", [0, 1, 2])
def test_every_kind_of_drive_has_a_page_from_its_first_day(days):
    for drive in web.every_kind():
        assert drive.id in details(drive, days)


def test_past_alerts_are_newest_first_and_bounded():
    alerts = [
        Alert(web.NOW + number, news, web.FAILING, AlertHistory()) for number, news in enumerate([*News] * 10)
    ]
    text = details(
        web.drive(), alerts=[*alerts, Alert(web.NOW + 99, News.RECOVERED, Verdict(), AlertHistory())]
    )
    assert re.search(r"Time Level Alert [\d :-]+ ok Recovered [\d :-]+ warning", text)
    assert "And 11 older alerts." in text
