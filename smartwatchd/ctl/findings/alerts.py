"""Whether "back up now" can reach a person. Nothing is sent: that is for test-alert."""

import os
import shutil
import socket
from collections.abc import Iterator, Sequence
from pathlib import Path

from smartwatchd.config.environment import PREFIX, in_container
from smartwatchd.config.schema import Command, Email, Settings
from smartwatchd.ctl.findings import Finding, Result, drop_in_advice, service_advice, unit_has
from smartwatchd.model.alert import PROMETHEUS, ChannelState
from smartwatchd.model.errors import UserError
from smartwatchd.notify.channel import Channel
from smartwatchd.notify.channels import open_channels
from smartwatchd.notify.heartbeat import Heartbeat
from smartwatchd.present.overview import View
from smartwatchd.present.text import count

_CONNECT_SECONDS = 5
_NEED_SETUID = {"mail", "mailx", "s-nail", "sendmail", "smartd-runner", "sudo"}
_HIDDEN = ("/home/", "/root/", "/run/user/", "/tmp/", "/var/tmp/")


def check_alerts(settings: Settings | None, status: View | None, root: Path) -> Iterator[Finding]:
    if status:
        yield from _check_channels(status["channels"])
    elif settings:
        yield from _check_settings(settings)
    if not settings:
        return
    if settings.email.to:
        if status and not any(channel["name"] == "email" for channel in status["channels"]):
            yield Finding(
                "alerts", Result.PROBLEM, "the daemon has not loaded the [email] settings", _reload()
            )
        yield _check_mail_server(settings.email)
    for command in settings.command:
        yield from _check_command(command, root)


def _reload() -> str:
    return f"{service_advice('reload')}{', and run' if in_container() else ' &&'} smartwatchctl test-alert"


def _check_settings(settings: Settings) -> Iterator[Finding]:
    try:
        channels = open_channels(settings, "")
        Heartbeat(settings.heartbeat)
    except UserError as error:
        advice = "correct the settings" if os.geteuid() == 0 else "if it is about a file, run doctor as root"
        yield Finding("alerts", Result.PROBLEM, str(error), advice)
    else:
        ways: list[Channel | ChannelState] = [*channels, *([PROMETHEUS] if settings.metrics.alerting else [])]
        yield from _check_channels(
            [
                {"target": one.target, "level": one.level.label, "reaches_person": one.reaches_person}
                for one in ways
            ]
        )


def _check_channels(channels: Sequence[View]) -> Iterator[Finding]:
    people = [channel for channel in channels if channel["reaches_person"]]
    warned = [channel["target"] for channel in people if channel["level"] != "critical"]
    if warned:
        yield Finding("alerts", Result.OK, f"warnings go to {', '.join(warned)}")
    elif people:
        text = 'people hear only of critical drives, so "back up now" reaches nobody'
        yield Finding(
            "alerts", Result.PROBLEM, text, f'set a channel\'s level = "warning", then: {_reload()}'
        )
    else:
        text = "no alert reaches a person" + (": they go only to syslog" if channels else "")
        advice = f'set to = ["you@example.org"] under [email] in the settings, then: {_reload()}'
        if in_container():
            advice = f"add --env {PREFIX}EMAIL__TO=ADDRESS --env {PREFIX}EMAIL__HOST=HOST"
        yield Finding("alerts", Result.PROBLEM, text, advice)
    for channel in channels:
        if channel.get("error"):
            text = f"{count(channel['undelivered'], 'alert')} not delivered to {channel['target']}"
            advice = f"mend that channel, then: {_reload()}"
            yield Finding("alerts", Result.PROBLEM, f"{text}: {channel['error']}", advice)


def _check_mail_server(email: Email) -> Finding:
    server = f"the mail server {email.host}:{email.port}"
    try:
        socket.create_connection((email.host, email.port), _CONNECT_SECONDS).close()
    except (OSError, UnicodeError) as error:
        text = f"cannot reach {server}: {getattr(error, 'strerror', None) or error}"
        return Finding("alerts", Result.PROBLEM, text, "start one there, or set host and port under [email]")
    return Finding("alerts", Result.OK, f"{server} listens; smartwatchctl test-alert sends it a mail")


def _check_command(command: Command, root: Path) -> Iterator[Finding]:
    name = command.run[0]
    program = shutil.which(name) or shutil.which(name, path="/usr/local/sbin:/usr/sbin:/sbin")
    if not program:
        advice = "give the full path of a program that every user may run"
        yield Finding("alerts", Result.PROBLEM, f"the command {name} is absent or not executable", advice)
    elif in_container():
        return  # it has no sandbox of the unit's
    elif (command.to or Path(program).name in _NEED_SETUID) and not unit_has("NoNewPrivileges=no", root):
        text = f"the service's sandbox forbids setuid and setgid, which {name} probably needs"
        yield Finding("alerts", Result.NOTE, text, f"use [email], or: {drop_in_advice('sendmail.conf')}")
    elif program.startswith(_HIDDEN):
        text = f"the service's sandbox hides the folder of {program}"
        yield Finding("alerts", Result.NOTE, text, "move it to /usr/local/bin")
