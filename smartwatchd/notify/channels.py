"""Makes the channels that the settings ask for."""

from collections import Counter

from smartwatchd.config.schema import Settings
from smartwatchd.notify.channel import Channel, DeliveryError
from smartwatchd.notify.command import CommandChannel
from smartwatchd.notify.push import AppriseChannel
from smartwatchd.notify.syslog import SyslogChannel

__all__ = ["Channel", "DeliveryError", "open_channels"]


def open_channels(settings: Settings, host: str) -> list[Channel]:
    """Contacts nothing. Raises UserError for a channel that could never work."""
    channels: list[Channel] = []
    if settings.syslog.enabled:
        channels.append(SyslogChannel(settings.syslog, host))
    if settings.email.to:
        from smartwatchd.notify.mail import EmailChannel  # smtplib and ssl cost memory

        channels.append(EmailChannel(settings.email, host))
    channels += [AppriseChannel(one, host, f"apprise[{n}]") for n, one in enumerate(settings.apprise, 1)]
    channels += [CommandChannel(one, host) for one in settings.command]
    names: Counter[str] = Counter()
    for channel in channels:
        names[channel.name] += 1
        if names[channel.name] > 1:
            channel.name += f"/{names[channel.name]}"
    return channels
