"""Finds what cannot work in settings that are valid.

An earlier release started with these, and a monitor that an upgrade has stopped warns nobody. So the daemon
runs and reports them, and only `--check-config` fails.
"""

# ruff: noqa: PTH112, PTH113
# Unlike os.path, Path.is_file raises where a folder is closed to this user.

import ipaddress
import json
import os
import re
import shlex
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from smartwatchd.config.schema import Command, Drive, Email, Poll, Settings

_LONGEST_SOCKET_PATH = 107
_SHELL_OPERATORS = {"|", "||", "&&", ">", ">>", "<", "2>&1"}
_NUMBERED_TYPES = ("3ware", "aacraid", "areca", "cciss", "hpt", "megaraid", "sssraid")
_TLS_PORT, _PLAIN_PORTS = 465, (25, 587)


def settings_problems(settings: Settings) -> list[str]:
    """Each as "key: cause; cure". It contacts nothing, and a drive that is unplugged is no problem here."""
    found = [*_paths(settings), *_smartctl(settings.poll), *_email(settings.email), *_drives(settings.drive)]
    for number, command in enumerate(settings.command, 1):
        found += (f"command[{number}].run: {problem}" for problem in _command(command))
    if settings.digest.when and not settings.email.to:
        found.append("digest.when: the digest is mailed to nobody; set to under [email]")
    return found


def _quoted(value: object) -> str:
    """As it is written in the settings."""
    return json.dumps(value, ensure_ascii=False, default=str)


def _paths(settings: Settings) -> Iterator[str]:
    for key, path in (("state_dir", settings.state_dir), ("socket", settings.socket)):
        if str(path).startswith(("~", "$")):
            yield f"{key}: nothing expands the start of {_quoted(path)}; write the full path"
    if os.path.isfile(settings.state_dir):
        yield f"state_dir: {settings.state_dir} is a file; name a folder"
    if len(os.fsencode(settings.socket)) > _LONGEST_SOCKET_PATH:
        yield f"socket: Linux takes no socket path of over {_LONGEST_SOCKET_PATH} bytes; choose a shorter one"
    syslog = settings.syslog.socket
    remote = ":" in str(syslog) and not syslog.is_absolute()
    if settings.syslog.enabled and (remote or os.path.isfile(syslog) or os.path.isdir(syslog)):
        yield f'syslog.socket: {_quoted(syslog)} is no local socket; name one, such as "/dev/log"'


def _smartctl(poll: Poll) -> Iterator[str]:
    if _installed(poll.smartctl) or _is_hidden(poll.smartctl):  # the reader runs it, and may see more
        return
    if len(poll.smartctl.split()) > 1:
        cure = "name one program, such as a script that adds the rest"
        yield f"poll.smartctl: no program is called {_quoted(poll.smartctl)}, as no shell splits it; {cure}"
    elif poll.smartctl != Poll().smartctl:  # the poll itself says when smartmontools is not installed
        yield f"poll.smartctl: {_unusable(poll.smartctl)}"


def _command(command: Command) -> Iterator[str]:
    name, *arguments = command.run
    program = _installed(name)
    words = _split(name) if program is None else []
    # No argument is quoted: it may hold a token, and problems are shown to every user.
    if operators := _SHELL_OPERATORS.intersection([*words, *arguments]):
        yield f'no shell reads the {min(operators)} in it; write run = ["sh", "-c", "THE WHOLE COMMAND"]'
    elif len(words) > 1:
        example = _quoted([words[0], "ARGUMENT", "..."])
        yield f"the program and its arguments are one string, which no shell splits; write run = {example}"
    elif program is None:
        yield _unusable(name)
    elif fault := _script_fault(program):
        yield fault


def _split(line: str) -> list[str]:
    try:
        return shlex.split(line)
    except ValueError:
        return line.split()


def _installed(name: str) -> str | None:
    """An ordinary user's PATH lacks the folders that the service's has."""
    return shutil.which(name) or shutil.which(name, path="/usr/local/sbin:/usr/sbin:/sbin")


def _is_hidden(path: str) -> bool:
    try:
        Path(path).stat()
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _unusable(name: str) -> str:
    if "/" in name and os.path.isfile(name):
        return f"{name} is not executable; run: chmod a+rx {shlex.quote(name)}"
    return f"there is no program {_quoted(name)}; install it, or give its full path"


def _script_fault(program: str) -> str:
    """A shell forgives a script some things that the kernel does not."""
    try:
        with Path(program).open("rb") as file:
            first = file.readline(256)
    except OSError:
        return ""  # a binary need not be readable
    if not first.startswith(b"#!"):
        is_text = b"\0" not in first and not first.startswith(b"\x7fELF")
        return f"{program} does not start with #!; make #!/bin/sh its first line" if is_text else ""
    if first.endswith(b"\r\n"):
        return f"{program} has Windows line ends; convert it, as with dos2unix"
    interpreter = os.fsdecode(next(iter(first[2:].split()), b""))
    if "\0" in interpreter or not os.access(interpreter, os.X_OK):
        return f"{program} needs {_quoted(interpreter)}, which is absent; install it, or mend the #! line"
    return ""


def _email(email: Email) -> Iterator[str]:
    if not email.to:
        if email.username or email.host != Email().host:
            yield 'email.to: a server is set, but nobody is mailed; add to = ["you@example.org"]'
        return
    if not _is_host(email.host):
        parts = re.fullmatch(r"\s*(?:\w+://)?(?:.*@)?(?:\[(.+)\]|([^\s:/]+))(?::(\d+))?\W*", email.host)
        host = (parts[1] or parts[2]) if parts else ""
        port = f" and port = {parts[3]}" if parts and parts[3] else ""
        cure = f"write host = {_quoted(host if _is_host(host) else 'mail.example.org')}{port}"
        yield f"email.host: it must be a name or an address alone, with no port, scheme or spaces; {cure}"
    if email.port == _TLS_PORT and email.security in ("starttls", "none"):
        yield f'email.security: port {email.port} speaks TLS from the start; write security = "tls"'
    if email.port in _PLAIN_PORTS and email.security == "tls":
        yield f'email.security: port {email.port} starts in the clear; write security = "starttls"'


def _is_host(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return re.fullmatch(r"(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?", text) is not None
    return True


def _drives(entries: Sequence[Drive]) -> Iterator[str]:
    first: dict[tuple[str, ...], int] = {}
    for number, entry in enumerate(entries, 1):
        yield from (f"drive[{number}].{problem}" for problem in (*_device(entry.device), *_type(entry.type)))
        serial = "".join(entry.serial.split()).casefold()
        earlier = first.setdefault((serial, entry.device, entry.type), number)
        if earlier != number and entries[earlier - 1] != entry:
            yield f"drive[{number}]: drive[{earlier}] is for the same drive, and only one applies; join them"


def _device(device: str) -> Iterator[str]:
    if len(device.split()) > 1 and not os.path.lexists(device):
        yield f'device: {_quoted(device)} is more than a path; give each drive an entry, and "-d" as its type'
    elif "*" in device or "?" in device or "[" in device:
        yield f"device: {_quoted(device)} is a pattern, which nothing expands; give each drive an entry"
    elif device != device.strip() or (device and not device.startswith("/")):
        bare = device.strip().removeprefix("dev/")
        folder = "/dev/disk/by-id" if re.match(r"(ata|nvme|scsi|usb|wwn)-", bare) else "/dev"
        yield f"device: {_quoted(device)} is no full path; write device = {_quoted(Path(folder, bare))}"


def _type(kind: str) -> Iterator[str]:
    """Only its form is checked, since each smartctl knows more types than the last."""
    bare = re.sub(r"^\s*(-d|--device=?)|\s", "", kind)
    if bare.lower() in _NUMBERED_TYPES:
        yield f'type: {_quoted(kind)} needs the number of a disk; write it as in "megaraid,0"'
    elif kind != bare or bare[:1].isupper():
        yield f"type: smartctl's -d does not take {_quoted(kind)}; write type = {_quoted(bare.lower())}"
