"""Check this host's set-up, and give the advice for each finding. Exits 1 if any is a problem."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from smartwatchd.config.environment import in_container
from smartwatchd.config.file import settings_name
from smartwatchd.config.load import load_settings
from smartwatchd.config.problem import Problem
from smartwatchd.config.schema import Settings
from smartwatchd.ctl.client import DaemonDownError, add_json_option, ask
from smartwatchd.ctl.findings import (
    Finding,
    Result,
    alerts,
    container,
    drives,
    exporter,
    host,
    log_advice,
    service_advice,
    smartd,
    timing,
)
from smartwatchd.daemon.control.requests import answer
from smartwatchd.daemon.first_sight import first_sight
from smartwatchd.model.errors import UserError
from smartwatchd.model.state import Contact
from smartwatchd.present.overview import View
from smartwatchd.present.terminal import say
from smartwatchd.present.text import count

_TIMINGS = {"long-tests": timing.check_long_tests, "recovery-times": timing.check_recovery}


def configure(parser: ArgumentParser) -> None:
    add_json_option(parser)


def run(args: Namespace, root: Path = Path("/")) -> int:
    findings = list(_examine(args.config, root))
    problems = sum(finding.result is Result.PROBLEM for finding in findings)
    if args.json:
        print(json.dumps({"findings": list(map(_as_json, findings))}))
    else:
        for finding in findings:
            word = finding.result.upper() if finding.result is Result.PROBLEM else finding.result
            say(f"{word:7}  {finding.check:9}  {finding.text}")
            if finding.advice:
                say(f"{'':18}  Advice: {finding.advice}")
        say(f"Found {count(problems, 'problem')}." if problems else "Found no problems.")
    return 1 if problems else 0


def _as_json(finding: Finding) -> dict[str, str]:
    return {"check": finding.check, "result": finding.result, "text": finding.text, "cure": finding.advice}


def _examine(settings_file: str | None, root: Path) -> Iterator[Finding]:
    """The daemon's view comes first: it has the privileges and the sandbox that count."""
    settings, about_settings = _load(settings_file)
    status, about_daemon = _ask_daemon(settings_file)
    yield about_settings
    if settings:
        yield drives.check_smartctl(settings, status)
    yield from about_daemon
    yield from container.check_container(settings, root)
    seen: list[View] = status["drives"] if status else []
    answers = {request: _ask(settings_file, request) for request in _TIMINGS} if status else {}
    if settings and not status:
        seen, answers, about_reading = _look_without_daemon(settings, root)
        yield from about_reading
    yield from map(drives.check_drive, seen)
    for request, check in _TIMINGS.items():
        yield from check(answers[request]) if answers.get(request) else ()
    yield from drives.check_raid([one for one in seen if one["contact"] != Contact.RETIRED], root)
    if settings:
        yield from drives.check_generic_nodes(settings, seen, root)
        yield from host.check_host(settings, _ask(settings_file, "host-sources").get("unreadable"))
    yield from alerts.check_alerts(settings, status, root)
    yield from exporter.check_exporter(settings, root)
    if not in_container():  # which cannot see the host's processes
        yield smartd.check_smartd(root)


def _look_without_daemon(settings: Settings, root: Path) -> tuple[list[View], dict[str, View], list[Finding]]:
    """With this user's rights: the drives, the answers to _TIMINGS, and what stands in the way."""
    host = replace(settings.host, root=root / settings.host.root.relative_to(settings.host.root.anchor))
    try:
        with first_sight(replace(settings, host=host)) as monitor:
            status = answer(monitor, {"command": "status"})
            answers: dict[str, View] = {one: answer(monitor, {"command": one}) for one in _TIMINGS}
    except UserError as error:
        return [], {}, [Finding("drives", Result.PROBLEM, str(error), "run: smartwatchd --check-config")]
    advice = "check poll.smartctl and the [[drive]] entries"
    findings = [Finding("drives", Result.PROBLEM, text, advice) for text in status["problems"]]
    # An id means that the daemon knows the drive.
    return [{key: one[key] for key in one.keys() - {"id"}} for one in status["drives"]], answers, findings


def _load(settings_file: str | None) -> tuple[Settings | None, Finding]:
    try:
        return load_settings(settings_file), _about_valid(Path(settings_name(settings_file)))
    except UserError as error:
        if isinstance(error.__cause__, PermissionError):
            return None, Finding("settings", Result.NOTE, str(error), "for every check, run doctor as root")
        advice = "correct the file, then run: smartwatchd --check-config"
        return None, Finding("settings", Result.PROBLEM, str(error), advice)


def _about_valid(file: Path) -> Finding:
    """The default file may be absent, so one under another name would be passed over in silence."""
    if not file.exists() and (other := min(file.parent.glob("*.toml"), default=None)):
        return Finding("settings", Result.PROBLEM, f"{other} is not read", f"rename it to {file.name}")
    return Finding("settings", Result.OK, "they are valid")


def _ask(settings_file: str | None, command: str) -> View:
    try:
        return ask(settings_file, command)
    except UserError:
        return {}  # what is wrong with the daemon has been said


def _ask_daemon(settings_file: str | None) -> tuple[View | None, list[Finding]]:
    log = log_advice()
    try:
        status = ask(settings_file, "status")
    except DaemonDownError as error:
        advice = f"{service_advice('enable --now')}; if that fails, {log}"
        return None, [Finding("daemon", Result.PROBLEM, error.text, advice)]
    except UserError as error:
        return None, [Finding("daemon", Result.PROBLEM, str(error), service_advice("restart"))]
    if not status["stale"]:
        pulse = Finding("daemon", Result.OK, f"it is running; its last poll ended at {status['last_poll']}")
    elif status["last_poll"]:
        pulse = Finding("daemon", Result.PROBLEM, f"no poll has ended since {status['last_poll']}", log)
    else:
        pulse = Finding(
            "daemon", Result.NOTE, "it is still on its first poll", "run doctor again in a minute"
        )
    typed = (Problem(*one) for one in _ask(settings_file, "settings-problems").get("problems", ()))
    advised = {
        str(one): Finding("daemon", Result.PROBLEM, f"{one.key}: {one.text}", one.advice) for one in typed
    }
    more = f"for more, {log}"
    problems = [
        advised.get(text) or Finding("daemon", Result.PROBLEM, text, more) for text in status["problems"]
    ]
    notices = [Finding("daemon", Result.NOTE, text, more) for text in status.get("notices", ())]
    return status, [pulse, *problems, *notices]
