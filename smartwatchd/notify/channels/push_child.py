"""The process that runs Apprise. It reads one JSON request, and writes a line of JSON for each target.

Apprise's own words may quote any part of the URL, so none of them is passed on.
"""

import json
import logging
import os
import re
import sys
import zlib
from collections.abc import Iterator
from typing import Any

BAD_URL = 10
_ANSWER_SECONDS = 40.0  # Apprise waits 4, and a service that answers later would get a copy at each retry

# Where Apprise's plugins keep the topics, chats and numbers that one URL names.
_TARGET_LISTS = (
    *("targets", "topics", "channels", "devices", "groups", "rooms", "users", "events", "phone"),
    *("subreddits", "target_phones", "target_groups", "target_contacts", "dm_users"),
)
_UNCOUNTED = ("humhubs", "pushplus", "sessions")  # these make a request a target, and do not say so
_CAUSES = {
    r"CERTIFICATE_VERIFY_FAILED": "certificate",
    r"\(53[045], ": "login",  # of a mailto:// URL
    r"\(5[05]\d, ": "address",
    r"Read timed out|closed: timed out": "unanswered",
    r"timed out": "timeout",
    r"Connection refused": "refused",
    r"Failed to resolve|not known|name resolution": "name",
    r"[Cc]onnection error": "unreachable",
}


class _Notes(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.text = ""
        self.skipped = False  # a plugin reported success, and sent nothing

    def emit(self, record: logging.LogRecord) -> None:
        self.skipped |= "notification sent due to" in str(record.msg)
        if record.levelno >= logging.WARNING or "Exception" in str(record.msg):
            self.text += record.getMessage() + "\n"

    def cause(self) -> str:
        if status := re.search(r"error[=:] ?([1-5]\d\d(\d\d)?)\b", self.text):  # ntfy adds two digits
            return status[1]
        return next((word for pattern, word in _CAUSES.items() if re.search(pattern, self.text)), "unknown")


def main() -> int:
    with os.fdopen(os.dup(1), "w", buffering=1) as answer:
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        import apprise

        request = json.load(sys.stdin)
        services = apprise.Apprise(asset=apprise.AppriseAsset(async_mode=False))
        if not services.add(request["url"]):
            return BAD_URL
        locked_out = None  # a wrong password is not tried again for the service's other targets
        for number, (service, target) in enumerate(_one_by_one(list(services))):
            if "messages" not in request:
                print(json.dumps(_describe(service, target)), file=answer)
            elif message := request["messages"].get(str(number)):
                _lengthen_timeouts(service)
                cause = "login" if service is locked_out else _send(apprise.Apprise(service), message)
                locked_out = service if cause == "login" else None
                print(json.dumps([number, cause]), file=answer)
    return 0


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


def _describe(service: Any, target: object) -> dict[str, object]:
    return {
        "scheme": _scheme(service),
        "mark": zlib.crc32(ascii((service.host, service.port, target)).encode()) if target else None,
        "title_limit": service.title_maxlen,
        "body_limit": service.body_maxlen,
    }


def _send(services: Any, message: dict[str, str]) -> str:
    """The cause of the failure, or nothing."""
    notes, log = _Notes(), logging.getLogger("apprise")
    log.handlers = [notes]
    log.setLevel(logging.DEBUG)
    # Declared as text, so that Apprise escapes it for services that take markup.
    if services.notify(**message, body_format="text"):
        return "skipped" if notes.skipped else ""
    return notes.cause()


if __name__ == "__main__":
    sys.exit(main())
