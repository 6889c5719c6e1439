"""Whether smartctl_exporter wants the same port."""

import re
from collections.abc import Iterator
from pathlib import Path

from smartwatchd.config.schema import Settings
from smartwatchd.ctl.findings import Finding, Result, read_text

_USUAL_PORT = 9633
_PROGRAM = re.compile(r"(prometheus-)?smartctl[_-]exporter")
_STARTED_AT_BOOT = "etc/systemd/system/*.wants/*smartctl?exporter.service"


def check_exporter(settings: Settings | None, root: Path) -> Iterator[Finding]:
    """Nothing, on a host where it neither runs nor starts at boot."""
    units = [path.stem for path in root.glob(_STARTED_AT_BOOT)]
    running = [words for path in root.glob("proc/[0-9]*/cmdline") if (words := _exporter_arguments(path))]
    if not (settings and settings.metrics.listen and (running or units)):
        return
    ours = settings.metrics.listen.port
    theirs = {port for words in running for port in _ports(words)} if running else {_USUAL_PORT}
    state = "is running" if running else "starts at boot"
    if ours not in theirs:
        yield Finding("port", Result.OK, f"smartctl_exporter {state}, and has a port of its own")
        return
    advice = (
        f'to keep both, set listen = "127.0.0.1:{ours + 1}" under [metrics]; or to replace it, set '
        f"smartctl_exporter = true there and run: systemctl disable --now {(*units, 'smartctl_exporter')[0]}"
        "; then reload smartwatchd"
    )
    yield Finding(
        "port", Result.NOTE, f"smartctl_exporter {state}, and only one can have port {ours}", advice
    )


def _exporter_arguments(cmdline: Path) -> list[str]:
    words = read_text(cmdline).split("\0")
    return words if _PROGRAM.fullmatch(words[0].rpartition("/")[2]) else []


def _ports(arguments: list[str]) -> list[int]:
    given = re.findall(r"--web\.listen-address[= ]\S*:([0-9]{1,5})\b", " ".join(arguments))
    return [int(port) for port in given] or [_USUAL_PORT]
