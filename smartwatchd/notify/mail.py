"""Alerts by SMTP."""

import base64
import contextlib
import email.policy
import email.utils
import hashlib
import ipaddress
import logging
import re
import smtplib
import socket
import ssl
import threading
from collections.abc import Iterator, Sequence
from email.message import EmailMessage

from smartwatchd.config.schema import Email
from smartwatchd.config.secrets import read_secret
from smartwatchd.model.alert import Alert
from smartwatchd.model.errors import UserError
from smartwatchd.notify.channel import DeliveryError
from smartwatchd.notify.message import body, clip, subject
from smartwatchd.present.text import span

TIMEOUT = 30.0  # for each step
DEADLINE = 120.0  # for a whole conversation, which a server could drag out byte by byte

log = logging.getLogger(__name__)
Refusals = dict[str, tuple[int, bytes]]


class EmailChannel:
    def __init__(self, settings: Email, host: str) -> None:
        self.name = self.key = "email"
        self.recipients = tuple(dict.fromkeys(settings.to))
        self.target = ", ".join(settings.to)
        self.level = settings.level
        self.reaches_person = self.digests = True
        self._settings = settings
        self._host = host
        self._domain = ".".join(re.findall(r"[A-Za-z0-9-]+", host)) or "localhost"
        self._sender = settings.sender or f"smartwatchd@{self._domain}"
        self._server = f"{settings.host}:{settings.port}"
        self._security = _security(settings)
        self._password = _password(settings, self._security)
        if settings.ca_file:
            try:
                self._trust()
            except OSError as error:
                why = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
                raise UserError(f"email.ca_file: cannot use {settings.ca_file}: {why}") from None

    def send(self, alerts: Sequence[Alert], recipients: Sequence[str]) -> str:
        try:
            with self._connection() as smtp:
                refused = self._post(smtp, list(recipients), alerts)
        except (OSError, UnicodeError) as error:  # smtplib's and ssl's errors are OSErrors
            raise DeliveryError(self._safe(f"{self._server}: {_explain(error)}")) from None

        accepted = [to for to in recipients if to not in refused]
        said = [f"accepted the mail for {', '.join(accepted)}"] if accepted else []
        said += [f"refused {to} ({_reply(*reply)})" for to, reply in refused.items()]
        answer = self._safe(f"{self._server} {'; '.join(said)}")
        if refused:
            for_good = [to for to, (code, _) in refused.items() if code >= 500]
            raise DeliveryError(answer, served=accepted, refused=for_good)
        return answer

    def _post(self, smtp: smtplib.SMTP, recipients: list[str], alerts: Sequence[Alert]) -> Refusals:
        mail = EmailMessage(email.policy.SMTP)
        mail["From"] = self._sender
        mail["To"] = ", ".join(self._settings.to)
        # "=?" would open an encoded word, in which a drive's name could hide a line break.
        mail["Subject"] = "[smartwatchd] " + subject(alerts, self._host).replace("=?", "= ?")
        mail["Date"] = email.utils.formatdate(localtime=True)
        # The same alerts get the same id, so that a repeat after a crash can be known for one.
        digest = hashlib.sha256(ascii([_key(alert) for alert in alerts]).encode()).hexdigest()
        mail["Message-ID"] = f"<{digest[:24]}@{self._domain[:40].strip('.')}>"
        mail["Auto-Submitted"] = "auto-generated"
        mail.set_content(body(alerts, self._host), cte="quoted-printable")
        try:
            return smtp.send_message(mail, self._sender, recipients)
        except smtplib.SMTPRecipientsRefused as error:
            if error.recipients.keys() != set(recipients):  # it hung up midway, so nobody has the mail
                raise smtplib.SMTPResponseException(*list(error.recipients.values())[-1]) from None
            return error.recipients

    def _trust(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self._settings.ca_file)

    @contextlib.contextmanager
    def _connection(self) -> Iterator[smtplib.SMTP]:
        if self._security == "tls":
            smtp: smtplib.SMTP = smtplib.SMTP_SSL(timeout=TIMEOUT, context=self._trust())
        else:
            smtp = smtplib.SMTP(timeout=TIMEOUT)
        # The name that the certificate must bear. The constructor would set it, but connect with no deadline.
        smtp._host = self._settings.host  # type: ignore[attr-defined]
        with contextlib.closing(smtp), _deadline(smtp):
            code, greeting = smtp.connect(self._settings.host, self._settings.port)
            if code != 220:
                raise smtplib.SMTPConnectError(code, greeting)
            smtp.ehlo_or_helo_if_needed()
            if self._security == "starttls":
                if not smtp.has_extn("starttls"):
                    raise smtplib.SMTPException('it offers no STARTTLS; security = "none" sends in the clear')
                smtp.starttls(context=self._trust())
                smtp.ehlo()
            if self._password:
                self._log_in(smtp)
            yield smtp
            with contextlib.suppress(OSError):  # the mail is taken, however the goodbye goes
                smtp.quit()

    def _log_in(self, smtp: smtplib.SMTP) -> None:
        user = self._settings.username
        if not smtp.has_extn("auth"):
            raise smtplib.SMTPException('it offers no login; try security = "starttls", or no username')
        try:
            if (user + self._password).isascii():
                code, _ = smtp.login(user, self._password)
            else:  # smtplib can only encode ASCII
                plain = base64.b64encode(f"\0{user}\0{self._password}".encode()).decode()
                code, _ = smtp.docmd("AUTH", f"PLAIN {plain}")
        except smtplib.SMTPResponseException as error:
            code = error.smtp_code
        if code not in (235, 503):
            # The code alone: the server's words may quote what was sent.
            raise smtplib.SMTPException(f"it refused the login of {user} ({code}); check the password")

    def _safe(self, text: str) -> str:
        return clip(text.replace(self._password, "***") if self._password else text, 1000)


def _key(alert: Alert) -> str:
    return f"{alert.time} {alert.news} {alert.before.times} {alert.topic}"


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


@contextlib.contextmanager
def _deadline(smtp: smtplib.SMTP) -> Iterator[None]:
    passed = threading.Event()

    def hang_up() -> None:
        passed.set()
        if link := smtp.sock:
            with contextlib.suppress(OSError):
                socket.socket.shutdown(link, socket.SHUT_RDWR)  # SSLSocket's own would drop TLS first

    timer = threading.Timer(DEADLINE, hang_up)
    timer.daemon = True
    timer.start()
    try:
        yield
    except OSError:
        if passed.is_set():
            raise smtplib.SMTPException(f"timed out: not done after {span(DEADLINE)}") from None
        raise
    finally:
        timer.cancel()


def _reply(code: int, text: bytes | str) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f"{code} {' '.join(words.splitlines())}"


def _explain(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message}); check host and ca_file"
    if isinstance(error, TimeoutError) or isinstance(error.__context__, TimeoutError):
        return f"timed out: no answer in {span(TIMEOUT)}"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed ({error.reason}); check port and security"
    if isinstance(error, smtplib.SMTPResponseException):
        return f"it answered {_reply(error.smtp_code, error.smtp_error)}"
    return getattr(error, "strerror", None) or str(error)
