"""Strikes a drive with each event while a monitor watches, and notes what its owner is told."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from simulator.emulated.events import QUIET, TELL, Event
from simulator.emulated.host import EmulatedHost
from simulator.emulated.monitors import Monitor, Smartwatchd

POLLS_AFTER = 4


@dataclass(frozen=True)
class Outcome:
    event: Event
    readable: bool  # by this version of smartmontools
    mail: Sequence[str]  # the kind of each mail
    woken: bool
    verdict: str  # smartwatchd's level and reasons

    @property
    def missed(self) -> bool:
        return self.event.expected == TELL and not self.mail

    @property
    def false(self) -> bool:
        return self.event.expected == QUIET and bool(self.mail)


def run_trial(
    make_monitor: Callable[[EmulatedHost], Monitor],
    events: Sequence[Event],
    root: Path,
    shim: Path,
    tools: Path,
) -> list[Outcome]:
    """The monitor polls the drives once while they are sound, and POLLS_AFTER times after the events."""
    host = EmulatedHost(root, shim, tools, {event.name: event.make() for event in events})
    with make_monitor(host) as monitor:
        host.take_commands()
        for event in events:
            event.strike(host.drives[event.name])
        host.write()
        for _ in range(POLLS_AFTER):
            monitor.poll()
        drives = monitor.drives() if isinstance(monitor, Smartwatchd) else {}
    verdicts = {name: "; ".join([drive["level"], *drive["reasons"]]) for name, drive in drives.items()}
    mail, commands, version = monitor.mail(), host.take_commands(), host.version()
    if mail[""]:
        raise ChildProcessError(f"{monitor.name} mailed of something that is no drive: {mail['']}")
    return [
        Outcome(
            event,
            event.since <= version,
            mail[event.name],
            any("WOKE" in command for command in commands[event.name]),
            verdicts.get(event.name, ""),
        )
        for event in events
    ]
