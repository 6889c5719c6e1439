"""The process that runs Apprise: a URL and perhaps a message on stdin, the outcome as its exit status.

Apprise's own words may quote any part of the URL, so none of them is passed on.
"""

import json
import logging
import os
import re
import sys

BAD_URL = 10
NOT_SENT = 11

_CAUSES = {
    r"CERTIFICATE_VERIFY_FAILED": "the service's certificate is not trusted",
    r"timed out": "timed out: the service did not answer",
    r"Connection refused": "the service refused the connection",
    r"Failed to resolve|not known|name resolution": "the service's name was not found",
    r"[Cc]onnection error": "the service could not be reached",
}


class _Notes(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.text = ""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING or "Exception" in str(record.msg):
            self.text += record.getMessage() + "\n"

    def cause(self) -> str:
        if status := re.search(r"error[=:] ?([1-5]\d\d)\b", self.text):
            return f"the service answered with HTTP status {status[1]}"
        known = (words for pattern, words in _CAUSES.items() if re.search(pattern, self.text))
        return next(known, "the service did not accept it; apprise -vv -b test URL says why")


def main() -> int:
    with os.fdopen(os.dup(1), "w") as answer:
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        import apprise

        notes = _Notes()
        logging.getLogger("apprise").addHandler(notes)
        logging.getLogger("apprise").setLevel(logging.DEBUG)
        request = json.load(sys.stdin)
        services = apprise.Apprise()
        if not services.add(request["url"]):
            return BAD_URL
        # Declared as text, so that Apprise escapes it for services that take markup.
        if request["message"] and not services.notify(**request["message"], body_format="text"):
            answer.write(notes.cause())
            return NOT_SENT
    return 0


if __name__ == "__main__":
    sys.exit(main())
