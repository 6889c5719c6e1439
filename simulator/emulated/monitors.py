"""The real smartd and the real smartwatchd, each watching a host of emulated drives."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from simulator.emulated.host import EmulatedHost
from simulator.emulated.models import nvme

_INTERVAL = 1800  # the default of both
_LAST_DRIVE = "nvme99"  # the last that a scan finds: smartd's round is over when it closes this one
_PATIENCE = 120
_RECORD = 'printf "%s\\t%s\\n" "$SMARTD_DEVICE" "$SMARTD_FAILTYPE" >>'
# libfaketime breaks time.sleep in Python 3.11, so the daemon's own Python moves its clocks.
_CLOCK = """import os, pathlib, time
wall, clock, file = time.time, time.clock_gettime, pathlib.Path(os.environ["EMU_CLOCK"])
time.time = lambda: wall() + float(file.read_text())
time.clock_gettime = lambda which: clock(which) + float(file.read_text()) * (which == time.CLOCK_BOOTTIME)
"""


class Monitor(ABC):
    """In a `with` block it runs, and has polled once. It is told to mail through a script."""

    name: str
    process: subprocess.Popen[bytes]

    def __init__(self, host: EmulatedHost) -> None:
        self.host, self._mailbox = host, host.root / "mail"
        self._mailbox.touch()
        self._mailer = host.script("mailer", _RECORD + shlex.quote(str(self._mailbox)))

    def __enter__(self) -> Self:
        self._start()
        try:
            self._wait_for(self._has_polled)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.process.terminate()
        self.process.wait()

    @abstractmethod
    def poll(self) -> None:
        """Returns when the poll has ended and its mail is sent."""

    def mail(self) -> dict[str, list[str]]:
        """By the drive's label, the SMARTD_FAILTYPE of each mail so far. Mail of no drive is under ""."""
        labels = {f"/dev/{name}": label for label, name in self.host.names.items()}
        found = defaultdict(list)
        for line in self._mailbox.read_text(errors="replace").splitlines():
            device, _, kind = line.partition("\t")
            found[labels.get(device, "")].append(kind)
        return found

    @abstractmethod
    def _start(self) -> None: ...

    @abstractmethod
    def _has_polled(self) -> bool: ...

    def _launch(self, command: Sequence[str | Path], environment: Mapping[str, str] | None = None) -> None:
        with (self.host.root / "output").open("a") as output:
            self.process = subprocess.Popen(command, stdout=output, stderr=output, env=environment)

    def _wait_for(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not condition():
            if self.process.poll() is not None or time.monotonic() > deadline:
                output = (self.host.root / "output").read_text(errors="replace")
                raise ChildProcessError(f"{self.name} has stopped or hangs:\n{output[-2000:]}")
            time.sleep(0.2)


class Smartd(Monitor):
    name = "smartd"

    def __init__(self, host: EmulatedHost, directives: str = "-a -n standby") -> None:
        super().__init__(host)
        self._directives = directives
        self._rounds = 2  # it opens each drive to register it, and then to check it

    def poll(self) -> None:
        self._rounds += 1
        self.process.send_signal(signal.SIGUSR1)
        self._wait_for(self._has_polled)

    def _start(self) -> None:
        root, last = self.host.root, nvme()
        last.serial = "LAST"
        last.write(root, _LAST_DRIVE)
        settings = root / "smartd.conf"
        settings.write_text(f"DEVICESCAN {self._directives} -m <nomailer> -M exec {self._mailer}\n")
        warn = self.host.script("warn", 'exec "$SMARTD_MAILER"')
        files = ["-c", str(settings), "-s", f"{root}/saved.", "-A", f"{root}/attributes.", "-w", str(warn)]
        self._launch([self.host.confined("smartd"), "-d", "-i", "86400", *files])

    def _has_polled(self) -> bool:
        """It would miss a signal that came before it is asleep again."""
        log = self.host.root / "log" / _LAST_DRIVE
        done = log.exists() and log.read_text().count("close") >= self._rounds
        return done and "nanosleep" in Path(f"/proc/{self.process.pid}/wchan").read_text()


class Smartwatchd(Monitor):
    """With its default rules. Its clock moves on by one interval before each poll."""

    name = "smartwatchd"

    def __init__(self, host: EmulatedHost) -> None:
        super().__init__(host)
        root = host.root
        self._programs = Path(sys.executable).parent
        self._settings = root / "smartwatchd.toml"
        self._settings.write_text(
            f'state_dir = "{root}/history"\nsocket = "{root}/socket"\n'
            f'[poll]\nsmartctl = "{host.smartctl}"\n'
            f'[host]\nenabled = false\nroot = "{root}"\n'
            '[syslog]\nenabled = false\n[metrics]\nlisten = ""\n'
            f'[[command]]\nrun = ["{self._mailer}"]\n'
        )
        self._ahead = 0

    def poll(self) -> None:
        self._set_clock(self._ahead + _INTERVAL)
        self._ask("poll")
        self._wait_for(lambda: not any(one["undelivered"] for one in self._ask("status")["channels"]))

    def drives(self) -> dict[str, dict[str, Any]]:
        """By label, what `status --json` says of each drive that it lists."""
        found = {drive["device"]: drive for drive in self._ask("status")["drives"]}
        return {
            label: found[path] for label, name in self.host.names.items() if (path := f"/dev/{name}") in found
        }

    def _start(self) -> None:
        root = self.host.root
        (root / "sitecustomize.py").write_text(_CLOCK)
        self._set_clock(0)
        environment = os.environ | {"PYTHONPATH": str(root), "EMU_CLOCK": str(root / "clock")}
        self._launch([self._programs / "smartwatchd", "--config", self._settings], environment)

    def _has_polled(self) -> bool:
        return (self.host.root / "socket").exists() and bool(self._ask("status").get("last_poll"))

    def _set_clock(self, ahead: int) -> None:
        self._ahead = ahead
        draft = self.host.root / "clock.new"
        draft.write_text(str(ahead))
        draft.replace(self.host.root / "clock")

    def _ask(self, command: str) -> Any:
        words: list[str | Path] = [self._programs / "smartwatchctl", "--config", self._settings, command]
        done = subprocess.run([*words, "--json"], capture_output=True, text=True, check=False)
        return json.loads(done.stdout or "{}")
