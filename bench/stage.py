"""Sets the stage: simulated drives, a database full of their past, and the real daemon on top."""

import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from simulator import reports
from simulator.demo import free_port
from simulator.host import Host
from smartwatchd.collect.reports.parsing import parse
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.reports.report import read_document
from smartwatchd.ctl.client import ask
from smartwatchd.model.drive import drive_id
from smartwatchd.model.errors import UserError
from smartwatchd.model.units import DAY
from smartwatchd.store.schema import DAYS_KEPT, RING_SAMPLES
from smartwatchd.store.store import Store

BIN = Path(sys.executable).parent
_MORE_ATTRIBUTES = (3, 4, 7, 10, 183, 184, 189, 191, 192, 193, 240, 241, 242, 195)
_SETTINGS = """
state_dir = "{folder}/state"
socket = "{folder}/control.sock"
poll = {{ interval = "30m", smartctl = "{folder}/json/smartctl" }}
metrics = {{ listen = "127.0.0.1:{port}" }}
syslog = {{ enabled = false }}
host = {{ disks = false, root = "{root}" }}
"""


@dataclass(frozen=True)
class Stage:
    folder: Path
    host: Host
    paths: list[str]
    port: int
    pid: int

    @property
    def settings(self) -> str:
        return str(self.folder / "settings.toml")

    def poll(self) -> None:
        drives = ask(self.settings, "poll")["drives"]
        if [drive["contact"] for drive in drives] != ["read"] * len(self.paths):
            raise RuntimeError("the daemon did not read every drive")

    @cached_property
    def processes(self) -> list[int]:
        """The daemon, the reader and the reader's supervisor. It is first asked while no smartctl runs."""
        found = [self.pid]
        for pid in found:
            for task in Path(f"/proc/{pid}/task").iterdir():
                with contextlib.suppress(FileNotFoundError, ProcessLookupError):  # the thread has ended
                    found += map(int, (task / "children").read_text().split())
        return found

    def cpu_seconds(self) -> float:
        """Of all their threads, and not of smartctl."""
        return sum(time.clock_gettime((~pid << 3) | 2) for pid in self.processes)

    def kernel_figure(self, file: str, name: str) -> int:
        """Added up over the processes."""
        lines = (
            line for pid in self.processes for line in Path(f"/proc/{pid}/{file}").read_text().splitlines()
        )
        return sum(int(line.split()[1]) for line in lines if line.startswith(f"{name}:"))


@contextmanager
def staged(folder: Path, drives: int, delay: float, root: Path = Path("/")) -> Iterator[Stage]:
    """The peer gets the same stand-in and delay, in the folder `text`, since it reads no JSON."""
    host, text_host = Host(folder / "json"), Host(folder / "text")
    paths = [f"/dev/sim{number}" for number in range(drives)]
    with closing(Store(folder / "state")) as store:
        for number, path in enumerate(paths):
            report = _report(number)
            data = json.dumps(report, indent=2).encode()
            host.serve(path, data)
            text_host.serve(path, "\n".join(report["smartctl"]["output"]).encode())
            host.delay(path, delay)
            text_host.delay(path, delay)
            _fill(store, data)
    port = free_port()
    (folder / "settings.toml").write_text(_SETTINGS.format(folder=folder, port=port, root=root))
    command = [str(BIN / "smartwatchd"), "--config", str(folder / "settings.toml")]
    environment = os.environ | {"PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as daemon:
        try:
            stage = Stage(folder, host, paths, port, daemon.pid)
            while daemon.poll() is None and not _has_polled(stage):
                time.sleep(0.2)
            yield stage
        finally:
            daemon.terminate()


def _has_polled(stage: Stage) -> bool:
    try:
        return not ask(stage.settings, "status")["stale"]
    except UserError:
        return False


def _report(number: int) -> reports.Report:
    """As large as a real one, with 24 attributes, the logs and the text report. One in ten is damaged."""
    more = [reports.attribute(id, f"Attribute_{id}", 7 ** (id % 13)) for id in _MORE_ATTRIBUTES]
    damaged = number % 10 == 0
    report = reports.ata(
        f"BENCH{number:04}", reallocated=8 * damaged, attributes=more, selftests=[("short", "passed")] * 8
    )
    report |= reports.statistics({f"Statistic {index}": index for index in range(24)})
    if damaged:
        report |= reports.error_log(5, hours=100)
    table = [
        f"{row['id']:3} {row['name']:24}0x0032 100 100 000 Old_age Always - {row['raw']['value']}"
        for row in report["ata_smart_attributes"]["table"]
    ]
    report["smartctl"]["output"] = [
        *["A line of the usual report that no reader needs: it is here for its weight alone."] * 60,
        f"Device Model:     {report['model_name']}",
        "SMART support is: Available - device has SMART capability.",
        "SMART support is: Enabled",
        "SMART overall-health self-assessment test result: PASSED",
        *table,
    ]
    return report


def _fill(store: Store, data: bytes) -> None:
    now = time.time()
    reading = read_document(parse(data), now)
    assert isinstance(reading, Reading)
    drive = drive_id(reading.identity.model, reading.identity.serial)
    days = [replace(reading.sample, time=now - age * DAY) for age in range(DAYS_KEPT, 0, -1)]
    writes = store.samples.add_past(drive, days)
    for age in range(RING_SAMPLES, 0, -1):
        writes += store.samples.add(drive, replace(reading.sample, time=now - age * 1800), days[-1], days[-1])
    store.save(also=writes)
