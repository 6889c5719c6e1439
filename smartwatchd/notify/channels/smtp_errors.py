"""How a conversation with a mail server can fail."""

import smtplib
import ssl


class MailError(Exception):
    """In words for people, with the advice."""

    def __init__(self, text: str, *, lasting: bool = False) -> None:
        super().__init__(text)
        self.lasting = lasting  # a try soon after would do no good, or would do harm


class MessageRefusedError(MailError):
    """The server took the recipient, and then refused the message."""


class UnansweredError(MailError):
    """The server was sent the whole message, and may deliver it."""


def reply_text(code: int, text: bytes | str) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f"{code} {' '.join(words.splitlines())}"


def explain(error: Exception) -> MailError:
    if isinstance(error, ssl.SSLCertVerificationError):
        return MailError(f"its certificate is not trusted ({error.verify_message}); check host and ca_file")
    if isinstance(error, ssl.SSLError):
        return MailError(f"TLS failed ({error.reason}); check port and security")
    if isinstance(error, smtplib.SMTPResponseException):
        text = f"it answered {reply_text(error.smtp_code, error.smtp_error)}"
        return MailError(text, lasting=error.smtp_code >= 500)
    why = getattr(error, "strerror", None) or str(error)
    return MailError(f"{why}; check that a mail server runs there, or correct host and port")
