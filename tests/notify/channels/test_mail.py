import contextlib
import socket
import ssl
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from smartwatchd.alerts.message import body, headline
from smartwatchd.config.schema import Email
from smartwatchd.model.alert import AlertKind
from smartwatchd.model.errors import UserError
from smartwatchd.notify.channel import DeliveryError
from smartwatchd.notify.channels import mail, smtp
from tests.support import needs
from tests.support.alerts import FAILED, HOSTILE, TEST, alert, drive, hostile_drive, send
from tests.support.servers import MailServer, wait_for

OPS, BOSS = "ops@example.org", "boss@example.org"


@pytest.fixture
def server(tmp_path):
    with MailServer(tmp_path) as running:
        yield running


@pytest.fixture
def login(tmp_path):
    def settings(password="hunter2"):
        (tmp_path / "password").write_text(password + "\n")
        return {"username": "nas", "password_file": tmp_path / "password"}

    return settings


def channel(server, to=(OPS,), name="nas", **settings):
    return mail.EmailChannel(Email(to=to, host=server.host, port=server.port, **settings), name)


def test_one_polls_news_is_one_mail(server):
    alerts = [alert(), alert(FAILED, of=drive("sdc", serial="OTHER"))]
    assert f"accepted the mail for {OPS}, {BOSS}" in send(channel(server, (OPS, BOSS)), alerts)
    (got,) = server.mails
    assert got.recipients == [OPS, BOSS]
    assert got.subject == f"[smartwatchd] {headline(alerts[1], 'nas')} (and 1 more alert)"
    assert got.text == body(alerts, "nas")


@pytest.mark.parametrize(
    ("name", "resolved", "sender", "expected"),
    [
        ("nas", "nas.example.org", None, "smartwatchd@nas.example.org"),
        ("nas", "nas.example.org", "root", "root@nas.example.org"),
        ("nas", "nas.example.org", "me@example.net", "me@example.net"),
        ("nas.example.net", "nas.example.org", None, "smartwatchd@nas.example.net"),
        ("nas", "localhost.localdomain", None, "smartwatchd@nas"),
        ("nas", "1.0.0.127.in-addr.arpa", None, "smartwatchd@nas"),
    ],
)
def test_the_sender_is_at_the_hosts_full_name(server, monkeypatch, name, resolved, sender, expected):
    monkeypatch.setattr(socket, "getfqdn", lambda: resolved)
    send(channel(server, name=name, sender=sender), [TEST])
    assert (server.mails[0].sender, server.mails[0].message["From"]) == (expected, expected)


def test_a_subject_of_any_length_starts_with_its_tag(server):
    for length in range(1, 30, 4):
        send(channel(server, name="n" * length), [TEST])
    assert {got.subject.partition(" Test")[0] for got in server.mails} == {"[smartwatchd]"}


def test_only_a_repeat_of_the_same_alerts_has_the_same_id(server):
    first = alert()
    for one in (first, first, alert(FAILED)):
        send(channel(server), [one])
    ids = [got.message["Message-ID"] for got in server.mails]
    assert ids[0] == ids[1] != ids[2]


@pytest.mark.parametrize("name", ["nas", HOSTILE])
def test_hostile_text_forges_no_header(server, name):
    one = alert(of=hostile_drive())
    send(channel(server, name=name), [alert()])
    send(channel(server, name=name), [one])
    plain, got = server.mails
    assert got.message.keys() == plain.message.keys()
    assert got.recipients == [OPS]
    assert got.subject.isprintable()
    assert got.text == body([one], name)


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize("password", ["hunter2", "grüß dich ✓"])
def test_it_logs_in_over_tls(tmp_path, login, security, password):
    with MailServer(tmp_path, security, ("nas", password)) as server:
        send(channel(server, security=security, ca_file=server.ca_file, **login(password)), [alert()])
    assert server.mails[0].encrypted


def test_the_password_can_be_a_systemd_credential(tmp_path, monkeypatch):
    (tmp_path / "email-password").write_text("hunter2")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    with MailServer(tmp_path, login=("nas", "hunter2")) as server:
        send(channel(server, username="nas"), [alert()])
    assert len(server.mails) == 1


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize("fault", ["unknown authority", "another name"])
def test_an_untrusted_server_gets_neither_password_nor_mail(tmp_path, login, security, fault):
    name = "mail.example.org" if fault == "another name" else MailServer.host
    with MailServer(tmp_path, security, certified_as=name) as server:
        ca_file = server.ca_file if fault == "another name" else None
        with pytest.raises(DeliveryError, match="certificate is not trusted"):
            send(channel(server, security=security, ca_file=ca_file, **login()), [alert()])
    assert server.logins == server.mails == []


@pytest.mark.parametrize(("security", "words"), [("starttls", "no STARTTLS"), ("tls", "TLS failed")])
def test_it_never_falls_back_to_clear_text(server, login, security, words):
    with pytest.raises(DeliveryError, match=words):
        send(channel(server, security=security, **login()), [alert()])
    assert server.logins == server.mails == []


def test_auto_demands_starttls_of_another_host(server, login, monkeypatch):
    monkeypatch.setattr(mail, "_is_local", lambda host: False)
    with pytest.raises(DeliveryError, match="no STARTTLS"):
        send(channel(server, **login()), [alert()])
    with pytest.raises(UserError, match="in the clear"):
        channel(server, security="none", **login())
    assert server.logins == []


@pytest.mark.parametrize(
    ("host", "port", "security"),
    [
        ("localhost", 2525, "none"),
        ("::1", 2525, "none"),
        ("localhost.example.org", 2525, "starttls"),
        ("127.0.0.1.example.org", 2525, "starttls"),
        ("mail.example.org", 465, "tls"),
    ],
)
def test_auto_follows_the_host_and_the_port(host, port, security):
    assert mail._security(Email(host=host, port=port)) == security


@pytest.mark.parametrize("without", [[], ["PLAIN"]])
def test_a_wrong_password_is_tried_once_and_never_quoted(tmp_path, login, without):
    with MailServer(tmp_path, login=("nas", "other")) as server:
        server.without_logins = without
        with pytest.raises(DeliveryError, match=r"refused the login of nas \(535\)") as caught:
            send(channel(server, **login()), [alert()])
    assert (server.logins, caught.value.refused) == ([("nas", "hunter2")], [OPS])
    assert "hunter2" not in str(caught.value)


def test_a_wrong_password_is_everyones_and_its_file_is_read_again(tmp_path, login):
    with MailServer(tmp_path, login=("nas", "right")) as server:
        ours = channel(server, (OPS, BOSS), **login("wrong"))
        with pytest.raises(DeliveryError) as caught:
            ours.send([alert()], [OPS])
        assert caught.value.refused == [OPS, BOSS]
        login("right")
        send(ours, [TEST])
    assert len(server.mails) == 1


def test_a_half_configured_channel_is_refused_at_once(server, tmp_path, monkeypatch):
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    (tmp_path / "junk").write_text("junk")
    for settings, words in [
        ({"username": "nas"}, "needs password_file"),
        ({"username": "nas", "password_file": tmp_path / "absent"}, "password_file: cannot read"),
        ({"ca_file": tmp_path / "absent"}, "ca_file.*No such file"),
        ({"ca_file": "/dev/null"}, "ca_file.*no PEM certificate"),
        ({"ca_file": tmp_path / "junk"}, "ca_file.*no PEM certificate"),
    ]:
        with pytest.raises(UserError, match=words):
            channel(server, **settings)


@pytest.mark.parametrize(
    ("reply", "refused"),
    [("550 no such user", [BOSS]), ("450 greylisted", []), ("552 too many recipients", [])],
)
def test_a_recipient_that_is_turned_away_is_told_apart_from_those_served(server, reply, refused):
    server.refuse[BOSS] = reply
    with pytest.raises(
        DeliveryError, match=f"accepted the mail for {OPS}; refused {BOSS} .{reply}"
    ) as caught:
        send(channel(server, (OPS, BOSS)), [alert()])
    assert (caught.value.served, caught.value.refused) == ([OPS], refused)
    assert server.mails[0].recipients == [OPS]


@pytest.mark.parametrize("to", [(OPS, BOSS), (BOSS, OPS)])
def test_a_server_that_closes_down_midway_has_served_nobody(server, to):
    ours, one = channel(server, to), alert()
    server.refuse[BOSS] = "421 closing down"
    with pytest.raises(DeliveryError, match="421 closing down"):
        send(ours, [one])
    server.refuse.clear()
    send(ours, [one])
    assert [got.recipients for got in server.mails] == [list(to)]


def test_a_server_that_is_down_or_hangs_is_an_error(server, monkeypatch):
    monkeypatch.setattr(smtp, "STEP_SECONDS", 0.3)
    server.hang = True
    with pytest.raises(DeliveryError, match="timed out"):
        send(channel(server), [alert()])
    server.stop()
    with pytest.raises(DeliveryError, match=f"{server.port}: Connection refused"):
        send(channel(server), [alert()])


def test_a_server_that_never_finishes_its_greeting_is_cut_off(monkeypatch):
    monkeypatch.setattr(smtp, "STEP_SECONDS", 0.2)

    def drag_on():
        with listener.accept()[0] as link, contextlib.suppress(OSError):
            while True:
                link.sendall(b"220-wait\r\n")
                time.sleep(0.02)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=drag_on, daemon=True).start()
        settings = Email(to=(OPS,), host="127.0.0.1", port=listener.getsockname()[1])
        with pytest.raises(DeliveryError, match="timed out: no answer in"):
            send(mail.EmailChannel(settings, "nas"), [alert()])


@pytest.mark.parametrize("fault", ["hang_after_data", "hang_up_after_data"])
def test_a_server_that_never_answers_a_message_may_have_kept_it(server, monkeypatch, fault):
    monkeypatch.setattr(smtp, "QUEUE_SECONDS", 0.1)
    setattr(server, fault, True)
    with pytest.raises(DeliveryError) as caught:
        send(channel(server), [alert()])
    assert (caught.value.refused, caught.value.unanswered) == ([], [OPS])


def test_it_greets_with_a_name_that_exim_takes(server, monkeypatch):
    monkeypatch.setattr(socket, "getfqdn", lambda: "my_nas.büro.lan")
    send(channel(server), [alert()])
    assert server.greeted_as == ["my-nas.b-ro.lan"]


@pytest.mark.parametrize(("stage", "delivered"), [("hang", False), ("hang_after_data", True)])
def test_a_reload_cuts_a_conversation_short_unless_the_server_has_the_mail(server, stage, delivered):
    ours = channel(server)
    setattr(server, stage, True)
    with ThreadPoolExecutor() as pool:
        sending = pool.submit(send, ours, [alert()])
        wait_for(lambda: server.mails if delivered else ours._conversations)
        ours.abandon()
        server.hang_after_data = False
        assert (sending.exception(30) is None) == delivered


def test_every_address_gets_a_domain_in_ascii(server):
    send(channel(server, ("root", "root@localhost", "ops@bücher.example"), sender="nas"), [alert()])
    (got,) = server.mails
    assert (got.sender, got.recipients) == ("nas@nas", ["root@localhost", "ops@xn--bcher-kva.example"])
    assert [one.addr_spec for one in got.message["To"].addresses] == got.recipients


@pytest.mark.parametrize("unicode", [False, True])
def test_an_address_outside_ascii_gets_a_mail_of_its_own_or_spares_the_rest(tmp_path, unicode):
    odd = "büro@example.org"
    with MailServer(tmp_path, unicode=unicode) as server:
        with contextlib.nullcontext() if unicode else pytest.raises(DeliveryError, match="lacks SMTPUTF8"):
            send(channel(server, (odd, OPS)), [alert()])
        assert [got.recipients for got in server.mails] == [[OPS], [odd]][: 1 + unicode]
    assert server.mails[0].message["To"] == OPS


def test_an_address_that_spoils_the_header_spares_the_rest(server):
    server.bad_header = BOSS
    with pytest.raises(DeliveryError) as caught:
        send(channel(server, (BOSS, OPS)), [alert()])
    assert (caught.value.served, caught.value.refused) == ([OPS], [BOSS])
    assert [got.recipients for got in server.mails] == [[OPS]]


def test_a_line_that_begins_with_a_dot_arrives_whole(server):
    text = "Digest\n.\n.hidden\n"
    send(channel(server), [replace(TEST, news=AlertKind.DIGEST, text=text)])
    assert server.mails[0].text == text


def test_a_plain_private_authority_is_trusted_as_strictly_as_python_3_13_checks(tmp_path, monkeypatch):
    def openssl(line):
        subprocess.run(
            [needs.program("openssl"), *line.split()], cwd=tmp_path, check=True, capture_output=True
        )

    key = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
    openssl(f"req -x509 {key} -subj /CN=authority -keyout ca.key -out ca.pem")
    openssl(f"req {key} -subj /CN=mail -keyout mail.key -out mail.csr")
    (tmp_path / "names").write_text("subjectAltName=IP:127.0.0.1")
    openssl("x509 -req -in mail.csr -CA ca.pem -CAkey ca.key -extfile names -out mail.pem")

    def strict(*, make=ssl.create_default_context, **settings):
        context = make(**settings)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    with MailServer(tmp_path, "starttls") as server:
        server.tls.load_cert_chain(tmp_path / "mail.pem", tmp_path / "mail.key")
        monkeypatch.setattr(ssl, "create_default_context", strict)
        send(channel(server, security="starttls", ca_file=tmp_path / "ca.pem"), [alert()])
    assert server.mails[0].encrypted
