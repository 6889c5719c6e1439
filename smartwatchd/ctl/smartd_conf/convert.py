"""Writes our settings for a smartd.conf. A directive is carried over, or else named in a comment."""

import os
import textwrap
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from smartwatchd.config.load import settings_from
from smartwatchd.config.problems import settings_problems
from smartwatchd.config.schema import Poll, Settings
from smartwatchd.config.values import OWN, quoted
from smartwatchd.ctl.smartd_conf.grammar import NO_MAILER, SCAN, Conf, Directive, Entry, types_in
from smartwatchd.ctl.smartd_conf.remarks import remark_on
from smartwatchd.ctl.smartd_conf.schedules import tests_of
from smartwatchd.model.drive import Address
from smartwatchd.model.errors import UserError
from smartwatchd.present.text import printable

Table = dict[str, object]
_DEBIAN_RUNNER = "/usr/share/smartmontools/smartd-runner"
_DEBIAN_SCRIPTS = "etc/smartmontools/run.d"
_FEDORA_NOTIFIER = "/usr/libexec/smartmontools/smartdnotify"
_SMARTD_INTERVAL = 1800
# What keeps a listed drive from inheriting, as it would here, what only DEVICESCAN was given.
_NOT_INHERITED = {"short": "never", "long": "never", "max_temperature": OWN, "error_recovery": OWN}


def convert(conf: Conf, root: Path = Path("/")) -> str:
    return _Conversion(conf, root).text()


class _Conversion:
    def __init__(self, conf: Conf, root: Path) -> None:
        self._conf, self._root = conf, root
        self._carried: set[Directive] = set()
        self._comments: dict[tuple[int, str, str], None] = {}
        self._known_problems = settings_problems(Settings())  # of this machine, and not of what is written
        self._tables: dict[str, Table] = {"poll": {}, "email": {}, "selftest": {}, "limits": {}}
        self._to: dict[str, None] = {}
        self._commands: dict[str, dict[str, None]] = {}
        self._drives: dict[str, Table] = {}
        watched = [entry for entry in conf.entries if not entry.all("-d", "ignore")]
        if scan := next((entry for entry in watched if entry.device == SCAN), None):
            self._tables["selftest"], self._tables["limits"] = self._tests(scan), self._limits(scan)
        else:
            self._tables["poll"]["scan"] = False
        for entry in conf.entries:
            if entry.device != SCAN:
                self._add_drive(entry)
        self._add_polling(watched)
        self._add_alerts(watched)

    def text(self) -> str:
        in_use = {directive for entry in self._conf.entries for directive in entry.directives}
        for directive in self._conf.directives:
            if directive not in self._carried:
                self._name(directive, remark_on(directive) if directive in in_use else "no entry follows it")
        for number, line in self._conf.unread:
            self._comments[number, line, f"smartd reads nothing after {SCAN}"] = None
        commands = [{"run": [run]} | ({"to": list(to)} if to else {}) for run, to in self._commands.items()]
        blocks = [
            *(_table(f"[{name}]", table) for name, table in self._tables.items() if table),
            *(_table("[[command]]", command) for command in commands),
            *(_table("[[drive]]", drive) for drive in self._drives.values()),
            "\n".join(self._comment_lines()),
        ]
        return "\n\n".join(filter(None, blocks)) + "\n"

    def _comment_lines(self) -> Iterator[str]:
        subjects: dict[tuple[int, str], list[str]] = {}
        for line, subject, remark in sorted(self._comments, key=lambda comment: comment[0]):
            subjects.setdefault((line, remark), []).append(subject)
        for (line, remark), names in subjects.items():
            text = printable(f"Line {line}, {' '.join(names)}: {remark}.")
            yield from textwrap.wrap(
                text,
                100,
                initial_indent="# ",
                subsequent_indent="#   ",
                break_long_words=False,
                break_on_hyphens=False,
            )

    def _name(self, directive: Directive, remark: str) -> None:
        self._carried.add(directive)
        self._comments[directive.line, str(directive), remark] = None

    def _complaint(self, contents: Table) -> str:
        """What --check-config would say of these settings."""
        try:
            problems = settings_problems(settings_from(contents))
        except UserError as error:
            return str(error)
        return next((str(one) for one in problems if one not in self._known_problems), "")

    def _accepts(self, directive: Directive, contents: Table) -> bool:
        self._carried.add(directive)
        if complaint := self._complaint(contents):
            self._name(directive, f"left out, since it would not work ({complaint})")
        return not complaint

    def _add_drive(self, entry: Entry) -> None:
        drive: Table = {"device": entry.device}
        kind = next((one.argument for one in reversed(types_in(entry.directives))), "")
        drive |= {"type": kind} if kind else {}
        complaint = self._complaint({"drive": [drive]})
        slot = "" if complaint else Address(os.path.realpath(entry.device), kind).slot
        if complaint or slot in self._drives:
            remark = (
                f"left out, since it would not work ({complaint})" if complaint else "it is listed already"
            )
            self._comments[entry.line, " ".join([entry.device, *map(str, entry.directives)]), remark] = None
            self._carried.update(one for one in entry.directives if one.line >= entry.line)
            return
        self._carried.update(entry.all("-d"))
        drive |= {
            flag: True
            for flag in ("ignore", "removable")
            if any(one.argument == flag for one in entry.all("-d"))
        }
        if "ignore" not in drive:
            for_all = self._tables["selftest"] | self._tables["limits"]
            own = {key: _NOT_INHERITED[key] for key in for_all} | self._tests(entry) | self._limits(entry)
            drive |= {key: value for key, value in own.items() if value != for_all.get(key)}
        self._drives[slot] = drive

    def _tests(self, entry: Entry) -> Table:
        if not (directive := entry.last("-s")):
            return {}
        self._carried.add(directive)
        tests = tests_of(directive.argument)
        for remark in tests.left_out:
            self._name(directive, remark)
        return {kind: rules if len(rules) > 1 else rules[0] for kind, rules in tests.schedules.items()}

    def _limits(self, entry: Entry) -> Table:
        limits: Table = {}
        if directive := entry.last("-W"):
            change, logged, mailed = [*map(int, directive.argument.split(",")), 0, 0][:3]
            # smartd mails at its limit, and we do above ours.
            if mailed and self._accepts(directive, {"limits": {"max_temperature": mailed - 1}}):
                limits["max_temperature"] = mailed - 1
            if change or logged:
                self._name(directive, "its first two numbers, which only log, have no counterpart")
            if not mailed:
                self._name(directive, "it sets no limit to mail at, so one that fits the drive applies")
        if directive := entry.last("-l", "scterc"):
            self._carried.add(directive)
            read, write = (
                f"{int(one) / 10:g}s" if int(one) else "off" for one in directive.argument.split(",")[1:]
            )
            limits["error_recovery"] = read if read == write else [read, write]
        return limits

    def _add_polling(self, entries: list[Entry]) -> None:
        interval = self._shared(entries, "-c", "interval", lambda argument: int(argument.partition("=")[2]))

        def longest_sleep(argument: str) -> int:
            mode, skips = [*argument.split(","), ""][:2]
            return (
                int(skips) * (interval or _SMARTD_INTERVAL) if mode == "standby" and skips.isdecimal() else 0
            )

        self._shared(entries, "-n", "max_sleep", longest_sleep)

    def _shared(self, entries: list[Entry], name: str, key: str, seconds: Callable[[str], int]) -> int:
        """Sets a time under [poll], which holds for the whole host, if every entry asks for the same."""
        directives = [entry.last(name) for entry in entries]
        asked = {seconds(one.argument) if one else 0 for one in directives}
        value = asked.pop() if len(asked) == 1 else 0
        if not value or self._complaint({"poll": {key: _duration(value)}}):
            return 0
        self._carried.update(filter(None, directives))
        self._tables["poll"] |= {} if value == getattr(Poll(), key) else {key: _duration(value)}
        return value

    def _add_alerts(self, entries: list[Entry]) -> None:
        routes = [(entry.last("-m"), entry.last("-M", "exec")) for entry in entries]
        differ = len({(str(mail), str(script)) for mail, script in routes}) > 1
        for mail, script in dict.fromkeys(routes):
            if not mail:
                continue
            addresses = dict.fromkeys(self._addresses(mail))
            program = script.argument.removeprefix("exec ") if script else ""
            if not script or program in (_DEBIAN_RUNNER, _FEDORA_NOTIFIER):
                self._to |= addresses
                if script:
                    self._name(script, self._about_stock(program))
            elif self._accepts(script, {"command": [{"run": [program]}]}):
                self._commands[program] = self._commands.get(program, {}) | addresses
            elif addresses:
                self._to |= addresses
                self._name(mail, "mailed directly, in place of the script that is left out")
            if differ:
                self._name(mail, "here every recipient hears of every drive")
        self._tables["email"] |= {"to": list(self._to)} if self._to else {}

    def _addresses(self, mail: Directive) -> Iterator[str]:
        self._carried.add(mail)
        for address in mail.argument.split(",") if mail.argument != NO_MAILER else ():
            if address.startswith("@"):
                self._name(mail, f"{address} has no counterpart; give each plugin a [[command]]")
            elif self._accepts(mail, {"email": {"to": [address]}}):
                yield address

    def _about_stock(self, program: str) -> str:
        if program == _FEDORA_NOTIFIER:
            return "Fedora's notifier becomes plain mail; nothing is written to terminals"
        added = sorted(str(one) for one in self._root.glob(f"{_DEBIAN_SCRIPTS}/*") if one.name != "10mail")
        more = f"; it also runs {', '.join(added)}, so give each a [[command]]" if added else ""
        return f"Debian's runner becomes plain mail{more}"


def _duration(seconds: int) -> str:
    size, unit = next(one for one in ((86400, "d"), (3600, "h"), (60, "m"), (1, "s")) if not seconds % one[0])
    return f"{seconds // size}{unit}"


def _table(heading: str, table: Mapping[str, object]) -> str:
    return "\n".join([heading, *(f"{key} = {quoted(value)}" for key, value in table.items())])
