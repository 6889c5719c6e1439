import subprocess
import sys

from smartwatchd.config.schema import Command, Email, Settings, Syslog
from smartwatchd.model.verdict import Level
from smartwatchd.notify.channels import open_channels


def test_by_default_only_syslog_hears_and_it_is_no_person():
    (channel,) = open_channels(Settings(), "nas")
    assert (channel.name, channel.level, channel.reaches_person) == ("syslog", Level.WATCH, False)


def test_names_are_unique_and_survive_changes_to_the_settings():
    """The outbox is keyed by name, so a repaired channel must find what waited for it."""

    def names(to, *commands):
        runs = tuple(Command(run=tuple(command.split())) for command in commands)
        settings = Settings(syslog=Syslog(enabled=False), email=Email(to=(to,)), command=runs)
        return [channel.name for channel in open_channels(settings, "nas")]

    assert names("typo", "/opt/page a", "/opt/page b") == ["email", "command:page", "command:page/2"]
    assert names("root", "beep", "/srv/page c") == ["email", "command:beep", "command:page"]


def test_unused_channels_cost_no_memory():
    code = "import sys, smartwatchd.notify.channels, smartwatchd.notify.dispatcher; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"apprise", "smtplib", "ssl"} & set(loaded)
