"""Alerts by mail."""

import contextlib
import email.policy
import email.utils
import hashlib
import ipaddress
import re
import smtplib
import socket
import ssl
from collections.abc import Sequence
from email.message import EmailMessage
from functools import partial

from smartwatchd.alerts.message import body, clip, subject
from smartwatchd.config.file import read_named
from smartwatchd.config.schema import Email
from smartwatchd.config.secrets import read_secret
from smartwatchd.model.alert import Alert
from smartwatchd.model.errors import UserError
from smartwatchd.notify.channel import Channel, DeliveryError
from smartwatchd.notify.channels.smtp import Conversation, Server
from smartwatchd.notify.channels.smtp_errors import MailError, MessageRefusedError, UnansweredError
from smartwatchd.notify.channels.tls import client_context

_MAX_CA_BYTES = 4 << 20
_NO_UNICODE = "the server lacks SMTPUTF8, so use an address in ASCII"


class EmailChannel(Channel):
    def __init__(self, settings: Email, host: str) -> None:
        self.name = self.key = "email"
        self.recipients = tuple(dict.fromkeys(settings.to))
        self.target = ", ".join(settings.to)
        self.level = settings.level
        self.reaches_person = self.combines = True
        self._host = host
        self._domain = _as_domain(host)
        self._sender = _complete(settings.sender or "smartwatchd", self._domain)
        self._settings = settings
        self._server = _server(settings)
        self._broke_down = False
        self._conversations: set[Conversation] = set()

    def send(self, alerts: Sequence[Alert], recipients: Sequence[str]) -> str:
        if self._broke_down:  # the advice may be a new password or certificate in its file
            with contextlib.suppress(UserError):
                self._server = _server(self._settings)
        if "@" not in (sender := self._settings.sender or "smartwatchd"):
            self._sender = _complete(
                sender, _full_name(self._domain)
            )  # not sooner, since it may wait for DNS
        # Exim wants a domain on every address, and both it and Postfix take "localhost" for their own.
        addresses = {to: _complete(to, "localhost") for to in recipients}
        outcomes: dict[str, MailError | None] = {}
        conversation, breakdown = Conversation(self._server), None
        self._conversations.add(conversation)
        try:
            conversation.open()
            unique = list(dict.fromkeys(addresses.values()))
            # Apart, since a mail that names an address outside ASCII may bounce further on, for everyone.
            for in_ascii in (True, False):
                self._post(conversation, [to for to in unique if to.isascii() is in_ascii], alerts, outcomes)
        except MailError as error:
            breakdown = error
        finally:
            conversation.close()
            self._conversations.discard(conversation)
        self._broke_down = breakdown is not None
        return self._answer({to: outcomes.get(addresses[to], breakdown) for to in recipients}, breakdown)

    def abandon(self) -> None:
        for conversation in list(self._conversations):
            conversation.abandon()

    def _post(
        self,
        conversation: Conversation,
        addresses: Sequence[str],
        alerts: Sequence[Alert],
        outcomes: dict[str, MailError | None],
    ) -> None:
        """Adds each address to `outcomes` as soon as it is settled, with its failure or None."""
        if not addresses:
            return
        if not (conversation.takes_unicode or (self._sender + addresses[0]).isascii()):
            whose = "" if self._sender.isascii() else " as sender"
            outcomes |= dict.fromkeys(addresses, MailError(_NO_UNICODE + whose, lasting=True))
            return
        failures = conversation.post(self._sender, addresses, partial(self._write, alerts))
        outcomes |= {to: failures.get(to) for to in addresses}
        suspects = [
            to for to, why in failures.items() if isinstance(why, MessageRefusedError) and why.lasting
        ]
        if len(suspects) > 1:  # one address in the header can be what the server objects to
            for to in suspects:
                self._post(conversation, [to], alerts, outcomes)

    def _write(self, alerts: Sequence[Alert], addresses: Sequence[str]) -> bytes:
        mail = EmailMessage(email.policy.SMTP)
        # "=?" would open an encoded word, in which a drive's name could hide a line break.
        mail["Subject"] = "[smartwatchd] " + subject(alerts, self._host).replace("=?", "= ?")
        mail["Date"] = email.utils.formatdate(localtime=True)
        # The same alerts get the same id, so that a repeat after a crash can be known for one.
        digest = hashlib.sha256(ascii([alert.key for alert in alerts]).encode()).hexdigest()
        mail["Message-ID"] = f"<{digest[:24]}@{self._domain[:40].strip('.')}>"
        mail["Auto-Submitted"] = "auto-generated"
        mail.set_content(body(alerts, self._host), cte="quoted-printable")
        # The library puts a subject that nearly fills a line on a line of its own, behind a space.
        rest = mail.as_bytes().replace(b"Subject:\r\n ", b"Subject: ", 1)
        # By hand: the settings allow only plain addresses, and the library mangles or rejects some of them.
        to = ",\r\n ".join(addresses)
        return f"From: {self._sender}\r\nTo: {to}\r\n".encode() + rest

    def _answer(self, outcomes: dict[str, MailError | None], breakdown: MailError | None) -> str:
        served = [to for to, failure in outcomes.items() if not failure]
        said = [f"accepted the mail for {', '.join(served)}"] if served else []
        said += [f"refused {to} ({why})" for to, why in outcomes.items() if why and why is not breakdown]
        server = f"{self._server.host}:{self._server.port}"
        answer = f"{server} {'; '.join(said)}".strip() + (f": {breakdown}" if breakdown else "")
        answer = clip(answer.replace(self._server.password, "***") if self._server.password else answer, 1000)
        if len(served) < len(outcomes):
            refused = [to for to, failure in outcomes.items() if failure and failure.lasting]
            if (
                breakdown and breakdown.lasting and not served
            ):  # such as a wrong password, which is everyone's
                refused = list(self.recipients)
            unanswered = [to for to, failure in outcomes.items() if isinstance(failure, UnansweredError)]
            raise DeliveryError(answer, served=served, refused=refused, unanswered=unanswered)
        return answer


def _as_domain(host: str) -> str:
    return ".".join(re.findall(r"[A-Za-z0-9-]+", host)) or "localhost"


def _full_name(host: str) -> str:
    """This host's name with its domain, if it has one. Relays refuse a sender at a bare name."""
    if "." in host:
        return host
    name = _as_domain(socket.getfqdn())
    is_ours = not name.startswith("localhost") and not name.endswith(".arpa")
    return name if "." in name and is_ours else host


def _complete(address: str, default_domain: str) -> str:
    """With a domain, which is in ASCII if it can be."""
    user, _, domain = address.partition("@")
    if not re.search("[ßς]", domain):  # Python's codec predates these two, and would name another domain
        with contextlib.suppress(UnicodeError):
            domain = domain.encode("idna").decode()
    return f"{user}@{domain or default_domain}"


def _server(settings: Email) -> Server:
    """Reads the files that the settings name, or raises UserError."""
    security = _security(settings)
    password = _password(settings, security)
    return Server(settings.host, settings.port, security, _authorities(settings), settings.username, password)


def _is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _security(settings: Email) -> str:
    if settings.security != "auto":
        return settings.security
    if settings.port == smtplib.SMTP_SSL_PORT:
        return "tls"
    return "none" if _is_local(settings.host) else "starttls"


def _password(settings: Email, security: str) -> str:
    if not settings.username:
        return ""
    if security == "none" and not _is_local(settings.host):
        raise UserError(
            f'email.security: "none" would send the password to {settings.host} in the clear; '
            'expected "starttls" or "tls"'
        )
    if not (path := settings.secret_file):
        raise UserError("email.username: needs password_file, or the systemd credential email-password")
    return read_secret(path, "email.password_file")


def _authorities(settings: Email) -> str | None:
    if not settings.ca_file:
        return None
    try:
        # Never empty, which would stand for the system's.
        text = read_named(settings.ca_file, _MAX_CA_BYTES).decode("ascii", errors="ignore") + "\n"
        client_context(text)
    except OSError as error:
        why = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise UserError(f"email.ca_file: cannot use {settings.ca_file}: {why}") from None
    return text
