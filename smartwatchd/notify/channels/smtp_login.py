"""Logs in once. smtplib would try a wrong password by each method, and each counts as a failure."""

import base64
import hmac
import smtplib

from smartwatchd.notify.channels.smtp_errors import MailError

_UNKNOWN_METHOD = 504  # it was offered all the same; the password was not judged


def log_in(smtp: smtplib.SMTP, user: str, password: str) -> None:
    offered = smtp.esmtp_features.get("auth", "").upper().split()
    methods = [method for method in ("PLAIN", "LOGIN", "CRAM-MD5") if method in offered]
    if not methods:
        raise MailError('it offers no login by password; try security = "starttls", or no username')
    for method in methods:
        if (code := _try(smtp, method, user, password)) != _UNKNOWN_METHOD:
            break
    if code not in (235, 503):
        # The code alone: the server's words may quote what was sent.
        raise MailError(f"it refused the login of {user} ({code}); check the password", lasting=code >= 500)


def _try(smtp: smtplib.SMTP, method: str, user: str, password: str) -> int:
    if method == "PLAIN":
        return smtp.docmd("AUTH", "PLAIN " + _base64(f"\0{user}\0{password}"))[0]
    code, challenge = smtp.docmd("AUTH", method)
    answers = [user, password]
    if method == "CRAM-MD5" and code == 334:
        answers = [f"{user} {hmac.new(password.encode(), base64.b64decode(challenge), 'md5').hexdigest()}"]
    for answer in answers:
        if code == 334:
            code, _ = smtp.docmd(_base64(answer))
    return code


def _base64(text: str) -> str:
    return base64.b64encode(text.encode()).decode()
