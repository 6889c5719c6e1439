import socket

import pytest

from smartwatchd.alerts.message import log_line
from smartwatchd.config.schema import Syslog
from smartwatchd.notify.channel import DeliveryError
from smartwatchd.notify.channels import syslog
from tests.support.alerts import DAMAGE, FAILED, TREND, alert, hostile_drive, send, story, verdict
from tests.support.servers import Rsyslog


@pytest.fixture
def server(tmp_path):
    with Rsyslog(tmp_path) as running:
        yield running


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a socket's path must be short
    return "log"


def channel(path, **settings):
    return syslog.SyslogChannel(Syslog(socket=path, **settings), "nas")


@pytest.mark.parametrize("facility", ["daemon", "user", "local0", "local7"])
def test_each_alert_is_one_line_of_the_right_facility_and_severity(server, facility):
    alerts = story(verdict(DAMAGE), verdict(TREND), verdict(FAILED), verdict())
    send(channel(server.socket, facility=facility), alerts)
    lines = server.wait(4)
    assert [line.severity for line in lines] == ["notice", "warning", "crit", "info"]
    assert {(line.facility, line.program) for line in lines} == {(facility, "smartwatchd")}
    assert [line.text for line in lines] == [log_line(one, "nas") for one in alerts]


def test_hostile_text_forges_no_line(server):
    one = alert(of=hostile_drive())
    send(channel(server.socket), [one, alert()])
    assert [line.text for line in server.wait(2)] == [log_line(one, "nas"), log_line(alert(), "nas")]


def test_a_restart_of_the_syslog_daemon_is_an_error_only_while_it_lasts(server):
    ours = channel(server.socket)
    send(ours, [alert()])
    server.wait(1)
    server.stop()
    with pytest.raises(DeliveryError, match=r"No such file.*start a syslog daemon"):
        send(ours, [alert()])
    server.start()
    send(ours, story(verdict(FAILED), start=1e9))
    assert "(delayed from 2001-09-0" in server.wait(2)[1].text


def test_a_stream_socket_gets_whole_lines(path):
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(path)
        listener.listen()
        send(channel(path), [alert()])
        with listener.accept()[0] as link:
            record = link.recv(9000).decode()
    assert record.startswith("<28>")
    assert record.endswith(f"]: {log_line(alert(), 'nas')}\n")


@pytest.mark.parametrize("kind", [socket.SOCK_DGRAM, socket.SOCK_STREAM])
def test_a_syslog_daemon_that_does_not_read_cannot_block_us(path, monkeypatch, kind):
    monkeypatch.setattr(syslog, "TIMEOUT", 0.1)
    with socket.socket(socket.AF_UNIX, kind) as deaf:
        deaf.bind(path)
        if kind is socket.SOCK_STREAM:
            deaf.listen(1)
        with pytest.raises(DeliveryError, match="nothing reads log"):
            send(channel(path), [alert()] * 100_000)
