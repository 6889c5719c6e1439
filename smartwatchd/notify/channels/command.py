"""Alerts to a program, called as smartd calls its -M exec scripts."""

import math
import os
import time
from collections.abc import Sequence
from pathlib import Path

from smartwatchd.alerts.message import body, clip, headline, subject
from smartwatchd.config.schema import Command
from smartwatchd.model.alert import Alert, AlertKind
from smartwatchd.model.state import DriveState
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import DAMAGE_CAUSES, Cause
from smartwatchd.notify.channel import Channel, DeliveryError, fingerprint
from smartwatchd.notify.channels import program

_PATH = "/usr/local/bin:/usr/bin:/bin:/usr/local/sbin:/usr/sbin:/sbin"
_INHERITED = ("PATH", "HOME", "USER", "LOGNAME", "LANG", "TZ", "TMPDIR")

# smartd's nearest word for each cause. Scripts take "Health" for the drive's own verdict, and may answer
# it with a shutdown, so nothing else gets that word.
_CAUSES = {
    "Health": (Cause.FAILED, Cause.PREFAIL),
    "SelfTest": (Cause.SELFTEST,),
    "Usage": (
        Cause.WEAR,
        Cause.SPARE,
        Cause.ATTRIBUTE,
        Cause.HELIUM,
        Cause.SPIN_UP,
        Cause.FIRMWARE,
        Cause.USED,
        Cause.SLOW,
    ),
    "Temperature": (Cause.HEAT,),
    "ErrorCount": (
        Cause.LINK,
        Cause.MEDIA_ERRORS,
        Cause.ERROR_LOG,
        Cause.IO_ERRORS,
        Cause.ARRAY,
        Cause.ENVIRONMENT,
        Cause.NOTICE,
        Cause.UNCONFIRMED,
    ),
    "FailedOpenDevice": (Cause.MISSING,),
    "FailedReadSmartData": (Cause.UNREADABLE, Cause.INCOMPLETE, Cause.UNWATCHED),
    "FailedReadSmartSelfTestLog": (Cause.UNTESTED,),
    "FailedHealthCheck": (Cause.MONITOR,),
}
_FAIL_TYPES = {cause: word for word, causes in _CAUSES.items() for cause in causes}
_DAMAGE_TYPES = {"pending": "CurrentPendingSector", "offline_uncorrectable": "OfflineUncorrectableSector"}


class CommandChannel(Channel):
    def __init__(self, settings: Command, host: str) -> None:
        self.name = f"command:{Path(settings.run[0]).name}"
        self.key = f"command:{fingerprint(*settings.run)}"
        self.recipients = tuple(dict.fromkeys(settings.to)) or ("",)
        self.target = settings.run[0]  # not its arguments, which may hold a token
        self.level = settings.level
        self.reaches_person = True
        self.combines = False
        self._settings = settings
        self._host = host

    def send(self, alerts: Sequence[Alert], recipients: Sequence[str]) -> str:
        return "; ".join(dict.fromkeys([self._run(alert, recipients) for alert in alerts]))

    def _run(self, alert: Alert, recipients: Sequence[str]) -> str:
        settings = self._settings
        variables = self._variables(alert)
        inherited = {name: os.environ[name] for name in _INHERITED if name in os.environ}
        arguments, stdin = [], ""
        if settings.to:
            variables["SMARTD_ADDRESS"] = " ".join(recipients)
            arguments = ["-s", variables["SMARTD_SUBJECT"], *recipients]
            stdin = variables["SMARTD_FULLMESSAGE"]
        environment = {"PATH": _PATH, **inherited, **variables}
        status, output = program.run([*settings.run, *arguments], environment, stdin, settings.timeout)
        ending = f"exit status {status}" if status >= 0 else f"ended by signal {-status}"
        answer = clip(": ".join(filter(None, [ending, " ".join(output.split())])))
        if status:
            raise DeliveryError(answer)
        return answer

    def _variables(self, alert: Alert) -> dict[str, str]:
        drive, first, wait = alert.drive, alert.first or alert.time, alert.next_reminder
        device = kind = ""
        if drive and drive.address.path and not drive.replaced_by:
            device, kind = clip(drive.address.path), clip(drive.working_type or drive.address.type)
        return {
            "SMARTD_MAILER": self._settings.run[0],
            "SMARTD_DEVICE": device,
            "SMARTD_DEVICETYPE": kind or "auto",
            "SMARTD_DEVICESTRING": f"{device} [{kind}]" if kind else device,
            "SMARTD_DEVICEINFO": _device_info(drive),
            "SMARTD_FAILTYPE": _fail_type(alert),
            "SMARTD_SUBJECT": subject([alert], self._host),
            "SMARTD_MESSAGE": headline(alert, self._host),
            "SMARTD_FULLMESSAGE": body([alert], self._host),
            "SMARTD_TFIRST": f"{time.ctime(first)} {time.localtime(first).tm_zone}",
            "SMARTD_TFIRSTEPOCH": str(int(first)),
            "SMARTD_PREVCNT": str(alert.times),
            "SMARTD_NEXTDAYS": str(math.ceil(wait / DAY)) if wait else "",
            "SMARTWATCHD_DRIVE": clip(drive.id) if drive else "",
            "SMARTWATCHD_LEVEL": alert.verdict.level.label,
            "SMARTWATCHD_NEWS": alert.news.value,
        }


def _device_info(drive: DriveState | None) -> str:
    if not drive or not (identity := drive.identity):
        return ""
    labelled = {"": identity.model, "S/N:": identity.serial, "WWN:": identity.wwn, "FW:": identity.firmware}
    return ", ".join(label + clip(text, 80) for label, text in labelled.items() if text)


def _fail_type(alert: Alert) -> str:
    if alert.news is AlertKind.TEST:
        return "EmailTest"
    if alert.news is AlertKind.BURN_IN:
        return "BurnIn"
    if alert.news is AlertKind.RECOVERED:
        return "Recovered"  # smartd has no word: it never tells of one
    cause = (alert.changes or alert.verdict.reasons)[0].cause
    if cause in DAMAGE_CAUSES:
        counters = alert.drive.sample.counters if alert.drive and alert.drive.sample else {}
        return next((word for name, word in _DAMAGE_TYPES.items() if counters.get(name)), "ErrorCount")
    return _FAIL_TYPES.get(cause, "ErrorCount")
