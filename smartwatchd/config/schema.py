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
    return key(values.level, default, 'The lowest level that is sent: "watch", "warning" or "critical".')


@dataclass(frozen=True)
class Poll:
    """How drives are read."""

    interval: float = key(values.duration, "30m", "The time between polls.")
    timeout: float = key(values.duration, "60s", "How long one call of smartctl may take.")
    smartctl: str = key(
        values.word,
        "smartctl",
        "The program that reads the drives. It can be any program that answers as smartctl does.",
    )
    concurrency: int = key(values.whole(1, 64), 8, "How many drives are read at the same time.")
    scan: bool = key(
        values.switch,
        True,
        "Whether to find drives with smartctl's scan, in addition to the [[drive]] entries.",
    )
    max_sleep: float = key(
        values.duration,
        "7d",
        "A drive that has slept this long is woken, so that a dead one is not taken for a sleeping one.",
    )


@dataclass(frozen=True)
class Drive:
    """An entry for one drive. It can add a drive that the scan misses, or change how one is watched."""

    device: str = key(values.text, "", "The drive's device, or a link to it.", "/dev/sda")
    type: str = key(
        values.text,
        "",
        "The type to give to smartctl -d, for a drive behind a USB bridge or a RAID controller.",
        "cciss,0",
    )
    serial: str = key(
        values.text,
        "",
        "The drive's serial. The entry then follows the drive wherever it is plugged in.",
        "Z300ABCD",
    )
    name: str = key(values.text, "", "The name under which the drive is shown.", "bay-1")
    bay: str = key(
        values.text, "", "Where the drive sits. Alerts and smartwatchctl locate repeat this.", "top left"
    )
    ignore: bool = key(values.switch, False, "Set this to true to stop watching the drive.")
    removable: bool | None = key(
        values.switch,
        None,
        "Whether the drive may be unplugged without an alert. By default that is true of a virtual disk, "
        "and of a USB drive with nothing mounted.",
        True,
    )
    max_temperature: int | Literal["own"] | None = key(
        values.or_own(values.whole(1, 150)),
        None,
        'This drive\'s limit in °C, in place of the one under [limits]. With "own", it gets a limit that '
        "fits the drive.",
        55,
    )
    error_recovery: RecoveryLimit | Literal["own"] | None = key(
        values.or_own(values.recovery_limit),
        None,
        'This drive\'s time limit for retries, in place of the one under [limits]. With "own", the drive '
        "is left as it is.",
        "7s",
    )
    accept_damage: int = key(
        values.whole(0, 10**9),
        0,
        "How much known damage to accept. The drive's highest damage counter may reach this number, and "
        "the others may stay where they are. What is accepted falls to the real count when the damage "
        "heals, or has not changed for 30 days.",
    )
    allow_polling: bool = key(
        values.switch,
        False,
        "Set this to true to poll a model that can lose data when polled, once its firmware is patched.",
    )
    short: Schedule | Literal["never"] | None = key(
        values.schedule_or_never,
        "",
        'This drive\'s own schedule for short self-tests, or "never".',
        "daily 04:00",
    )
    long: Schedule | Literal["never"] | None = key(
        values.schedule_or_never,
        "",
        'This drive\'s own schedule for long self-tests, or "never".',
        "sun 04:00",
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
    """These limits apply to every drive, unless its own entry sets others."""

    max_temperature: int | None = key(
        values.whole(1, 150),
        None,
        "A drive is too hot above this many °C. Without it, each drive gets a limit that fits it.",
        55,
    )
    error_recovery: RecoveryLimit | None = key(
        values.recovery_limit,
        None,
        'How long an ATA drive may retry a bad sector (SCT ERC), or "off" for no limit. Without it, the '
        "drives are left as they are.",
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

    enabled: bool = key(values.switch, True, "Whether to send alerts to syslog.")
    level: Level = _level("watch")
    facility: str = key(
        values.one_of(*_FACILITIES),
        "daemon",
        'The facility to log under: "daemon", "user", or "local0" to "local7".',
    )
    socket: Path = key(values.path, "/dev/log", "The syslog daemon's socket.")


@dataclass(frozen=True)
class Email:
    """Alerts by mail. None is sent until `to` is set."""

    to: tuple[str, ...] = key(
        values.list_of(values.mail_address), [], "The addresses that get the alerts.", ["ops@example.org"]
    )
    level: Level = _level("warning")
    sender: str | None = key(
        values.mail_address,
        None,
        "The From address. Without it, mail comes from smartwatchd at this host.",
        "nas@example.org",
    )
    host: str = key(values.word, "localhost", "The SMTP server.")
    port: int = key(values.whole(1, 65535), 25, "The SMTP server's port.")
    security: str = key(
        values.one_of("auto", "starttls", "tls", "none"),
        "auto",
        'The encryption: "starttls", "tls", "none" or "auto". With "auto", port 465 uses TLS, a server on '
        "this host uses none, and any other uses STARTTLS.",
    )
    ca_file: Path | None = key(
        values.path,
        None,
        "A PEM file of certificates to trust. Without it, the system's are trusted.",
        "/etc/smartwatchd/mail-ca.pem",
    )
    username: str = key(values.text, "", "The name to log in with, if the server asks for a login.", "nas")
    password_file: Path | None = key(
        values.path,
        None,
        "A file that holds the password. Without it, the systemd credential email-password is used.",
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

    url: str = key(values.text, "", "The Apprise URL of the service.", "ntfys://ntfy.example.org/drives")
    url_file: Path | None = key(
        values.path,
        None,
        "A file that holds the URL. Use it in place of url if the URL contains a token.",
        "/etc/smartwatchd/slack-url",
    )
    level: Level = _level("warning")

    def __post_init__(self) -> None:
        if bool(self.url) == bool(self.url_file):
            raise ValueError("needs either url or url_file")


@dataclass(frozen=True)
class Command:
    """Alerts to a program, which gets the variables that smartd gives to -M exec scripts."""

    run: tuple[str, ...] = key(
        values.list_of(values.text),
        [],
        "The program and its arguments, as a list. No shell is used.",
        ["/usr/local/bin/page"],
    )
    to: tuple[str, ...] = key(
        values.list_of(values.mail_address),
        [],
        "Addresses, like those of smartd's -m. With them, the program is called as mail would be, and "
        "gets the message on standard input.",
        ["root"],
    )
    level: Level = _level("warning")
    timeout: float = key(values.duration, "60s", "How long the program may run before it is killed.")

    def __post_init__(self) -> None:
        if not self.run or not self.run[0]:
            raise ValueError("needs run, the program to start")


@dataclass(frozen=True)
class Metrics:
    """The Prometheus endpoint and the status page."""

    listen: Endpoint | None = key(
        values.endpoint,
        "127.0.0.1:9633",
        'The address and port to listen on. "" switches off the metrics and the page.',
    )
    alerting: bool = key(
        values.switch,
        False,
        "Set this to true if you rely on Prometheus for alerts. You are then told if it stops fetching "
        "the metrics.",
    )
    smartctl_exporter: bool = key(
        values.switch, False, "Whether to serve smartctl_exporter's smartctl_device* series too."
    )
    test_statistics: bool = key(
        values.switch, True, "Whether to serve the result and the thresholds of each statistical test."
    )
    tls_cert: Path | None = key(
        values.path, None, "A certificate file. With it, the port serves HTTPS.", "/etc/smartwatchd/cert.pem"
    )
    tls_key: Path | None = key(
        values.path, None, "The file that holds that certificate's private key.", "/etc/smartwatchd/key.pem"
    )
    username: str = key(
        values.text, "", "The user name that clients must give, by basic authentication.", "prometheus"
    )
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

    short: Schedule | None = key(
        values.schedule, "", "When to run short self-tests. Without it, none are scheduled.", "daily 02:00"
    )
    long: Schedule | None = key(
        values.schedule, "", "When to run long self-tests. Without it, none are scheduled.", "15 03:00"
    )
    long_at_once: int = key(
        values.whole(1, 4096), 1, "How many drives may run a scheduled long self-test at the same time."
    )


@dataclass(frozen=True)
class Arrays:
    """Finding the slow disk in an array, from the kernel's I/O counters."""

    enabled: bool = key(values.switch, True, "Whether to compare the speed of the disks in each array.")
    groups: tuple[tuple[str, ...], ...] = key(
        values.groups,
        [],
        "Further sets of disks that share their work. md, btrfs and ZFS arrays need not be listed.",
        [["sdb", "sdc", "sdd"]],
    )


@dataclass(frozen=True)
class Host:
    """What the kernel and the arrays know of each drive."""

    enabled: bool = key(values.switch, True, "Set this to false to switch off all the sources in this table.")
    root: Path = key(
        values.path, "/", "The folder under which the host's sys, proc, run and dev/kmsg are found."
    )
    disks: bool = key(
        values.switch, True, "Whether to list disks that the kernel knows and smartctl's scan misses."
    )
    kernel_log: bool = key(values.switch, True, "Whether to count the I/O errors in the kernel's log.")
    md: bool = key(values.switch, True, "Whether to watch md RAID arrays.")
    btrfs: bool = key(values.switch, True, "Whether to watch btrfs file systems.")
    zfs: bool = key(values.switch, True, "Whether to watch ZFS pools.")


@dataclass(frozen=True)
class Heartbeat:
    """A URL that is fetched after each poll that worked, as healthchecks.io and Uptime Kuma expect."""

    url: str = key(
        values.text,
        "",
        "The URL to fetch. Without it or url_file, there is no heartbeat.",
        "https://status.example.org/ping/nas",
    )
    url_file: Path | None = key(
        values.path,
        None,
        "A file that holds the URL. Use it in place of url if the URL contains a token.",
        "/etc/smartwatchd/heartbeat-url",
    )

    def __post_init__(self) -> None:
        if self.url and self.url_file:
            raise ValueError("needs either url or url_file")


@dataclass(frozen=True)
class Alerts:
    """These settings apply to every channel."""

    reminders: Reminders = key(
        values.one_of(*get_args(Reminders)),
        "fading",
        'How often you are reminded of trouble that has not changed: "fading", "daily" or "never". With '
        '"fading", the reminders slow down to one a month.',
    )


@dataclass(frozen=True)
class Digest:
    """A regular summary of every drive, which is mailed with the settings under [email]."""

    when: Schedule | None = key(
        values.schedule,
        "",
        "When to send the digest, written like a schedule under [selftest]. Without it, none is sent.",
        "mon 08:00",
    )


@dataclass(frozen=True)
class Settings:
    state_dir: Path = key(values.path, "/var/lib/smartwatchd", "The folder in which the history is kept.")
    socket: Path = key(
        values.path, DEFAULT_SOCKET, "The socket through which smartwatchctl talks to the daemon."
    )
    baseline: Path | None = key(
        values.path,
        None,
        "A baseline that you made with smartwatchctl calibrate. Without it, the built-in one is used.",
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
