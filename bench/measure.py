"""One function a figure. Times are medians, and a peer's runs alternate with ours."""

import http.client
import os
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from bench.stage import BIN, Stage
from smartwatchd.config.schema import Poll

SMARTMON = Path("/usr/share/prometheus-node-exporter-collectors/smartmon.py")
Figures = dict[str, float]


def seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def polls(stage: Stage, rounds: int) -> Figures:
    stage.poll()
    calls = {call[-1]: call for call in stage.host.calls() if call[-1] in stage.paths}
    # From here on the stand-in's log would count among the daemon's writes.
    log = stage.host.smartctl.with_name("calls")
    log.unlink()
    log.symlink_to(os.devnull)

    def bare() -> None:
        with ThreadPoolExecutor(Poll().concurrency) as pool:
            list(pool.map(lambda call: _run([str(stage.host.smartctl), *call]), calls.values()))

    cpu = stage.cpu_seconds()
    ours, limit = map(
        median, zip(*[(seconds(stage.poll), seconds(bare)) for _ in range(rounds)], strict=True)
    )
    return {
        "poll, s": ours,
        "bare smartctl calls, s": limit,
        "poll / bare calls": ours / limit,
        "CPU a drive and poll, ms": 1000 * (stage.cpu_seconds() - cpu) / rounds / len(stage.paths),
    }


def peer(stage: Stage, poll_seconds: float) -> Figures:
    path = f"{stage.folder / 'text'}{os.pathsep}{os.environ['PATH']}"
    began = time.perf_counter()
    output = subprocess.check_output([sys.executable, SMARTMON], env=os.environ | {"PATH": path})
    took = time.perf_counter() - began
    if output.count(b"\nsmartmon_device_smart_healthy{") != len(stage.paths):
        raise RuntimeError("smartmon.py did not read every drive")
    return {"smartmon.py, s": took, "poll / smartmon.py": poll_seconds / took}


def scrapes(stage: Stage, rounds: int) -> Figures:
    def scrape() -> None:
        connection = http.client.HTTPConnection("127.0.0.1", stage.port)
        connection.request("GET", "/metrics")
        if b"smartwatchd_drive_level" not in connection.getresponse().read():
            raise RuntimeError("the scrape holds no drives")
        connection.close()

    scrape()
    during, after = [], []
    with ThreadPoolExecutor(1) as pool:
        for _ in range(rounds):
            poll = pool.submit(stage.poll)
            while not poll.done():
                during.append(seconds(scrape))
                time.sleep(0.05)
            stage.poll()
            after.append(seconds(scrape))
    return {
        "scrape, ms": 1000 * median(seconds(scrape) for _ in range(21)),
        "first scrape after a poll, ms": 1000 * median(after),
        "slowest scrape during a poll, ms": 1000 * max(during),
    }


def status(stage: Stage) -> Figures:
    ours = [str(BIN / "smartwatchctl"), "--config", stage.settings, "status"]
    pairs = [
        (seconds(lambda: _run(ours)), seconds(lambda: _run([sys.executable, "-c", "pass"])))
        for _ in range(31)
    ]
    took, python = map(median, zip(*pairs, strict=True))
    return {"status, ms": 1000 * took, "status / python -c pass": took / python}


def footprint(stage: Stage) -> Figures:
    stored = sum(file.stat().st_size for file in (stage.folder / "state").iterdir())
    return {"memory (PSS), MB": _memory(stage), "database a drive, MB": stored / 1e6 / len(stage.paths)}


def idling(stage: Stage, wait: float) -> Figures:
    cpu = stage.cpu_seconds()
    time.sleep(wait)
    return {"CPU between polls, % of a core": 100 * (stage.cpu_seconds() - cpu) / wait}


def soak(stage: Stage, number: int) -> Figures:
    for path in stage.paths:
        stage.host.delay(path, 0)
    written, sizes = stage.kernel_figure("io", "write_bytes"), []
    for _ in range(number):
        stage.poll()
        sizes.append(_memory(stage))
    return {
        "written a poll, KB": (stage.kernel_figure("io", "write_bytes") - written) / 1e3 / number,
        f"memory after {number // 10:,} polls, MB": sizes[number // 10],
        f"memory after {number:,} polls, MB": sizes[-1],
    }


def _memory(stage: Stage) -> float:
    return stage.kernel_figure("smaps_rollup", "Pss") * 1024 / 1e6


def _run(command: list[str]) -> None:
    subprocess.run(command, capture_output=True, check=True)
