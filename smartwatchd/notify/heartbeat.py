"""Fetches a URL after each poll that worked, so that something elsewhere notices when the polls stop."""

import base64
import logging
import string
import threading
from urllib.parse import quote, unquote_to_bytes, urlsplit

from smartwatchd import __version__
from smartwatchd.config import schema
from smartwatchd.config.secrets import read_secret
from smartwatchd.model.errors import UserError
from smartwatchd.present.text import span

TIMEOUT = 10.0
_ADVICE = "check the URL under [heartbeat]"
_WORKS_AGAIN = "the heartbeat works again"

log = logging.getLogger(__name__)


class Heartbeat:
    """The URL is a secret: no error or log line holds any part of it."""

    def __init__(self, settings: schema.Heartbeat) -> None:
        """Contacts nothing. Raises UserError for a URL that could never work."""
        self.problem = ""  # of the last fetch, with its advice
        self._url = ""
        self._headers = {"User-Agent": f"smartwatchd/{__version__}"}
        self._login = ""
        self._thread: threading.Thread | None = None
        self._fetching = threading.Lock()
        self._queued = False
        if settings.url_file:
            self._parse(read_secret(settings.url_file, "heartbeat.url_file"), "heartbeat.url_file")
        elif settings.url:
            self._parse(settings.url.strip(), "heartbeat.url")

    def beat(self) -> None:
        """Returns at once. At most one beat waits behind another that is under way."""
        if self._url and not self._queued:
            self._queued = True
            self._thread = threading.Thread(target=self._run, name="heartbeat", daemon=True)
            self._thread.start()

    def finish(self) -> None:
        """Waits for the last beat, for a process that is about to end."""
        if self._thread:
            self._thread.join(TIMEOUT)

    def _parse(self, url: str, setting: str) -> None:
        try:
            parts = urlsplit(url)
            login, _, place = parts.netloc.rpartition("@")
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
                raise ValueError
            plain = parts._replace(netloc=place.encode("idna").decode(), fragment="").geturl()
        except ValueError:
            raise UserError(f'{setting}: expected a URL such as "https://HOST/ping/TOKEN"') from None
        self._url = quote(plain, safe=string.punctuation)
        if login:
            self._login = base64.b64encode(unquote_to_bytes(login if ":" in login else login + ":")).decode()

    def _run(self) -> None:
        with self._fetching:
            self._queued = False
            failure = self._fetch()
            problem = failure and f"the heartbeat was not delivered: {failure}; {_ADVICE}"
            if problem != self.problem:
                log.log(logging.WARNING if problem else logging.INFO, "%s", problem or _WORKS_AGAIN)
            self.problem = problem

    def _fetch(self) -> str:
        """Why it failed, or nothing."""
        import ssl  # these cost memory, which a host with no heartbeat should not pay
        import urllib.error
        import urllib.request

        from smartwatchd.notify.channels.tls import client_context

        try:
            request = urllib.request.Request(self._url, headers=self._headers)
            if self._login:
                request.add_unredirected_header("Authorization", f"Basic {self._login}")
            context = client_context() if self._url.startswith("https:") else None
            urllib.request.urlopen(request, timeout=TIMEOUT, context=context).close()
        except urllib.error.HTTPError as error:
            error.close()
            return f"the service answered with HTTP status {error.code}"
        except Exception as error:
            cause = error.reason if isinstance(error, urllib.error.URLError) else error
            if isinstance(cause, ssl.SSLError):  # its words can quote the host's name
                return f"TLS failed ({cause.reason})"
            if isinstance(cause, TimeoutError):
                return f"no answer in {span(TIMEOUT)}"
            return getattr(cause, "strerror", None) or f"the exchange failed ({type(cause).__name__})"
        return ""
