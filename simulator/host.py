"""A host's drives, as a folder of files that the stand-in smartctl answers from."""

import json
import shutil
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from simulator import reports

# "hang" ignores every signal that it can. "stuck" outlives SIGKILL too, like a process waiting in the
# kernel, until the fault is lifted. "dead" answers with an I/O error, and "cut" stops in mid-report.
Fault = Literal["hang", "stuck", "crash", "endless", "noise", "cut", "denied", "dead"]
ScanFault = Literal["fail", "empty", "hang", "crash", "endless", "noise"]

# The keys that -A, -l error, -l selftest, -l devstat and -l farm ask for, by how they start.
# The rest come with -i.
_SECTIONS = (
    (
        "smart_status",
        "ata_smart_data",
        "ata_smart_attributes",
        "nvme_smart",
        "scsi_grown",
        "temperature",
        "power_",
    ),
    ("ata_smart_error_log", "scsi_error_counter_log", "scsi_pending_defects", "nvme_error"),
    ("ata_smart_self_test_log", "scsi_self_test", "nvme_self_test_log"),
    ("ata_device_statistics",),
    ("seagate_farm_log",),
)


class Host:
    """Every method takes effect at once, and is safe while a daemon polls.

    A disk behind a RAID controller is named by its path and its `type`, such as "megaraid,3".
    """

    def __init__(self, folder: Path, version: str = "7.3") -> None:
        self._folder = folder.absolute()
        for name in ("scan", "drives"):
            (self._folder / name).mkdir(parents=True, exist_ok=True)
        self.smartctl = self._folder / "smartctl"
        shutil.copyfile(Path(__file__).with_name("smartctl.sh"), self.smartctl)
        self.smartctl.chmod(0o755)
        _write(self._folder / "version", version)
        (self._folder / "calls").touch()

    def plug(self, path: str, report: reports.Report, type: str = "", scanned: bool = True) -> None:
        """Adds a drive, or changes what the one at `path` reports."""
        type = type or report["device"]["type"]
        report = {**report, "device": {**report["device"], "name": path, "info_name": path, "type": type}}
        status = report.get("smartctl", {}).get("exit_status", 0)
        self._put(path, type, _in_sections(report), _in_sections(reports.testing(report)))
        _write(self._drive(path, type) / "served", None)
        self._list(path, type, status, scanned)

    def serve(self, path: str, data: bytes, status: int = 0, type: str = "sat", scanned: bool = True) -> None:
        """Adds a drive for which smartctl prints exactly `data`, whatever is asked."""
        self._put(path, type, data, data)
        _write(self._drive(path, type) / "served", "")
        self._list(path, type, status, scanned)

    def hide(self, path: str, report: reports.Report) -> None:
        """The drive gives `report` instead of its own, unless it is read as `sat`."""
        _write(self._drive(path, "") / "hidden", json.dumps(report))

    def switch_smart_off(self, path: str) -> None:
        _write(self._drive(path, "") / "off", "")

    def hang_on(self, path: str, log: str | None) -> None:
        """The drive does not answer a call that asks for this log."""
        _write(self._drive(path, "") / "hanging-log", log)

    def unplug(self, path: str, type: str = "") -> None:
        self._scan_entry(path, type).unlink(missing_ok=True)
        for name in ("about", "asleep", "testing", "fault", "delay", "hidden", "off", "hanging-log"):
            _write(self._drive(path, type) / name, None)

    def sleep(self, path: str, type: str = "") -> None:
        """The drive sleeps until a command that lacks `-n standby` wakes it."""
        _write(self._drive(path, type) / "asleep", "")

    def wake(self, path: str, type: str = "") -> None:
        _write(self._drive(path, type) / "asleep", None)

    def is_asleep(self, path: str, type: str = "") -> bool:
        return (self._drive(path, type) / "asleep").exists()

    def is_testing(self, path: str, type: str = "") -> bool:
        return (self._drive(path, type) / "testing").exists()

    def finish_selftest(self, path: str, type: str = "") -> None:
        _write(self._drive(path, type) / "testing", None)

    def delay(self, path: str, seconds: float, type: str = "") -> None:
        _write(self._drive(path, type) / "delay", str(seconds) if seconds else None)

    def fault(self, path: str, fault: Fault | None, type: str = "") -> None:
        _write(self._drive(path, type) / "fault", fault)

    def scan_fault(self, fault: ScanFault | None) -> None:
        _write(self._folder / "fault", fault)

    def calls(self) -> list[list[str]]:
        """The arguments of every run so far, oldest first."""
        return [line.split("\t") for line in (self._folder / "calls").read_text().splitlines()]

    def _put(self, path: str, type: str, report: bytes, while_testing: bytes) -> None:
        drive = self._drive(path, type)
        drive.mkdir(parents=True, exist_ok=True)
        _write(drive / "report", report)
        _write(drive / "report-testing", while_testing)

    def _list(self, path: str, type: str, status: int, scanned: bool) -> None:
        _write(self._drive(path, type) / "about", f"{type} {status}")
        # Without opening them, a scan takes SATA disks for SCSI ones.
        listed = "scsi" if type == "sat" else type.removeprefix("sat+")
        _write(self._scan_entry(path, type), f"{path} {listed} {type}" if scanned else None)

    def _drive(self, path: str, type: str) -> Path:
        return self._folder / "drives" / path.lstrip("/") / _port(type)

    def _scan_entry(self, path: str, type: str) -> Path:
        return self._folder / "scan" / quote(path + _port(type), safe="")


def _in_sections(report: reports.Report) -> bytes:
    """JSON with a key to a line, indented by its section, so that the stand-in can drop whole lines."""
    lines = [f'{{"device": {json.dumps(report["device"])}']
    for key, value in report.items():
        section = next((place for place, keys in enumerate(_SECTIONS, 1) if key.startswith(keys)), 0)
        if key != "device":
            lines.append("\t" * section + f",{json.dumps(key)}: {json.dumps(value)}")
    return "\n".join([*lines, "}"]).encode()


def _port(type: str) -> str:
    port = type.removeprefix("sat+")
    return port if "," in port and not port.startswith(("sat,", "nvme,")) else ""


def _write(path: Path, content: str | bytes | None) -> None:
    """Replaces the file in one step; None removes it."""
    if content is None:
        path.unlink(missing_ok=True)
        return
    draft = path.with_name(f".{path.name}")
    draft.write_bytes(content if isinstance(content, bytes) else f"{content}\n".encode())
    draft.replace(path)
