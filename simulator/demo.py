"""`make demo`: the real daemon, on simulated drives, of which two start to fail and one was resold."""

import argparse
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path

from simulator import cast, reports
from simulator.host import Host
from simulator.reports import Report

BIN = Path(sys.executable).parent
SETTINGS = """
state_dir = "{folder}/state"
socket = "{folder}/control.sock"
[poll]
interval = "1s"
smartctl = "{folder}/drives/smartctl"
[metrics]
listen = "127.0.0.1:{port}"
[syslog]
enabled = false
[host]
enabled = false
[arrays]
enabled = false
[[command]]
run = ["{folder}/keep-alert"]
"""
KEEP_ALERT = """#!/bin/sh
printf '%s\\n' "$SMARTD_FULLMESSAGE" >"$0.new" && mv "$0.new" "$0.txt"
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stay", action="store_true", help="keep the daemon and its page up until Ctrl-C")
    stay = parser.parse_args().stay
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with tempfile.TemporaryDirectory(prefix="smartwatchd-demo-") as name:
        folder, port = Path(name), free_port()
        settings = folder / "settings.toml"
        settings.write_text(SETTINGS.format(folder=folder, port=port))
        (folder / "keep-alert").write_text(KEEP_ALERT)
        (folder / "keep-alert").chmod(0o755)
        host = _simulated_host(folder, settings)
        with (folder / "log").open("w") as log:
            daemon = subprocess.Popen([BIN / "smartwatchd", "--config", settings], stderr=log)
        try:
            _tell_the_story(host, settings, port)
            print("\nSee also smartwatchctl burn-in, locate and retire, and the JSON at /api/status.")
            if stay:
                print(f"\nThe status page is at http://127.0.0.1:{port}/ until Ctrl-C.", flush=True)
                daemon.wait()
            else:
                print("\nTo look at the status page too: make demo STAY=1")
        except KeyboardInterrupt:
            pass
        finally:
            daemon.terminate()
            daemon.wait()


def _simulated_host(folder: Path, settings: Path) -> Host:
    host = Host(folder / "drives", version="7.4")
    for number, report in enumerate((cast.first_disk(), cast.second_disk(), cast.flash())):
        host.plug(f"/dev/sim{number}", report)
    cast.write_smartd_logs(folder)
    _ctl(settings, "import", str(folder), quiet=True)
    return host


def _tell_the_story(host: Host, settings: Path, port: int) -> None:
    _heading("The real daemon is polling three SIMULATED drives every second. No real drive is touched.")
    _wait(lambda: _ctl(settings, "status", quiet=True) == 0, settings)
    _ctl(settings, "status")

    _show(settings, "note", "sim1", "bay 2, warranty until 2028")

    _heading("sim1 starts to lose sectors. This alert goes out, here to a command instead of by mail:")
    _show_alert(host, "/dev/sim1", cast.second_disk(bad_sectors=24), settings)
    _heading("sim0 passes and all its counters stay at 0, but its error log fills with failed reads:")
    _show_alert(host, "/dev/sim0", cast.first_disk(failed_reads=9), settings)

    _show(settings, "status")
    _show(settings, "show", "sim1")
    host.plug("/dev/sim2", reports.testing(cast.flash()))
    _ctl(settings, "poll", quiet=True)
    _show(settings, "show", "sim2")
    _show(settings, "report", "--anonymous", "sim0")

    _heading("sim3 arrives, sold as new. SMART says 3 hours, but the drive remembers more:")
    host.plug("/dev/sim3", cast.resold_disk())
    _ctl(settings, "poll", quiet=True)
    _show(settings, "show", "sim3")

    _heading(f"$ curl -s http://127.0.0.1:{port}/metrics | grep ^smartwatchd_drive_level")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://127.0.0.1:{port}/metrics") as page:
        lines = page.read().decode().splitlines()
    print(*(line for line in lines if line.startswith("smartwatchd_drive_level")), sep="\n")


def _show(settings: Path, *command: str) -> None:
    _heading(f"$ smartwatchctl {shlex.join(command)}")
    _ctl(settings, *command)


def _show_alert(host: Host, path: str, report: Report, settings: Path) -> None:
    """Makes a drive give `report`, and prints the alert about it."""
    alert = settings.with_name("keep-alert.txt")
    host.plug(path, report)
    _wait(lambda: alert.exists() and report["serial_number"] in alert.read_text(), settings)
    print(alert.read_text().rstrip())


def _ctl(settings: Path, *arguments: str, quiet: bool = False) -> int:
    sys.stdout.flush()
    command = [str(BIN / "smartwatchctl"), "--config", str(settings), *arguments]
    return subprocess.run(command, capture_output=quiet, check=False).returncode


def _wait(done: Callable[[], bool], settings: Path) -> None:
    deadline = time.monotonic() + 60
    while not done():
        if time.monotonic() > deadline:
            sys.exit(f"The demo got stuck. The daemon's log:\n{settings.with_name('log').read_text()}")
        time.sleep(0.2)


def _heading(text: str) -> None:
    print(f"\n=== {text}\n")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


if __name__ == "__main__":
    main()
