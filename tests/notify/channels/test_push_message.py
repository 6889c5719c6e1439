import pytest

from smartwatchd.model.verdict import Level
from smartwatchd.notify.channels.push_message import Service, message
from tests.support.alerts import DAMAGE, FAILED, HEAT, TREND, alert, drive, hostile_drive, story, verdict

PAGER, CHAT = Service("pagerduty", None, 0, 32768), Service("jsons", None, 250, 32768)


def made(alerts, service, level=Level.WARNING):
    return message(alerts, "nas", service, level, most=32768)


@pytest.mark.parametrize("title_limit", [0, 40, 250])
@pytest.mark.parametrize("body_limit", [140, 160, 500])
@pytest.mark.parametrize(
    "drives", [[drive()], [hostile_drive()], [drive("диск", serial=str(n)) for n in range(200)]]
)
def test_it_fits_leads_with_the_news_and_says_that_it_left_some_out(title_limit, body_limit, drives):
    sent = made([alert(of=one) for one in drives], Service("sms", None, title_limit, body_limit))
    assert len((sent["title"] + sent["body"]).encode()) <= body_limit
    assert len(sent["title"]) <= title_limit
    assert sent["body"].startswith("WARNING on nas")
    assert sent["body"].endswith(" left out)")


@pytest.mark.parametrize(
    ("verdicts", "waiting", "page", "chat"),
    [
        ([[TREND], []], 1, None, "success"),
        ([[TREND], []], 2, None, "success"),  # over before it could be told
        ([[FAILED, TREND], [TREND]], 1, None, "success"),
        (
            [[FAILED, TREND], [TREND]],
            2,
            "warning",
            "warning",
        ),  # trouble that still stands, and was never told
        ([[FAILED], [HEAT]], 1, "warning", "warning"),  # a new reason, though at a lower level
        ([[DAMAGE]], 1, "warning", "info"),
    ],
)
def test_only_trouble_that_stands_is_urgent(verdicts, waiting, page, chat):
    alerts = story(*(verdict(*reasons) for reasons in verdicts))[-waiting:]
    assert (made(alerts, PAGER).get("notify_type"), made(alerts, CHAT)["notify_type"]) == (page, chat)


def test_one_drives_recovery_does_not_hold_back_anothers_page():
    recovered = story(verdict(TREND), verdict())[1]
    sent = made([recovered, alert(FAILED, of=drive("sdc", serial="OTHER"))], PAGER)
    assert (sent["notify_type"], "OTHER" in sent["body"], "recovered" in sent["body"]) == (
        "failure",
        True,
        False,
    )
