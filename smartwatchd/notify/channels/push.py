"""Alerts to chat and push services, through Apprise.

Apprise runs in a process of its own, because its plugins would double the daemon's memory, and so that
it can be timed out and its log, which quotes URLs, stays out of ours.
"""

import contextlib
import importlib.util
import json
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

from smartwatchd.config.schema import Apprise
from smartwatchd.config.secrets import read_secret
from smartwatchd.model.alert import Alert
from smartwatchd.model.errors import UserError
from smartwatchd.notify.channel import Channel, DeliveryError, fingerprint
from smartwatchd.notify.channels import program, push_child
from smartwatchd.notify.channels.push_message import Service, message

TIMEOUT = 60.0  # for each target
_SIZES = (32768, 4096, 1024, 256)  # tried in turn while the message may be too large
_MAX_ANSWER = 1 << 20
_WITHHELD = ("NOTIFY_SOCKET", "CREDENTIALS_DIRECTORY")
_TOO_LARGE = ("400", "413", "414", "422")  # few services have a status for that alone
_BAD_CREDENTIALS = ("401", "403", "login")
_REFUSALS = (*_BAD_CREDENTIALS, "address")
_UNANSWERED = ("unanswered", "hung up")
_ASK_APPRISE = "apprise -vv -b test URL says why"
_WORDS = {
    "certificate": "the service's certificate is not trusted; check the URL's host",
    "login": "the service refused the login; check the URL's password",
    "address": "the mail server refused it for good; check the URL's addresses",
    "timeout": "timed out: the service could not be reached; check the network",
    "unanswered": "timed out: the service did not answer; check that it runs",
    "hung up": "the service took it and hung up without an answer; check that it runs",
    "refused": "the service refused the connection; check the URL's host and port",
    "name": "the service's name was not found; check the URL's host",
    "unreachable": "the service could not be reached; check the network",
    "skipped": "Apprise sent nothing; take action= out of the URL",
    "unknown": f"the service did not accept it; {_ASK_APPRISE}",
}


class AppriseChannel(Channel):
    def __init__(self, settings: Apprise, host: str, entry: str) -> None:
        if importlib.util.find_spec("apprise") is None:
            raise UserError(
                f"{entry}: Apprise is not installed; install the package apprise, "
                "or in the source folder, run: pip install '.[apprise]'"
            )
        setting = f"{entry}.url_file" if settings.url_file else f"{entry}.url"
        self._url = (read_secret(settings.url_file, setting) if settings.url_file else settings.url).strip()
        self._services: list[Service] = []
        self._missing_libraries: list[str] = []
        # Of a URL only the scheme is safe to show: even its host can be a token.
        scheme = re.match(r"([a-z0-9]{1,32})://", self._url.lower())
        if not scheme or not self._is_accepted():
            if scheme and self._missing_libraries:
                needs = ", ".join(self._missing_libraries)
                raise UserError(f"{setting}: Apprise cannot use {scheme[0]} until this is installed: {needs}")
            raise UserError(f'{setting}: expected a URL that Apprise accepts, such as "ntfys://HOST/TOPIC"')
        self.name = f"apprise:{scheme[1]}"
        without_password = re.sub(r"(://[^/:@]*):[^/@]*@", r"\1@", self._url)
        self.key = f"apprise:{fingerprint(without_password)}"
        place = without_password.partition("?")[0]
        self._recipients = [fingerprint(str(one.mark or (place, n))) for n, one in enumerate(self._services)]
        self.recipients = tuple(dict.fromkeys(self._recipients)) or ("",)
        self.target = f"{scheme[1]} (Apprise)"
        self.level = settings.level
        self.reaches_person = self.combines = True
        self._host = host

    def send(self, alerts: Sequence[Alert], recipients: Sequence[str]) -> str:
        if not self._services:  # Apprise did not start when the settings were loaded
            self._describe()
        owners = self._recipients or [""] * len(self._services)
        wanted = [number for number, to in enumerate(owners) if to in recipients]
        causes: dict[int, str] = {}
        waits: dict[str, float] = {}
        tried: dict[int, dict[str, str]] = {}
        for size in _SIZES:
            made = {n: message(alerts, self._host, self._services[n], self.level, most=size) for n in wanted}
            for number, cause, wait in self._post({n: one for n, one in made.items() if one != tried.get(n)}):
                causes[number], waits[owners[number]] = cause, wait
            tried = made
            if not (wanted := [number for number in wanted if causes[number].startswith(_TOO_LARGE)]):
                break
        if failures := {owners[number]: cause for number, cause in causes.items() if cause}:
            share = f"for {len(failures)} of its {len(owners)} targets, " if len(owners) > 1 else ""
            raise DeliveryError(
                share + _explain(next(iter(failures.values()))),
                served=[to for to in recipients if to not in failures],
                refused=[to for to, cause in failures.items() if cause.startswith(_REFUSALS)],
                unanswered=[to for to, cause in failures.items() if cause in _UNANSWERED],
                retry_after={to: wait for to, wait in waits.items() if wait},
            )
        return "the service accepted it"

    def _is_accepted(self) -> bool:
        # Any other failure is no fault of the URL, and no reason to leave the drives unwatched.
        with contextlib.suppress(DeliveryError):
            self._describe()
            return bool(self._services)
        return True

    def _describe(self) -> None:
        status, output = self._run({}, TIMEOUT)
        if status not in (0, push_child.BAD_URL):
            raise DeliveryError(f"Apprise ended with status {status}; {_ASK_APPRISE}")
        if status == push_child.BAD_URL:
            self._missing_libraries = [name for line in _lines(output) for name in line["needs"]]
        else:
            self._services = [Service(**line) for line in _lines(output)]

    def _post(self, messages: Mapping[int, Mapping[str, str]]) -> list[tuple[int, str, float]]:
        """Each target's number, the cause of its failure or nothing, and the seconds that it asks us to wait.

        A time-out fails only the targets that are not yet done.
        """
        output, unfinished = "", "unknown"
        if any(messages.values()):
            try:
                output = self._run({"messages": messages}, TIMEOUT * len(messages))[1]
            except program.TimedOutError as error:
                output, unfinished = error.output, "unanswered"
        done = {number: (number, cause, wait) for number, cause, wait in _lines(output)}
        return [done.get(number, (number, unfinished if one else "", 0)) for number, one in messages.items()]

    def _run(self, request: Mapping[str, object], timeout: float) -> tuple[int, str]:
        environment = {name: value for name, value in os.environ.items() if name not in _WITHHELD}
        # On stdin, since any user can read a command line.
        stdin = json.dumps({"url": self._url, **request})
        return program.run_python(push_child.__file__, environment, stdin, timeout, _MAX_ANSWER)


def _lines(output: str) -> list[Any]:
    """Python may have printed a warning of its own before the child's first line."""
    return [json.loads(line) for line in output.split("\n")[:-1] if re.match(r'\{"|\[\d+, "', line)]


def _explain(cause: str) -> str:
    if not cause.isdigit():
        return _WORDS[cause]
    advice = "check the URL's token and targets" if cause.startswith(_BAD_CREDENTIALS) else _ASK_APPRISE
    return f"the service answered with HTTP status {cause[:3]}; {advice}"
