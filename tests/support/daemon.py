"""The real daemon as a process, on the stand-in smartctl, with every socket and port its own."""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import urllib.request
from pathlib import Path

from simulator.demo import free_port
from simulator.host import Host
from tests.support.needs import BIN
from tests.support.servers import wait_for


class Daemon:
    """Use it in a `with` block: plug drives into `.host`, `.configure(...)` if need be, then `.start()`."""

    def __init__(self, interval="1s"):
        # Not pytest's folder: that is closed to other users, and too long for a socket's path.
        self.folder = Path(tempfile.mkdtemp(prefix="swd-"))
        self.folder.chmod(0o755)
        self.host = Host(self.folder / "host")
        self.port = free_port()
        self.file = self.folder / "settings.toml"
        self.state = self.folder / "state"
        self.socket = self.folder / "control.sock"
        self.process = None
        self._settings = {
            "state_dir": str(self.state),
            "socket": str(self.socket),
            "poll": {"interval": interval, "timeout": "20s", "smartctl": str(self.host.smartctl)},
            "metrics": {"listen": f"127.0.0.1:{self.port}"},
            "syslog": {"enabled": False},
            "arrays": {"enabled": False},
            "host": {"enabled": False},
        }
        self.configure()

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        if self.process and self.process.poll() is None:
            self.stop()
        if failure:
            print(self.log)
        shutil.rmtree(self.folder, ignore_errors=True)

    def configure(self, **changes):
        """Tables are merged, as in `configure(poll={"timeout": "2s"}, drive=[{"device": ...}])`."""
        for name, value in changes.items():
            self._settings[name] = self._settings.get(name, {}) | value if isinstance(value, dict) else value
        self.file.write_text("".join(f"{name} = {_toml(value)}\n" for name, value in self._settings.items()))

    def launch(self, env=None, **options):
        with (self.folder / "log").open("ab") as log:
            command = [BIN / "smartwatchd", "--config", self.file]
            self.process = subprocess.Popen(
                command, env=os.environ | (env or {}), **{"stderr": log} | options
            )

    def start(self, env=None, **options):
        """Returns once the first poll has ended."""
        self.launch(env, **options)
        wait_for(self._is_up)
        return self

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(30)

    @property
    def log(self):
        return (self.folder / "log").read_text() if self.process else ""

    def ctl(self, *arguments, **options):
        command = [BIN / "smartwatchctl", "--config", self.file, *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)

    def once(self):
        command = [BIN / "smartwatchd", "--config", self.file, "--once"]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def ask(self, command, **details):
        """Straight to the control socket, which is much quicker than `ctl`."""
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(str(self.socket))
            connection.sendall(json.dumps({"command": command, **details}).encode() + b"\n")
            with connection.makefile() as reply:
                return json.loads(reply.readline())

    def drives(self):
        return {drive["name"]: drive for drive in self.ask("status")["drives"]}

    def wait(self, name, **wanted):
        """Waits until the drive called `name` has these values in `status --json`."""
        wait_for(lambda: wanted.items() <= self.drives().get(name, {}).items())
        return self.drives()[name]

    def polls(self, name, number=2):
        """Waits until the schedule has read that drive `number` more times."""
        for _ in range(number):
            before = self.drives()[name]["last_read"]
            wait_for(lambda before=before: self.drives()[name]["last_read"] != before)

    def get(self, path="/metrics", headers=None):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        request = urllib.request.Request(f"http://127.0.0.1:{self.port}{path}", headers=headers or {})
        with direct.open(request, timeout=30) as page:
            return page.read().decode()

    def _is_up(self):
        assert self.process.poll() is None, self.log
        try:
            return not self.ask("status")["stale"]
        except OSError:
            return False


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name} = {_toml(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(str(value) if isinstance(value, Path) else value)
