"""Finds what cannot work in settings that are valid.

An earlier release started with these, and a monitor that an upgrade has stopped warns nobody. So the daemon
runs and reports them, and only `--check-config` fails.
"""

# ruff: noqa: PTH110, PTH112, PTH113, PTH114
# Unlike os.path, Path.is_file raises where a folder is closed to this user.

import contextlib
import dataclasses
import ipaddress
import os
import re
import stat
from collections.abc import Iterator, Sequence
from pathlib import Path

from smartwatchd.config.environment import PREFIX, in_container
from smartwatchd.config.file import read_named, settings_name
from smartwatchd.config.load import load_settings
from smartwatchd.config.problem import Problem
from smartwatchd.config.programs import command_problems, smartctl_problems
from smartwatchd.config.schema import Apprise, Drive, Email, Settings
from smartwatchd.config.secrets import MAX_SECRET_BYTES
from smartwatchd.config.values import quoted
from smartwatchd.model.errors import UserError
from smartwatchd.present.decoding import decode

_LONGEST_SOCKET_PATH = 107
_WITHOUT_NUMBER = re.compile(r"(?:^|\+)(?:3ware|aacraid|areca|cciss|hpt|megaraid|sssraid)(?!,[0-9])")
_MAILBOX_PORTS = (110, 143, 993, 995)
_TLS_PORT, _PLAIN_PORTS = 465, (25, 587)


def settings_problems(settings: Settings, root: Path = Path("/")) -> list[Problem]:
    """It contacts nothing, and a drive that is unplugged is no problem here."""
    found = [
        *_broken_link(settings),
        *_paths(settings),
        *smartctl_problems(settings.poll),
        *_email(settings.email),
        *_url_files(settings.apprise),
        *_drives(settings.drive),
        *_misspelt_variables(),
        *(_renamed_devices(root) if in_container() else ()),
    ]
    for number, command in enumerate(settings.command, 1):
        found += command_problems(f"command[{number}].run", command)
    if settings.digest.when and not settings.email.to:
        found.append(Problem("digest.when", "the digest is mailed to nobody", "set to under [email]"))
    return found


def _broken_link(settings: Settings) -> Iterator[Problem]:
    """The default file may be absent, but a link there means that somebody has settings."""
    name = settings_name(None)
    with contextlib.suppress(UserError):  # a file that was named instead
        if os.path.islink(name) and not os.path.exists(name) and settings == load_settings(None):
            yield Problem(name, "this link leads nowhere, so the defaults hold", "mend it, and reload")


def _misspelt_variables() -> Iterator[Problem]:
    """Only those that name a key: Kubernetes, for one, sets SMARTWATCHD_PORT and others by itself."""
    schemas = {
        field.name.upper(): field.metadata.get("table") or field.metadata.get("tables")
        for field in dataclasses.fields(Settings)
    }
    for name, text in sorted(os.environ.items()):
        parts = re.fullmatch(r"SMARTWATCHD_+(([A-Z]+)(?:_?[0-9]+)?)_+(\w+)", name.upper())
        if not parts or name.startswith(PREFIX) or not text.strip() or not (schema := schemas.get(parts[2])):
            continue
        if parts[3].lower() in (key.name for key in dataclasses.fields(schema)):
            yield Problem(name, "this variable sets nothing", f"call it {PREFIX}{parts[1]}__{parts[3]}")


def _renamed_devices(root: Path) -> Iterator[Problem]:
    """/sys and the kernel's log go by the host's names, so one drive would be blamed for another's errors."""
    for node in sorted((*root.glob("dev/sd*"), *root.glob("dev/nvme*"))):
        try:
            facts = node.stat()
            kind = "block" if stat.S_ISBLK(facts.st_mode) else "char"
            number = f"{os.major(facts.st_rdev)}:{os.minor(facts.st_rdev)}"
            place = (root / "sys/dev" / kind / number).resolve(strict=True)
        except OSError:
            continue  # it has gone, which its poll will tell
        # An NVMe namespace may stand in for its controller.
        if node.name not in place.parts and not re.fullmatch(rf"{re.escape(node.name)}n\d+", place.name):
            yield Problem(
                f"/dev/{node.name}",
                f"it is the host's {place.name}, so the kernel's errors and mounts go to the wrong drive",
                f"pass it in as /dev/{place.name}:/dev/{place.name}:r",
            )


def _paths(settings: Settings) -> Iterator[Problem]:
    for key, path in (("state_dir", settings.state_dir), ("socket", settings.socket)):
        if str(path).startswith(("~", "$")):
            yield Problem(key, f"nothing expands the start of {quoted(path)}", "write the full path")
    if os.path.isfile(settings.state_dir):
        yield Problem("state_dir", f"{settings.state_dir} is a file", "name a folder")
    if len(os.fsencode(settings.socket)) > _LONGEST_SOCKET_PATH:
        yield Problem(
            "socket",
            f"Linux takes no socket path of over {_LONGEST_SOCKET_PATH} bytes",
            "choose a shorter one",
        )
    if os.path.isdir(settings.socket):
        yield Problem("socket", f"{settings.socket} is a folder", "name a file in it")
    syslog = settings.syslog.socket
    remote = not syslog.is_absolute() and not os.path.lexists(syslog)
    if settings.syslog.enabled and (remote or os.path.isfile(syslog) or os.path.isdir(syslog)):
        yield Problem("syslog.socket", f"{quoted(syslog)} is no local socket", 'name one, such as "/dev/log"')


def _email(email: Email) -> Iterator[Problem]:
    if not email.to:
        if email.username or email.host != Email().host:
            yield Problem("email.to", "a server is set, but nobody is mailed", 'add to = ["you@example.org"]')
        return
    if not _is_host(email.host):
        parts = re.fullmatch(r"\s*(?:\w+://)?(?:.*@)?(?:\[(.+)\]|([^\s:/]+))(?::(\d+))?\W*", email.host)
        host = (parts[1] or parts[2]) if parts else ""
        port = f" and port = {parts[3]}" if parts and parts[3] else ""
        advice = f"write host = {quoted(host if _is_host(host) else 'mail.example.org')}{port}"
        yield Problem(
            "email.host", "it must be a name or an address alone, with no port, scheme or spaces", advice
        )
    for address in email.to:
        if "@" in address and not _is_host(address.partition("@")[2]):
            yield Problem("email.to", f"what follows the @ in {quoted(address)} is no domain", "correct it")
    if email.port in _MAILBOX_PORTS:
        yield Problem(
            "email.port", f"{email.port} is for fetching mail", "write its port for SMTP, often 587"
        )
    if email.port == _TLS_PORT and email.security in ("starttls", "none"):
        yield Problem(
            "email.security", f"port {email.port} speaks TLS from the start", 'write security = "tls"'
        )
    if email.port in _PLAIN_PORTS and email.security == "tls":
        yield Problem(
            "email.security", f"port {email.port} starts in the clear", 'write security = "starttls"'
        )


def _url_files(entries: Sequence[Apprise]) -> Iterator[Problem]:
    """Apprise's own files hold a URL a line."""
    for number, entry in enumerate(entries, 1):
        with contextlib.suppress(OSError):  # opening the channel tells of that
            text = decode(read_named(entry.url_file, MAX_SECRET_BYTES)) if entry.url_file else ""
            if re.search(r"\n[^#;\n]*://", text):
                yield Problem(
                    f"apprise[{number}].url_file", "only its first line is used", "give each URL an entry"
                )


def _is_host(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        mistyped_address = re.fullmatch(r"(?:[0-9]+\.){3,}[0-9]+", text)
        return not mistyped_address and re.fullmatch(r"(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?", text) is not None
    return True


def _drives(entries: Sequence[Drive]) -> Iterator[Problem]:
    first: dict[tuple[str, ...], int] = {}
    for number, entry in enumerate(entries, 1):
        yield from _device(f"drive[{number}].device", entry.device)
        yield from _type(f"drive[{number}].type", entry.type)
        serial = "".join(entry.serial.split()).casefold()
        earlier = first.setdefault((serial, entry.device, entry.type), number)
        if earlier != number and entries[earlier - 1] != entry:
            yield Problem(
                f"drive[{number}]",
                f"drive[{earlier}] is for the same drive, and only one applies",
                "join them",
            )


def _device(key: str, device: str) -> Iterator[Problem]:
    if re.search(r"\S\s+\S|[,;]/dev/", device) and not os.path.lexists(device):
        yield Problem(
            key, f"{quoted(device)} is more than a path", 'give each drive an entry, and "-d" as its type'
        )
    elif "*" in device or "?" in device or "[" in device:
        yield Problem(
            key, f"{quoted(device)} is a pattern, which nothing expands", "give each drive an entry"
        )
    elif device != device.strip() or (device and not device.startswith("/")):
        bare = device.strip().removeprefix("dev/")
        folder = "/dev/disk/by-id" if re.match(r"(ata|nvme|scsi|usb|wwn)-", bare) else "/dev"
        yield Problem(
            key, f"{quoted(device)} is no full path", f"write device = {quoted(Path(folder, bare))}"
        )


def _type(key: str, kind: str) -> Iterator[Problem]:
    """Only its form is checked, since each smartctl knows more types than the last."""
    bare = re.sub(r"^\s*(-d|--device=?)|\s", "", kind)
    if _WITHOUT_NUMBER.search(bare.lower()):
        yield Problem(key, f"{quoted(kind)} needs the number of a disk", 'write it as in "megaraid,0"')
    elif kind != bare or bare[:1].isupper():
        yield Problem(
            key, f"smartctl's -d does not take {quoted(kind)}", f"write type = {quoted(bare.lower())}"
        )
