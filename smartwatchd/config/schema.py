"""Every setting, once: this schema validates the file and writes the commented example.

A table's `__post_init__` checks keys against each other, and raises ValueError with the whole complaint.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, get_args

from smartwatchd.config import values
from smartwatchd.config.calendar import Schedule
from smartwatchd.config.file import DEFAULT_SOCKET, is_readable
from smartwatchd.config.values import Endpoint, RecoveryLimit
from smartwatchd.model.verdict import Level

Reminders = Literal["fading", "daily", "never"]
_STORED_CREDENTIAL = Path("/etc/credstore/smartwatchd.email-password")
_FACILITIES = ("daemon", "user", *(f"local{number}" for number in range(8)))


def key(read: Callable[[Any], object], default: object, about: str, example: object = None) -> Any:
    """A setting. `default` and `example` are spelt as in the file; None means unset."""
    metadata = {"read": read, "default": default, "about": about, "example": example}
    return field(default=None if default is None else read(default), metadata=metadata)


def table(schema: type) -> Any:
    return field(default_factory=schema, metadata={"table": schema})


def tables(schema: type) -> Any:
    return field(default=(), metadata={"tables": schema})


def _level(default: str) -> Any:
    return key(values.level, default, 'The lowest level told: "watch", "warning" or "critical".')


@dataclass(frozen=True)
class Poll:
    """How drives are read."""

    interval: float = key(values.duration, "30m", "The time between polls.")
    timeout: float = key(values.duration, "60s", "How long one smartctl call may take.")
    smartctl: str = key(values.word, "smartctl", "Any program that answers as smartctl does.")
    concurrency: int = key(values.whole(1, 64), 8, "How many drives are read at a time.")
    scan: bool = key(values.switch, True, "Find drives by smartctl's scan, as well as by [[drive]] entries.")
    max_sleep: float = key(
        values.duration, "7d", "A drive asleep this long is woken, so that a dead one cannot pass as asleep."
    )


@dataclass(frozen=True)
class Drive:
    """One drive: add it where the scan misses it, ignore it, name it, or set its limits."""

    device: str = key(values.text, "", "Its device, or a link to it.", "/dev/sda")
    type: str = key(values.text, "", "smartctl's -d type, for a USB bridge or a RAID controller.", "cciss,0")
    serial: str = key(values.text, "", "Its serial: picks the drive wherever it is plugged in.", "Z300ABCD")
    name: str = key(values.text, "", "What to call it.", "bay-1")
    bay: str = key(values.text, "", "Where it sits, for alerts and locate.", "top left")
    ignore: bool = key(values.switch, False, "Do not watch it.")
    removable: bool | None = key(
        values.switch, None, "Unplugging it is only logged. Unset: true for unmounted USB drives.", True
    )
    max_temperature: int | Literal["own"] | None = key(
        values.or_own(values.whole(1, 150)),
        None,
        'As under [limits], or "own" for one that fits the drive.',
        55,
    )
    error_recovery: RecoveryLimit | Literal["own"] | None = key(
        values.or_own(values.recovery_limit), None, 'As under [limits], or "own" to leave it as it is.', "7s"
    )
    accept_damage: int = key(
        values.whole(0, 10**9),
        0,
        "Known damage: its highest counter may reach this, and the others may stay where they are. "
        "This falls to the count as the damage heals, or after 30 quiet days.",
    )
    allow_polling: bool = key(values.switch, False, "Poll it although its model can lose data when asked.")
    short: Schedule | Literal["never"] | None = key(
        values.schedule_or_never, "", 'Its own time for short self-tests, or "never".', "daily 04:00"
    )
    long: Schedule | Literal["never"] | None = key(
        values.schedule_or_never, "", 'Its own time for long self-tests, or "never".', "sun 04:00"
    )

    def __post_init__(self) -> None:
        if not self.device and not self.serial:
            raise ValueError("needs device or serial, to say which drive is meant")
        if self.type and not self.device:
            raise ValueError("type needs device")
        if self.error_recovery and not self.device:
            raise ValueError("error_recovery needs device, such as its link in /dev/disk/by-id")


@dataclass(frozen=True)
class Limits:
    """Limits for every drive whose own entry sets none."""

    max_temperature: int | None = key(
        values.whole(1, 150), None, "Too hot above this, in °C. Unset: a limit that fits each drive.", 55
    )
    error_recovery: RecoveryLimit | None = key(
        values.recovery_limit,
        None,
        'How long an ATA drive may retry a bad sector (SCT ERC), or "off". Unset: it is left as it is.',
        "7s",
    )

    def applied_to(self, entry: Drive | None) -> Drive | None:
        """The entry that a drive is judged by. The reader alone applies `error_recovery`."""
        if self.max_temperature is None or (entry and entry.max_temperature):
            return entry
        return replace(entry or Drive(device="any"), max_temperature=self.max_temperature)


@dataclass(frozen=True)
class Syslog:
    """Alerts to syslog, or to the journal."""

    enabled: bool = key(values.switch, True, "Tell syslog.")
    level: Level = _level("watch")
    facility: str = key(values.one_of(*_FACILITIES), "daemon", '"daemon", "user", or "local0" to "local7".')
    socket: Path = key(values.path, "/dev/log", "The syslog daemon's socket.")


@dataclass(frozen=True)
class Email:
    """Alerts by mail; off until `to` is set."""

    to: tuple[str, ...] = key(values.list_of(values.mail_address), [], "Who is told.", ["ops@example.org"])
    level: Level = _level("warning")
    sender: str | None = key(
        values.mail_address, None, "The From address. Unset: smartwatchd at this host.", "nas@example.org"
    )
    host: str = key(values.word, "localhost", "The SMTP server.")
    port: int = key(values.whole(1, 65535), 25, "Its port.")
    security: str = key(
        values.one_of("auto", "starttls", "tls", "none"),
        "auto",
        '"starttls", "tls", "none", or "auto": TLS on port 465, none to this host, else STARTTLS.',
    )
    ca_file: Path | None = key(
        values.path, None, "Certificates to trust. Unset: the system's.", "/etc/smartwatchd/mail-ca.pem"
    )
    username: str = key(values.text, "", "The login, if the server wants one.", "nas")
    password_file: Path | None = key(
        values.path,
        None,
        "A file that holds the password. Unset: the systemd credential email-password.",
        "/etc/smartwatchd/email-password",
    )

    def __post_init__(self) -> None:
        if self.password_file and not self.username:
            raise ValueError("password_file needs username")

    @property
    def secret_file(self) -> Path | None:
        """`password_file`, or systemd's credential; outside the service, the file that the unit loads."""
        folder = os.environ.get("CREDENTIALS_DIRECTORY")
        credential = Path(folder, "email-password") if folder else _STORED_CREDENTIAL
        # Path.exists would raise where the folder is closed to this user.
        exists = os.path.exists(credential) or is_readable(credential)  # noqa: PTH110
        return self.password_file or (credential if exists else None)


@dataclass(frozen=True)
class Apprise:
    """Alerts to ntfy, Slack, Telegram, a webhook or any other service that Apprise knows."""

    url: str = key(values.text, "", "The Apprise URL.", "ntfys://ntfy.example.org/drives")
    url_file: Path | None = key(
        values.path, None, "Or a file that holds it, if it has a token.", "/etc/smartwatchd/slack-url"
    )
    level: Level = _level("warning")

    def __post_init__(self) -> None:
        if bool(self.url) == bool(self.url_file):
            raise ValueError("needs either url or url_file")


@dataclass(frozen=True)
class Command:
    """Alerts to a program, which gets the variables that smartd gives to -M exec scripts."""

    run: tuple[str, ...] = key(
        values.list_of(values.text), [], "The program and its arguments; no shell.", ["/usr/local/bin/page"]
    )
    to: tuple[str, ...] = key(
        values.list_of(values.mail_address),
        [],
        "Addresses, as smartd's -m: the program then also gets mail's arguments and the message.",
        ["root"],
    )
    level: Level = _level("warning")
    timeout: float = key(values.duration, "60s", "How long it may take.")

    def __post_init__(self) -> None:
        if not self.run or not self.run[0]:
            raise ValueError("needs run, the program to start")


@dataclass(frozen=True)
class Metrics:
    """The Prometheus endpoint and the status page."""

    listen: Endpoint | None = key(values.endpoint, "127.0.0.1:9633", 'The address and port; "" for off.')
    alerting: bool = key(
        values.switch, False, "Prometheus alerts people, so scrapes that stop are a problem."
    )
    smartctl_exporter: bool = key(values.switch, False, "Add smartctl_exporter's smartctl_device* series.")
    test_statistics: bool = key(values.switch, True, "Serve each test's statistic and thresholds.")
    tls_cert: Path | None = key(values.path, None, "Serve HTTPS with this.", "/etc/smartwatchd/cert.pem")
    tls_key: Path | None = key(values.path, None, "The certificate's key.", "/etc/smartwatchd/key.pem")
    username: str = key(values.text, "", "Ask for basic authentication as this user.", "prometheus")
    password_file: Path | None = key(
        values.path, None, "A file that holds that user's password.", "/etc/smartwatchd/metrics-password"
    )

    def __post_init__(self) -> None:
        if self.alerting and not self.listen:
            raise ValueError("alerting needs listen, or Prometheus has nothing to scrape")
        if bool(self.tls_cert) != bool(self.tls_key):
            raise ValueError("tls_cert and tls_key go together")
        if bool(self.username) != bool(self.password_file):
            raise ValueError("username and password_file go together")


@dataclass(frozen=True)
class Selftest:
    """Scheduled self-tests, in local time: "daily 02:00", "mon-fri 02:00", "1,15 03:00" and the like."""

    short: Schedule | None = key(values.schedule, "", "When to run short ones. Unset: never.", "daily 02:00")
    long: Schedule | None = key(values.schedule, "", "When to run long ones. Unset: never.", "15 03:00")
    long_at_once: int = key(
        values.whole(1, 4096), 1, "How many drives may run a scheduled long one at a time."
    )


@dataclass(frozen=True)
class Arrays:
    """Finding the slow disk in an array, from the kernel's I/O counters."""

    enabled: bool = key(values.switch, True, "Compare each array's disks with each other.")
    groups: tuple[tuple[str, ...], ...] = key(
        values.groups, [], "Disks that share a load, beside md RAID, btrfs and ZFS.", [["sdb", "sdc", "sdd"]]
    )


@dataclass(frozen=True)
class Host:
    """What the kernel and the arrays know of each drive."""

    enabled: bool = key(values.switch, True, "False switches off all the sources in this table.")
    root: Path = key(values.path, "/", "The folder that holds the host's sys, proc, run and dev/kmsg.")
    disks: bool = key(values.switch, True, "List the kernel's disks that smartctl's scan misses.")
    kernel_log: bool = key(values.switch, True, "Count the kernel's I/O errors.")
    md: bool = key(values.switch, True, "Follow md RAID's members.")
    btrfs: bool = key(values.switch, True, "Follow btrfs's devices.")
    zfs: bool = key(values.switch, True, "Follow ZFS's pools.")


@dataclass(frozen=True)
class Heartbeat:
    """A URL that is fetched after each poll that worked, as healthchecks.io and Uptime Kuma expect."""

    url: str = key(values.text, "", "The URL. Unset: none is fetched.", "https://status.example.org/ping/nas")
    url_file: Path | None = key(
        values.path, None, "Or a file that holds it, if it has a token.", "/etc/smartwatchd/heartbeat-url"
    )

    def __post_init__(self) -> None:
        if self.url and self.url_file:
            raise ValueError("needs either url or url_file")


@dataclass(frozen=True)
class Alerts:
    """What holds for every channel."""

    reminders: Reminders = key(
        values.one_of(*get_args(Reminders)),
        "fading",
        'Reminders of trouble that stands still: "fading" to one a month, "daily" or "never".',
    )


@dataclass(frozen=True)
class Digest:
    """A summary of every drive, mailed as [email] says."""

    when: Schedule | None = key(
        values.schedule, "", "When to send it, written as under [selftest]. Unset: never.", "mon 08:00"
    )


@dataclass(frozen=True)
class Settings:
    state_dir: Path = key(values.path, "/var/lib/smartwatchd", "Where the history is kept.")
    socket: Path = key(values.path, DEFAULT_SOCKET, "Where smartwatchctl finds the daemon.")
    baseline: Path | None = key(
        values.path,
        None,
        "A file from smartwatchctl calibrate. Unset: the shipped baseline.",
        "/etc/smartwatchd/baseline.json",
    )
    poll: Poll = table(Poll)
    email: Email = table(Email)
    syslog: Syslog = table(Syslog)
    apprise: tuple[Apprise, ...] = tables(Apprise)
    command: tuple[Command, ...] = tables(Command)
    metrics: Metrics = table(Metrics)
    selftest: Selftest = table(Selftest)
    arrays: Arrays = table(Arrays)
    host: Host = table(Host)
    heartbeat: Heartbeat = table(Heartbeat)
    alerts: Alerts = table(Alerts)
    digest: Digest = table(Digest)
    limits: Limits = table(Limits)
    drive: tuple[Drive, ...] = tables(Drive)
