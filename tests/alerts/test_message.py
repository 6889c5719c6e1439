from dataclasses import replace

import pytest

from smartwatchd.alerts.message import body, headline, log_line, subject
from smartwatchd.model.drive import Address
from smartwatchd.model.host import HostRecord
from smartwatchd.model.verdict import Cause, Level, Outlook, Reason
from tests.support.alerts import (
    DAMAGE,
    FAILED,
    HEAT,
    HOSTILE,
    MISSING,
    TREND,
    alert,
    drive,
    hostile_drive,
    story,
    verdict,
)


def in_full(one, host):
    return body([one], host)


@pytest.mark.parametrize("write", [in_full, log_line])
def test_an_alert_says_where_what_and_what_to_do(write):
    outlook = Outlook("bad sectors", "Copy what matters first.", "1 in 6 failed within 30 days", 1 / 6)
    text = write(story(replace(verdict(TREND), outlook=outlook))[0], "nas")
    for part in ["WARNING on nas", "ST4000DM000", "Z300ABCD", "/dev/sdb", "0 → 24 in 3 days"]:
        assert part in text
    assert "Back up sdb (/srv/media) now." in text
    assert "bad sectors. Copy what matters first." in text
    assert "1 in 6 failed within 30 days" in text
    assert "smartwatchctl ack ST4000DM000-Z300ABCD" in text


def test_a_headline_leads_with_what_changed():
    steps = [
        verdict(TREND, damage=24),
        verdict(TREND, HEAT, damage=24),
        verdict(TREND, damage=1200),
        verdict(DAMAGE),
        verdict(),
    ]
    who = "sdb (ST4000DM000, serial Z300ABCD)"
    assert [headline(one, "nas") for one in story(*steps)] == [
        f"WARNING on nas: {who}: {TREND.text}",
        f"WARNING on nas, new reason: {who}: {HEAT.text}; {TREND.text}",
        f"WARNING on nas, damage doubled: {who}: bad sectors and errors 24 → 1,200 in all; {TREND.text}",
        f"WATCH on nas, improved: {who}: back to watch from warning; {DAMAGE.text}",
        f"OK on nas, recovered: {who}: back to ok from watch",
    ]


def test_a_missing_drive_behind_a_controller_can_be_found_and_retired():
    text = in_full(alert(MISSING, of=drive(model="", address=Address("/dev/bus/0", "megaraid,3"))), "nas")
    assert "/dev/bus/0 -d megaraid,3" in text
    assert "smartwatchctl retire -- -Z300ABCD" in text


def test_news_of_the_host_names_no_drive():
    one = replace(alert(Reason(Cause.MONITOR, Level.WARNING, "smartctl is not installed")), drive=None)
    text = in_full(one, "nas")
    assert "WARNING on nas: smartwatchd: smartctl is not installed" in text
    assert "smartwatchctl doctor" in text
    assert "ack" not in text


def test_a_digest_leads_with_the_gravest_trouble_that_still_holds_and_omits_none():
    alerts = [*story(verdict(FAILED), verdict()), alert(HEAT, of=drive("sdc", serial="OTHER"))]
    assert subject(alerts, "nas") == headline(alerts[2], "nas") + " (and 2 more alerts)"
    text = body(alerts, "nas")
    assert all(headline(one, "nas") in text for one in alerts)
    assert "replace it" not in text


def test_hostile_text_is_spelt_out_and_starts_no_line():
    one = alert(replace(TREND, text=HOSTILE), of=hostile_drive())
    assert log_line(one, HOSTILE).isprintable()
    assert subject([one], HOSTILE).isprintable()
    lines = in_full(one, HOSTILE).split("\n")
    assert all(line.isprintable() and not line.startswith(("=", "~", ".", "Bcc")) for line in lines)
    assert "\\x1b[2J" in lines[0]


def test_endless_text_leaves_room_for_the_advice():
    huge = drive("n" * 10**5, "m" * 10**5, "s" * 10**5, mounts=("/" + "p" * 4000,) * 500)
    line = log_line(alert(replace(TREND, text="r" * 10**5), of=huge), "nas")
    assert len(line) < 3000
    assert "and 494 more) now" in line


def test_an_alert_repeats_the_note_the_bay_and_what_is_at_stake():
    host = HostRecord(bay="slot 4", at_stake="md0 survives one more failure.")
    one = alert(of=drive(note="order 17\nBcc: x", host=host))
    for text in (body([one], "nas"), log_line(one, "nas")):
        assert all(fact in text for fact in ("slot 4", host.at_stake, "order 17\\nBcc: x"))


def test_a_subject_stays_short_and_still_counts_the_rest():
    alerts = [alert(FAILED, TREND, of=drive("x" * 80, "y" * 80, str(n))) for n in range(200)]
    assert len(subject(alerts, "nas")) == 130
    assert subject(alerts, "nas").endswith("... (and 199 more alerts)")
