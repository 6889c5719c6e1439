"""Parses smartd.conf as smartd 7.5 does, but forgives the way in which the file was saved."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from smartwatchd.ctl.smartd_conf.expression import check_expression

USUAL_FILES = ("/etc/smartd.conf", "/etc/smartmontools/smartd.conf", "/usr/local/etc/smartd.conf")
SCAN, NO_MAILER = "DEVICESCAN", "<nomailer>"
_LONGEST_LINE, _LONGEST_ENTRY = 256, 1023  # bytes, with the line ends
_SWITCHES = ("-a", "-H", "-f", "-p", "-u", "-t")
_NUMBER = r"\+?0*([0-9]{1,10})"
_RAW_FORMATS = (
    r"raw8|raw16|(?:raw|hex)(?:48|56|64)|raw16\((?:raw|avg)16\)|raw24\(raw8\)|raw24/raw(?:24|32)"
    r"|(?:sec|min|halfmin)2hour|msec24hour32|tempminmax|temp10x"
)
_OLD_RAW_FORMATS = (
    r"9,(?:halfminutes|minutes|seconds|temp)|192,emergencyretractcyclect|193,loadunload|194,(?:10xCelsius|unknown)"
    r"|19[78],increasing|198,offlinescanuncsectorct|200,writeerrorcount|201,detectedtacount|220,temp"
)


class ConfError(ValueError):
    """smartd would reject the file."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


@dataclass(frozen=True, order=True)
class Directive:
    line: int
    name: str
    argument: str = ""  # of -M exec: "exec PATH"

    def __str__(self) -> str:
        return f"{self.name} {self.argument}".strip()


@dataclass(frozen=True)
class Entry:
    line: int
    device: str  # or SCAN
    directives: tuple[Directive, ...]  # those of the DEFAULT before it come first

    def all(self, name: str, start: str = "") -> list[Directive]:
        return [one for one in self.directives if one.name == name and one.argument.startswith(start)]

    def last(self, name: str, start: str = "") -> Directive | None:
        """The one that counts, of those that replace each other."""
        return next(reversed(self.all(name, start)), None)


@dataclass(frozen=True)
class Conf:
    entries: tuple[Entry, ...]
    directives: tuple[Directive, ...]  # with those of a DEFAULT that no entry follows
    unread: tuple[tuple[int, str], ...]  # the lines after DEVICESCAN, each with its number


def _form(pattern: str, lowest: int = 0, highest: int = 255) -> Callable[[str], bool]:
    """Each # in the pattern stands for a number within those limits."""

    def fits(argument: str) -> bool:
        match = re.fullmatch(pattern.replace("#", _NUMBER), argument)
        return match is not None and all(lowest <= int(one) <= highest for one in match.groups() if one)

    return fits


def _is_device_setting(argument: str) -> bool:
    switch = _form("(?:lookahead|wcache|dsn)[,=]+(?:on|off)|(?:aam|apm|standby)[,=]+off|security-freeze")
    levels = _form("aam[,=]+#", 0, 254), _form("apm[,=]+#", 1, 254), _form("standby[,=]+#")
    return any(fits(argument) for fits in (switch, *levels))


_ANYTHING = _form(".+")
_ON_OR_OFF = _form("on|off"), "on or off"
_ATTRIBUTE = "an attribute's number from 1 to 255"
# What follows each directive that takes an argument, and how to say so.
_ARGUMENTS: dict[str, tuple[Callable[[str], bool], str]] = {
    "-d": (_ANYTHING, "a device type"),
    "-m": (_ANYTHING, "mail addresses"),
    "-s": (_ANYTHING, "a regular expression"),
    "-M": (
        _form("once|always|daily|diminishing|test|exec .+"),
        "once, always, daily, diminishing, test or exec PATH",
    ),
    "-T": (_form("normal|permissive"), "normal or permissive"),
    "-o": _ON_OR_OFF,
    "-S": _ON_OR_OFF,
    "-P": (_form("use|ignore|show|showall"), "use, ignore, show or showall"),
    "-F": (_form("none|nologdir|samsung[23]?|xerrorlba|swapid"), "the name of a firmware bug"),
    "-n": (
        _form("(?:never|sleep|standby|idle)(?:,(?:#(?:.q?)?|q)?)?", 1, 2**31 - 1),
        "never, sleep, standby or idle, then [,N][,q]",
    ),
    "-l": (
        _form("selftest|x?error|(?:offline|selftest)sts(?:,ns)?|scterc,#,#", 0, 999),
        "error, xerror, selftest, offlinests, selfteststs or scterc,READ,WRITE up to 999",
    ),
    "-W": (_form("#(?:,#(?:,#)?)?"), "one to three numbers from 0 to 255"),
    "-c": (_form("(?:i|interval)=#", 10, 2**31 - 1), "i=SECONDS, of 10 or more"),
    "-e": (
        _is_device_setting,
        "aam, apm, dsn, lookahead, standby or wcache with a value, or security-freeze",
    ),
    "-v": (
        _form(
            rf"{_OLD_RAW_FORMATS}|(?:N|#),(?:{_RAW_FORMATS})(?::[012345rvwz]{{0,8}})?\+?(?:,[^,]{{1,32}}(?:,(?:HDD|SSD))?)?",
            1,
        ),
        "ID,FORMAT",
    ),
    **dict.fromkeys(("-i", "-I"), (_form("#", 1), _ATTRIBUTE)),
    **dict.fromkeys(("-r", "-R"), (_form("#!?", 1), _ATTRIBUTE)),
    **dict.fromkeys(("-C", "-U"), (_form(r"#\+?|\+"), f"{_ATTRIBUTE}, or 0")),
}


def parse(text: str) -> Conf:
    """Raises ConfError."""
    lines = re.findall(r".*\n|.+", text.replace("\N{NO-BREAK SPACE}", " "))
    entries: list[Entry] = []
    directives: list[Directive] = []
    defaults: tuple[Directive, ...] = ()
    for end, ((line, device), *words) in _joined(lines):
        own = tuple(_directives(words))
        directives += own
        if device != SCAN:
            _check_types(own)
        if device == "DEFAULT":
            defaults = own
            continue
        entries.append(Entry(line, device, defaults + own))
        _check_mail(entries[-1])
        if device == SCAN:
            rest = enumerate((one.partition("#")[0].strip() for one in lines[end:]), end + 1)
            return Conf(tuple(entries), tuple(directives), tuple(one for one in rest if one[1]))
    return Conf(tuple(entries), tuple(directives), ())


def _joined(lines: Sequence[str]) -> Iterator[tuple[int, list[tuple[int, str]]]]:
    """For each entry, the number of its last line, and its words with the numbers of theirs."""
    words: list[tuple[int, str]] = []
    length = 0
    for number, line in enumerate(lines, 1):
        if _size(line) > _LONGEST_LINE:
            raise ConfError(
                number, f"smartd takes no line of over {_LONGEST_LINE} characters; split it with \\"
            )
        line = line.partition("#")[0]
        if (length := length + _size(line)) > _LONGEST_ENTRY:
            raise ConfError(number, f"smartd takes no entry of over {_LONGEST_ENTRY:,} characters")
        line = line.rstrip(" \t\n")
        words += [(number, word) for word in re.findall(r"[^ \t]+", line.removesuffix("\\"))]
        if not line.endswith("\\") or number == len(lines):
            if words:
                yield number, words
            words, length = [], 0


def _size(line: str) -> int:
    """In bytes. What could not be decoded was one byte."""
    return len(line.replace("\N{REPLACEMENT CHARACTER}", "?").encode())


def _directives(words: list[tuple[int, str]]) -> Iterator[Directive]:
    def take() -> str:
        return words.pop(0)[1] if words else ""

    while words:
        line, name = words.pop(0)
        if name in _SWITCHES:
            masked = name == "-H" and words and re.fullmatch(r"0x[0-9a-fA-F]{1,2}", words[0][1])
            yield Directive(line, name, take() if masked else "")
            continue
        if name not in _ARGUMENTS:
            advice = f"; write {name[:2]} {name[2:]}" if name[:2] in _ARGUMENTS else ""
            raise ConfError(line, f"{name} is not a directive{advice}")
        argument = take()
        if (name, argument) == ("-M", "exec"):
            argument = f"exec {take()}".strip()
        fits, expected = _ARGUMENTS[name]
        if not fits(argument):
            raise ConfError(line, f"{name} takes {expected}" + (f", not {argument}" if argument else ""))
        if name == "-s" and (fault := check_expression(argument)):
            raise ConfError(line, f"-s {argument} is not a regular expression: {fault}")
        yield Directive(line, name, argument)


def types_in(directives: Sequence[Directive]) -> list[Directive]:
    """Those that name a device type. `-d auto` cancels the ones before it."""
    types: list[Directive] = []
    for one in directives:
        if one.name == "-d" and one.argument not in ("ignore", "removable"):
            types = [] if one.argument == "auto" else [*types, one]
    return types


def _check_types(directives: Sequence[Directive]) -> None:
    if len(types := types_in(directives)) > 1:
        raise ConfError(types[1].line, f"a device has one type, and {types[1]} follows {types[0]}")


def _check_mail(entry: Entry) -> None:
    addresses = entry.last("-m")
    if not addresses and (option := entry.last("-M")):
        raise ConfError(entry.line, f"{option} needs -m with an address, or -m {NO_MAILER}")
    if addresses and addresses.argument == NO_MAILER and not entry.last("-M", "exec"):
        raise ConfError(entry.line, f"{addresses} needs -M exec")
