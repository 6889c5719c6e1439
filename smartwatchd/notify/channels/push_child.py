"""The process that runs Apprise. It reads one JSON request, and writes a line of JSON for each target.

Apprise's own words may quote any part of the URL, so none of them is passed on.
"""

import contextlib
import json
import logging
import os
import re
import sys
import time
import zlib
from collections.abc import Iterator
from datetime import UTC
from typing import Any

BAD_URL = 10
_ANSWER_SECONDS = 40.0  # Apprise waits 4, and a service that answers later would get a copy at each retry

# Where Apprise's plugins keep the topics, chats and numbers that one URL names.
_TARGET_LISTS = (
    *("targets", "topics", "channels", "devices", "groups", "rooms", "users", "events", "phone"),
    *("subreddits", "target_phones", "target_groups", "target_contacts", "dm_users"),
)
_UNCOUNTED = ("humhubs", "pushplus", "sessions")  # these make a request a target, and do not say so
# Each service's own priority for a critical alert, which rings a phone, and for a recovery, which makes no
# sound. Anything else keeps the service's default.
_PRIORITIES: dict[str, dict[str, object]] = {
    "ntfys": {"failure": "max", "success": "low"},
    "gotifys": {"failure": 8, "success": 2},
    "pover": {"failure": 1, "success": -1},
}
_CAUSES = {
    r"CERTIFICATE_VERIFY_FAILED": "certificate",
    r"\(53[045], ": "login",  # of a mailto:// URL
    r"\(5[05]\d, ": "address",
    r"Read timed out|closed: timed out": "unanswered",
    r"timed out": "timeout",
    r"Connection refused": "refused",
    r"Failed to resolve|not known|name resolution": "name",
    r"[Cc]onnection (error|unexpectedly closed)": "unreachable",
}


class _Attempt(logging.Handler):
    """What Apprise logged during one try, and what the service answered."""

    def __init__(self) -> None:
        super().__init__()
        self.text = ""
        self.skipped = False  # a plugin reported success, and sent nothing
        self.may_have_arrived = False  # the last request went out whole, and was not turned down
        self.retry_after = 0.0

    def emit(self, record: logging.LogRecord) -> None:
        self.skipped |= "notification sent due to" in str(record.msg)
        if record.levelno >= logging.WARNING or "Exception" in str(record.msg):
            self.text += record.getMessage() + "\n"

    def cause(self) -> str:
        if status := re.search(r"error[=:] ?([1-5]\d\d(\d\d)?)\b", self.text):  # ntfy adds two digits
            return status[1]
        cause = next((word for pattern, word in _CAUSES.items() if re.search(pattern, self.text)), "unknown")
        return "hung up" if self.may_have_arrived and cause == "unreachable" else cause

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Apprise passes on no header, nor how far a request got, so the standard library is asked."""
        import http.client  # here, since the daemon imports this file too, and these cost memory
        import smtplib

        http_class: Any = http.client.HTTPConnection
        smtp_class: Any = smtplib.SMTP
        get_response, send_mail = http_class.getresponse, smtp_class.data

        def get_and_note(connection: object) -> object:
            self.may_have_arrived = True
            response = get_response(connection)
            self.may_have_arrived = response.status < 300  # the rest of the answer can still break off
            self.retry_after = _seconds(response.getheader("Retry-After", ""))
            return response

        def send_and_note(server: object, mail: object) -> object:
            try:
                return send_mail(server, mail)
            except smtplib.SMTPServerDisconnected:
                self.may_have_arrived = True
                raise

        http_class.getresponse, smtp_class.data = get_and_note, send_and_note
        try:
            yield
        finally:
            http_class.getresponse, smtp_class.data = get_response, send_mail


def main() -> int:
    with os.fdopen(os.dup(1), "w", buffering=1) as answer:
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        import apprise

        request = json.load(sys.stdin)
        services = apprise.Apprise(asset=apprise.AppriseAsset(async_mode=False))
        if not services.add(request["url"]):
            print(json.dumps({"needs": _missing_libraries(services, request["url"])}), file=answer)
            return BAD_URL
        locked_out = None  # a wrong password is not tried again for the service's other targets
        for number, (service, target) in enumerate(_one_by_one(list(services))):
            if "messages" not in request:
                print(json.dumps(_describe(service, target)), file=answer)
            elif message := request["messages"].get(str(number)):
                _lengthen_timeouts(service)
                _set_priority(service, request["url"], message["notify_type"])
                cause, wait = (
                    ("login", 0) if service is locked_out else _send(apprise.Apprise(service), message)
                )
                locked_out = service if cause == "login" else None
                print(json.dumps([number, cause, wait]), file=answer)
    return 0


def _missing_libraries(services: Any, url: str) -> list[str]:
    """What Apprise says that the URL's scheme needs, if it has switched that scheme off."""
    scheme = url.lower().partition("://")[0]
    for plugin in services.details(show_requirements=True, show_disabled=True)["schemas"]:
        if (
            scheme in (*(plugin["protocols"] or ()), *(plugin["secure_protocols"] or ()))
            and not plugin["enabled"]
        ):
            needs = plugin["requirements"]
            return list(needs["packages_required"]) or [str(needs["details"])]
    return []


def _one_by_one(services: list[Any]) -> Iterator[tuple[Any, object]]:
    """Each service with each of its targets, and meanwhile set to that one alone; None if it has none."""
    for service in services:
        if _scheme(service) == "mailtos":
            _mail_copies_apart(service)
        lists = {name: vars(service).get(name) for name in _TARGET_LISTS}
        filled = {name: one for name, one in lists.items() if one and isinstance(one, list | set | tuple)}
        targets = sorted(((name, target) for name in filled for target in filled[name]), key=repr)
        # Its length, where it has one, is the number of requests that it makes. Debian 12's has none.
        if hasattr(service, "__len__") and _scheme(service) not in _UNCOUNTED:
            requests = len(service) // (1 + getattr(service, "retry", 0))
            separate = requests == len(targets) or 1 < requests < len(targets)
        else:
            separate = len(filled) == 1
        if not separate:
            yield service, None
            continue
        for chosen, target in targets:
            for name, one in filled.items():
                setattr(service, name, type(one)([target] if name == chosen else []))
            yield service, target


def _mail_copies_apart(service: Any) -> None:
    """A mail that one of its recipients refuses counts as failed, and the others would get it again."""
    copies = (service.cc | service.bcc) - {address for _, address in service.targets}
    service.targets += [(False, address) for address in sorted(copies)]
    service.cc, service.bcc = set(), set()


def _scheme(service: Any) -> str:
    schemes = [service.secure_protocol, service.protocol]
    return str(next(one if isinstance(one, str) else one[0] for one in schemes if one))


def _lengthen_timeouts(service: Any) -> None:
    """Unless the URL has its own. Mail has one limit for every step, which is that of the connection."""
    limit = "socket_connect_timeout" if _scheme(service) == "mailtos" else "socket_read_timeout"
    vars(service).setdefault(limit, _ANSWER_SECONDS)


def _set_priority(service: Any, url: str, kind: str) -> None:
    priority = _PRIORITIES.get(_scheme(service), {}).get(kind)
    if priority is not None and not re.search(r"[?&;]priority=[^&;]", url, re.IGNORECASE):
        service.priority = priority


def _seconds(retry_after: str) -> float:
    """The header holds a number of seconds or a date. Anything else asks for no wait."""
    from email.utils import parsedate_to_datetime

    if re.fullmatch(r"\d{1,12}(\.\d+)?", retry_after.strip(), re.ASCII):
        return float(retry_after)
    with contextlib.suppress(ValueError, OverflowError):
        date = parsedate_to_datetime(retry_after)
        return max(date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time(), 0)
    return 0


def _describe(service: Any, target: object) -> dict[str, object]:
    return {
        "scheme": _scheme(service),
        "mark": zlib.crc32(ascii((service.host, service.port, target)).encode()) if target else None,
        "title_limit": service.title_maxlen,
        "body_limit": service.body_maxlen,
    }


def _send(services: Any, message: dict[str, str]) -> tuple[str, float]:
    """The cause of the failure, or nothing, and the seconds that the service asked us to wait."""
    attempt, log = _Attempt(), logging.getLogger("apprise")
    log.handlers = [attempt]
    log.setLevel(logging.DEBUG)
    with attempt.watching():
        # Declared as text, so that Apprise escapes it for services that take markup.
        if services.notify(**message, body_format="text"):
            return "skipped" if attempt.skipped else "", 0
    return attempt.cause(), attempt.retry_after


if __name__ == "__main__":
    sys.exit(main())
