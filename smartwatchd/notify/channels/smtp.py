"""One conversation with a mail server, with the patience that RFC 5321 asks for."""

import contextlib
import re
import smtplib
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from smartwatchd.model.units import MINUTE
from smartwatchd.notify.channels.smtp_errors import (
    MailError,
    MessageRefusedError,
    UnansweredError,
    explain,
    reply_text,
)
from smartwatchd.notify.channels.smtp_login import log_in
from smartwatchd.notify.channels.tls import client_context
from smartwatchd.present.text import span

CONNECT_SECONDS = 30.0
STEP_SECONDS = 5.0 * MINUTE
QUEUE_SECONDS = 10.0 * MINUTE  # for the answer to the message itself, which the server may be scanning
_QUIT_SECONDS = 2.0
_TOO_MANY_RECIPIENTS = 552  # in answer to RCPT it is temporary: RFC 5321, 4.5.3.1.10


@dataclass(frozen=True, slots=True)
class Server:
    host: str
    port: int
    security: str
    authorities: str | None
    username: str
    password: str = field(repr=False)


class Conversation:
    """Its methods raise MailError."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._smtp = smtplib.SMTP(timeout=CONNECT_SECONDS)
        # Exim talks to no host that has an underscore in its name.
        self._smtp.local_hostname = re.sub(r"[^A-Za-z0-9.:\[\]]", "-", self._smtp.local_hostname)
        self._abandoned = False
        self._queueing = False

    @property
    def takes_unicode(self) -> bool:
        return self._smtp.has_extn("smtputf8")

    def open(self) -> None:
        server, smtp = self._server, self._smtp
        # Not smtplib's connect, which gives the greeting no longer than the connection.
        smtp._host = server.host  # type: ignore[attr-defined]  # the name that the certificate must bear
        with self._step(STEP_SECONDS):
            smtp.sock = socket.create_connection((server.host, server.port), CONNECT_SECONDS)
            if server.security == "tls":
                smtp.sock = client_context(server.authorities).wrap_socket(
                    smtp.sock, server_hostname=server.host
                )
            smtp.sock.settimeout(STEP_SECONDS + QUEUE_SECONDS)  # each step's own limit comes first
        with self._step(STEP_SECONDS):
            _expect(smtp.getreply(), 220)
            smtp.ehlo_or_helo_if_needed()
            if server.security == "starttls":
                if not smtp.has_extn("starttls"):
                    raise MailError('it offers no STARTTLS; security = "none" sends in the clear')
                smtp.sock.settimeout(CONNECT_SECONDS)  # the handshake's socket is out of a hang-up's reach
                smtp.starttls(context=client_context(server.authorities))
                smtp.sock.settimeout(STEP_SECONDS + QUEUE_SECONDS)
                smtp.ehlo()
            if server.password:
                log_in(smtp, server.username, server.password)

    def post(
        self, sender: str, recipients: Sequence[str], write: Callable[[list[str]], bytes]
    ) -> dict[str, MailError]:
        """Sends what `write` makes for the recipients that the server accepts. Returns the others."""
        smtp, failures = self._smtp, {}
        unicode = not all(address.isascii() for address in (sender, *recipients))
        smtp.command_encoding = "utf-8"
        with self._step(STEP_SECONDS):
            _expect(smtp.docmd("MAIL", f"FROM:<{sender}>" + (" SMTPUTF8" if unicode else "")), 250)
            for to in recipients:
                code, text = smtp.docmd("RCPT", f"TO:<{to}>")
                if code == 421:  # it is closing down, so nobody will get the mail
                    raise smtplib.SMTPResponseException(code, text)
                if code // 100 != 2:
                    lasting = code >= 500 and code != _TOO_MANY_RECIPIENTS
                    failures[to] = MailError(reply_text(code, text), lasting=lasting)
            if not (accepted := [to for to in recipients if to not in failures]):
                smtp.rset()
                return failures
            _expect(smtp.docmd("DATA"), 354)
        self._queueing = True
        try:
            with self._step(QUEUE_SECONDS):
                smtp.send(write(accepted).replace(b"\r\n.", b"\r\n..") + b".\r\n")
                code, text = smtp.getreply()
        except MailError as error:
            raise UnansweredError(str(error)) from None
        self._queueing = False
        if code // 100 != 2:
            failures |= dict.fromkeys(
                accepted, MessageRefusedError(reply_text(code, text), lasting=code >= 500)
            )
        return failures

    def abandon(self) -> None:
        """From another thread: ends it, unless the server may already be queueing the mail."""
        self._abandoned = True
        if not self._queueing:
            self._hang_up()

    def close(self) -> None:
        with contextlib.suppress(MailError), self._step(_QUIT_SECONDS):
            self._smtp.quit()
        self._smtp.close()

    @contextlib.contextmanager
    def _step(self, seconds: float) -> Iterator[None]:
        """A limit on the whole step, which a server could otherwise drag out byte by byte."""
        overdue = threading.Event()

        def give_up() -> None:
            overdue.set()
            self._hang_up()

        if self._abandoned and not self._queueing:
            raise MailError("given up for a reload")
        timer = threading.Timer(seconds, give_up)
        timer.daemon = True
        timer.start()
        try:
            yield
        except (OSError, UnicodeError) as error:  # smtplib's and ssl's errors are OSErrors
            if overdue.is_set():
                text = f"timed out: no answer in {span(seconds)}; see the mail server's log"
                raise MailError(text) from None
            raise explain(error) from None
        finally:
            timer.cancel()

    def _hang_up(self) -> None:
        if link := self._smtp.sock:
            with contextlib.suppress(OSError):
                socket.socket.shutdown(link, socket.SHUT_RDWR)  # SSLSocket's own would drop TLS first


def _expect(reply: tuple[int, bytes], code: int) -> None:
    if reply[0] != code:
        raise smtplib.SMTPResponseException(*reply)
