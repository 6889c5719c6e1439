"""TLS and basic authentication."""

import base64
import contextlib
import socket
import ssl

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from smartwatchd.config.schema import Metrics
from smartwatchd.model.errors import UserError
from smartwatchd.web.server import WebServer
from smartwatchd.web.socket_server import MAX_CONNECTIONS
from tests.support import web

SOURCE = web.Source(web.snapshot(web.drive()))
AUTHORITY = trustme.CA()


def basic(login):
    return {"Authorization": f"Basic {base64.b64encode(login.encode()).decode()}"}


def trusting():
    context = ssl.create_default_context()
    AUTHORITY.configure_trust(context)
    return context


@pytest.fixture
def tls(tmp_path):
    issued = AUTHORITY.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    issued.private_key_pem.write_to_path(tmp_path / "key.pem")
    return {"tls_cert": tmp_path / "cert.pem", "tls_key": tmp_path / "key.pem"}


@pytest.fixture
def login(tmp_path):
    (tmp_path / "password").write_text("sé:same\n", encoding="utf-8")
    return {"username": "prom", "password_file": tmp_path / "password"}


@pytest.mark.parametrize("path", ["/", "/metrics", "/drive?id=x", "/elsewhere"])
def test_every_path_asks_for_the_password(login, path):
    with web.serving(SOURCE, **login) as server:
        response = web.get(server.port, path)
    assert response.status == 401
    assert response.headers["WWW-Authenticate"].startswith("Basic ")


def test_only_the_right_name_and_password_get_in(login):
    right = basic("prom:sé:same")
    wrong = [basic(text) for text in ("prom:sé", "prom:sé:same ", "root:sé:same", "prom:", "")]
    odd = ("Basic", "Basic !!", "Basic é", "Basic a b", right["Authorization"].replace("Basic", "Bearer"))
    with web.serving(SOURCE, **login) as server:
        assert web.get(server.port, headers=right).status == 200
        for headers in (*wrong, *({"Authorization": text} for text in odd)):
            assert web.get(server.port, headers=headers).status == 401


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_password_file_may_come_from_any_editor(login, encoding):
    login["password_file"].write_bytes("sé:same\r\n".encode(encoding))
    with web.serving(SOURCE, **login) as server:
        assert web.get(server.port, headers=basic("prom:sé:same")).status == 200


def test_tls_serves_a_client_that_verifies_it_and_nothing_in_the_clear(tls, login):
    with web.serving(SOURCE, **tls, **login) as server:
        with pytest.raises(ConnectionError):
            web.get(server.port, headers=basic("prom:sé:same"))
        response = web.get(server.port, headers=basic("prom:sé:same"), tls=trusting())
    assert "smartwatchd_drive_level" in response.text


def test_handshakes_that_stall_keep_no_scrape_out(tls, monkeypatch):
    monkeypatch.setattr("smartwatchd.web.socket_server.PATIENCE_SECONDS", 3600)
    with web.serving(SOURCE, **tls) as server, contextlib.ExitStack() as stack:
        for _ in range(2 * MAX_CONNECTIONS):
            stack.enter_context(socket.create_connection(("127.0.0.1", server.port))).sendall(b"\x16\x03")
        assert web.get(server.port, tls=trusting()).status == 200


@pytest.mark.parametrize("setting", ["tls_cert", "tls_key", "password_file"])
@pytest.mark.parametrize("spoil", [lambda file: file.unlink(), lambda file: file.write_text("")])
def test_a_missing_or_empty_file_stops_the_start_and_is_named(tls, login, setting, spoil):
    settings = tls | login
    spoil(settings[setting])
    with pytest.raises(UserError, match=f"{setting}.*{settings[setting]}"):
        WebServer(Metrics(**settings), SOURCE)


def test_another_certificates_key_stops_the_start(tls):
    AUTHORITY.issue_cert("127.0.0.1").private_key_pem.write_to_path(tls["tls_key"])
    with pytest.raises(UserError, match="its own key"):
        WebServer(Metrics(**tls), SOURCE)


def test_a_key_with_a_passphrase_is_refused_without_a_prompt(tls):
    key = serialization.load_pem_private_key(tls["tls_key"].read_bytes(), None)
    locked = serialization.BestAvailableEncryption(b"secret")
    tls["tls_key"].write_bytes(
        key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, locked)
    )
    with pytest.raises(UserError, match="passphrase"):
        WebServer(Metrics(**tls), SOURCE)


def test_a_name_that_no_client_could_send_stops_the_start(login):
    with pytest.raises(UserError, match="colon"):
        WebServer(Metrics(**login | {"username": "a:b"}), SOURCE)
