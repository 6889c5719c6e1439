"""Alerts to chat and push services, through Apprise.

Apprise runs in a process of its own, because its plugins would double the daemon's memory, and so that
it can be timed out and its log, which quotes URLs, stays out of ours.
"""

import importlib.util
import json
import os
import re
import sys
from collections.abc import Sequence

from smartwatchd.config.schema import Apprise
from smartwatchd.config.secrets import read_secret
from smartwatchd.model.alert import Alert, News
from smartwatchd.model.errors import UserError
from smartwatchd.model.verdict import Level
from smartwatchd.notify import program, push_child
from smartwatchd.notify.channel import DeliveryError, fingerprint
from smartwatchd.notify.message import body, clip, subject

TIMEOUT = 60.0
_WITHHELD = ("NOTIFY_SOCKET", "CREDENTIALS_DIRECTORY")
_KINDS = {Level.OK: "success", Level.WATCH: "info", Level.WARNING: "warning", Level.CRITICAL: "failure"}


class AppriseChannel:
    def __init__(self, settings: Apprise, host: str, entry: str) -> None:
        if importlib.util.find_spec("apprise") is None:
            raise UserError(
                f"{entry}: Apprise is not installed; install the package apprise, "
                "or in the source folder, run: pip install '.[apprise]'"
            )
        setting = f"{entry}.url_file" if settings.url_file else f"{entry}.url"
        self._url = (read_secret(settings.url_file, setting) if settings.url_file else settings.url).strip()
        # Of a URL only the scheme is safe to show: even its host can be a token.
        scheme = re.match(r"([a-z0-9]{1,32})://", self._url.lower())
        if not scheme or self._refused():
            raise UserError(f'{setting}: expected a URL that Apprise accepts, such as "ntfys://HOST/TOPIC"')
        self.name = f"apprise:{scheme[1]}"
        self.key = f"apprise:{fingerprint(self._url)}"
        self.recipients: tuple[str, ...] = ("",)
        self.target = f"{scheme[1]} (Apprise)"
        self.level = settings.level
        self.reaches_person = self.digests = True
        self._host = host

    def send(self, alerts: Sequence[Alert], recipients: Sequence[str]) -> str:
        level = max(alert.verdict.level for alert in alerts)
        status, why = self._ask(
            title=subject(alerts, self._host),
            body=body(alerts, self._host),
            notify_type="info" if alerts[0].news is News.TEST else _KINDS[level],
        )
        if status == push_child.NOT_SENT:
            raise DeliveryError(clip(why.strip()))
        if status:
            raise DeliveryError(f"Apprise ended with status {status}")
        return "the service accepted it"

    def _refused(self) -> bool:
        try:
            return self._ask()[0] == push_child.BAD_URL
        except DeliveryError:
            return False  # no fault of the URL, and no reason to leave the drives unwatched

    def _ask(self, **message: str) -> tuple[int, str]:
        environment = {name: value for name, value in os.environ.items() if name not in _WITHHELD}
        # On stdin, since any user can read a command line.
        request = json.dumps({"url": self._url, "message": message})
        return program.run([sys.executable, "-P", push_child.__file__], environment, request, TIMEOUT)
