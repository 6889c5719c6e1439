"""Makes the channels that the settings ask for."""

from collections import Counter
from collections.abc import Iterable

from smartwatchd.config.schema import Settings
from smartwatchd.notify.channel import Channel
from smartwatchd.notify.channels.command import CommandChannel
from smartwatchd.notify.channels.push import AppriseChannel
from smartwatchd.notify.channels.syslog import SyslogChannel


def open_channels(settings: Settings, host: str) -> list[Channel]:
    """Contacts nothing. Raises UserError for a channel that could never work."""
    channels: list[Channel] = []
    if settings.syslog.enabled:
        channels.append(SyslogChannel(settings.syslog, host))
    if settings.email.to:
        from smartwatchd.notify.channels.mail import EmailChannel  # smtplib and ssl cost memory

        channels.append(EmailChannel(settings.email, host))
    channels += [AppriseChannel(one, host, f"apprise[{n}]") for n, one in enumerate(settings.apprise, 1)]
    channels += [CommandChannel(one, host) for one in settings.command]
    names, keys = _numbered(one.name for one in channels), _numbered(one.key for one in channels)
    for channel, name, key in zip(channels, names, keys, strict=True):
        channel.name, channel.key = name, key
    return channels


def _numbered(words: Iterable[str]) -> list[str]:
    """The second of two equal words gets "/2", and so on."""
    seen: Counter[str] = Counter()
    unique = []
    for word in words:
        seen[word] += 1
        unique.append(word if seen[word] == 1 else f"{word}/{seen[word]}")
    return unique
