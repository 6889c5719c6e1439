"""Apprise itself, against services on loopback that keep the real ones' limits."""

import email.utils
import sys
import time

import pytest

from smartwatchd.alerts.message import body, subject
from smartwatchd.config.schema import Apprise
from smartwatchd.model.errors import UserError
from smartwatchd.notify.channel import DeliveryError
from smartwatchd.notify.channels import push, push_child
from tests.support.alerts import FAILED, TEST, TREND, alert, drive, send, story, verdict
from tests.support.servers import MailServer, WebService

pytestmark = pytest.mark.slow
TOKEN = "s3cr3tT0ken"
SHELF = [alert(FAILED if n == 40 else TREND, of=drive(f"sd{n}", serial=f"S{n}")) for n in range(60)]
# Some plugins have their service's address built in. This sends every request to the test's own instead.
TO_LOOPBACK = """
import requests.adapters
send = requests.adapters.HTTPAdapter.send
def to_loopback(self, request, **settings):
    request.url = "http://{address}" + request.path_url
    return send(self, request, **settings | {{"proxies": {{}}}})
requests.adapters.HTTPAdapter.send = to_loopback
"""


@pytest.fixture
def server(monkeypatch, tmp_path):
    with WebService() as running:
        (tmp_path / "sitecustomize.py").write_text(TO_LOOPBACK.format(address=running.address))
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
        for name in ("http_proxy", "https_proxy"):  # so that nothing leaves the host if that file is not run
            monkeypatch.setenv(name, f"http://{running.address}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield running


def hook(server):
    return f"json://{server.address}/{TOKEN}"


def ntfy(server, topics, password="secret"):
    return channel(url=f"ntfy://nas:{password}@{server.address}/{topics}?mode=private")


def channel(**settings):
    return push.AppriseChannel(Apprise(**settings), "nas", "apprise[1]")


def test_one_polls_news_is_one_post_and_opening_posts_nothing(server, tmp_path):
    (tmp_path / "url").write_text(hook(server) + " \r\n", encoding="utf-16")
    ours = channel(url_file=tmp_path / "url")
    assert server.requests == []
    alerts = [alert(), alert(FAILED, of=drive("sdc", serial="OTHER"))]
    answer = send(ours, alerts)
    (post,) = server.accepted
    assert (server.requests[0][0], post["type"], post["title"]) == (
        f"/{TOKEN}",
        "failure",
        subject(alerts, "nas"),
    )
    assert post["message"].splitlines() == body(alerts, "nas").splitlines()
    assert TOKEN not in ascii([ours.name, ours.target, ours.key, ours.recipients, answer])


def test_failures_name_their_cause_and_never_the_token(server, monkeypatch, caplog, capfd):
    caplog.set_level(0)
    ours = channel(url=hook(server))

    def failure():
        with pytest.raises(DeliveryError) as caught:
            send(ours, [alert()])
        assert TOKEN not in str(caught.value)
        return str(caught.value).partition(";")[0], bool(caught.value.refused)

    server.answer = lambda post: 503
    assert failure() == ("the service answered with HTTP status 503", False)
    server.answering.clear()
    with monkeypatch.context() as patch:
        patch.setattr(push, "TIMEOUT", 0.3)
        assert failure() == ("timed out: the service did not answer", False)
    server.stop()
    assert failure() == ("the service refused the connection", False)
    assert TOKEN not in caplog.text + "".join(capfd.readouterr())


def test_each_target_is_a_recipient_of_its_own_whatever_else_the_url_says(server):
    server.answer = lambda post: 403 if post["topic"] == "closed" else 200
    ours = ntfy(server, "drives/closed")
    with pytest.raises(DeliveryError, match=r"for 1 of its 2 targets.*HTTP status 403") as caught:
        send(ours, [alert()])
    assert list(ntfy(server, "drives", "changed").recipients) == caught.value.served
    server.answer = lambda post: 200
    ours.send([alert()], caught.value.refused)
    assert [post["topic"] for post in server.accepted] == ["drives", "closed"]


def test_a_dead_group_is_told_apart_from_devices_that_share_a_request(server):
    server.answer = lambda post: 403 if post["user"] == "dead" else 200
    ours = channel(url="pover://user@token/phone/tablet/#dead")
    if len(ours.recipients) == 2:
        pytest.skip("this Apprise has no groups")
    with pytest.raises(DeliveryError, match="for 1 of its 3 targets"):
        send(ours, [alert()])
    assert [post["device"] for post in server.accepted] == ["phone", "tablet"]


def test_a_service_may_take_longer_than_apprise_would_wait(server):
    server.answer = lambda post: time.sleep(4.2) or 200
    send(channel(url=hook(server)), [alert()])
    with pytest.raises(DeliveryError, match="did not answer") as caught:
        send(ours := channel(url=hook(server) + "?rto=0.1"), [alert()])
    assert caught.value.unanswered == list(ours.recipients)


def test_a_service_that_hangs_up_may_have_taken_it(server, tmp_path):
    with MailServer(tmp_path) as mail:
        mail.hang_up_after_data, server.answer = True, lambda post: None
        by_mail = f"mailto://{mail.host}:{mail.port}?from=nas@example.org&mode=insecure&to=a@example.org"
        ours = channel(url=f"{hook(server)} {by_mail}")
        with pytest.raises(DeliveryError, match=r"2 of its 2 targets.*hung up") as caught:
            send(ours, [alert()])
    assert caught.value.unanswered == list(ours.recipients)


def test_the_wait_that_a_service_asks_for_is_passed_on(server):
    server.answer, server.headers = lambda post: 429, {"Retry-After": "120"}
    with pytest.raises(DeliveryError, match="HTTP status 429") as caught:
        send(ours := channel(url=hook(server)), [alert()])
    assert (caught.value.retry_after, caught.value.unanswered) == ({ours.recipients[0]: 120}, [])


def test_a_wait_may_be_a_date_and_nonsense_asks_for_none():
    assert 500 < push_child._seconds(email.utils.formatdate(time.time() + 600, usegmt=True)) <= 600
    assert {push_child._seconds(text) for text in ("", "-5", "nan", "soon", "1 Jan 1999 00:00:00 GMT")} == {0}


def test_a_critical_alert_rings_and_a_recovery_does_not_unless_the_url_says_so(server):
    urls = f"ntfy://{server.address}/drives?mode=private gotify://{server.address}/token pover://user@token"

    def priorities(ours, one):
        send(ours, [one])
        by_ntfy, by_gotify, by_pushover = server.requests[-3][1], *server.accepted[-2:]
        return by_ntfy["X-Priority"], by_gotify["priority"], by_pushover["priority"]

    ours = channel(url=urls)
    warning, critical, recovery = story(verdict(TREND), verdict(FAILED), verdict())
    assert priorities(ours, critical) == ("max", 8, "1")
    assert priorities(ours, warning) == (None, 5, "0")
    assert priorities(ours, recovery) == ("low", 2, "-1")
    send(channel(url=f"gotify://{server.address}/token?Priority=normal"), [critical])
    assert server.accepted[-1]["priority"] == 5


def test_a_scheme_that_lacks_a_library_names_it(tmp_path, monkeypatch):
    (tmp_path / "paho.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with pytest.raises(UserError, match=r"apprise\[1\].url: Apprise cannot use mqtt:// until .*paho-mqtt"):
        channel(url=f"mqtt://127.0.0.1/{TOKEN}")


def test_mail_through_apprise_tries_a_password_once_and_knows_a_refused_address(tmp_path):
    with MailServer(tmp_path, login=("nas", "right")) as mail:
        mail.without_logins, mail.refuse = ["LOGIN"], {"b@example.org": "550 no such user"}
        place = f"{mail.host}:{mail.port}?from=nas@example.org&to=a@example.org,b@example.org&mode=insecure"
        for password, refused in [("wrong", 2), ("right", 1)]:
            with pytest.raises(DeliveryError) as caught:
                send(channel(url=f"mailto://nas:{password}@{place}"), [alert()])
            assert len(caught.value.refused) == refused
    assert (mail.logins.count(("nas", "wrong")), len(mail.mails)) == (1, 1)


def test_a_copy_that_is_refused_costs_the_other_addresses_no_repeat(tmp_path):
    with MailServer(tmp_path) as mail:
        mail.refuse = {"left@example.org": "550 no such user"}
        place = f"{mail.host}:{mail.port}?from=nas@example.org&mode=insecure&to=a@example.org"
        with pytest.raises(DeliveryError) as caught:
            send(channel(url=f"mailto://{place}&cc=left@example.org&bcc=b@example.org"), [alert()])
    assert (len(caught.value.served), len(caught.value.refused)) == (2, 1)
    assert [one.recipients for one in mail.mails] == [["a@example.org"], ["b@example.org"]]


@pytest.mark.parametrize(("limit", "status", "requests"), [(4096, 413, 1), (1024, 413, 2), (1024, 400, 2)])
def test_a_whole_shelf_fits_a_push_even_where_the_limit_was_lowered(server, limit, status, requests):
    server.answer = lambda post: status if len(post["message"].encode()) > limit else 200
    send(ntfy(server, "drives"), SHELF)
    (post,) = server.accepted
    *shown, rest = post["message"].splitlines()
    assert shown[0].startswith("CRITICAL on nas: sd40 ")
    assert (rest, len(server.requests)) == (f"({60 - len(shown)} more alerts left out)", requests)


@pytest.mark.parametrize(
    ("url", "field", "limit"),
    [
        ("pover://user@token", "message", 1024),
        ("discord://1234567890/token", "content", 2000),
        ("tgram://123456789:token/42", "text", 4096),
    ],
)
def test_a_whole_shelf_fits_services_that_refuse_more(server, url, field, limit):
    server.answer = lambda post: 400 if len(post[field]) > limit else 200
    send(channel(url=url), SHELF)
    assert "more alerts left out" in server.accepted[0][field]


@pytest.mark.parametrize("url", ["pagerduty://routing@key", "opsgenie://key", "jira://key"])
def test_at_an_incident_service_a_test_arrives_and_a_recovery_never_pages(server, url):
    try:
        ours = channel(url=url)
    except UserError:
        assert url.startswith("jira")
        pytest.skip("this Apprise has no Jira")
    send(ours, [TEST])
    for recovery in story(verdict(FAILED, TREND), verdict(TREND), verdict())[1:]:
        send(ours, [recovery])
    (post,) = server.accepted
    assert "Test alert" in str(post)


@pytest.mark.parametrize("url", [TOKEN, f"nosuchservice://{TOKEN}"])
def test_a_bad_url_is_refused_without_being_quoted(url):
    with pytest.raises(UserError, match=r"apprise\[1\].url: expected a URL") as caught:
        channel(url=url)
    assert TOKEN.lower() not in str(caught.value).lower()


def test_without_apprise_the_extra_is_named(server, monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(UserError, match=r"not installed.*pip install '\.\[apprise\]'"):
        channel(url=hook(server))
