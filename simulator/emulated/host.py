"""A host of emulated drives: a folder with their nodes, their answers and a small sysfs."""

import re
import shlex
import shutil
import string
import subprocess
from collections.abc import Mapping
from itertools import count, product
from pathlib import Path

from simulator.emulated.drive import Drive
from simulator.emulated.nvme import Nvme

_LETTERS = [*string.ascii_lowercase, *map("".join, product(string.ascii_lowercase, repeat=2))]


def build_shim(folder: Path) -> Path:
    shim, source = folder / "shim.so", Path(__file__).with_name("shim.c")
    subprocess.run(["cc", "-U_FORTIFY_SOURCE", "-shared", "-fPIC", "-o", shim, source, "-ldl"], check=True)
    return shim


class EmulatedHost:
    def __init__(self, root: Path, shim: Path, tools: Path, drives: Mapping[str, Drive]) -> None:
        """`tools` is the folder of smartctl and smartd. `drives` gives each drive a label."""
        self.root, self.drives = root, drives
        self._shim, self._tools = shim, tools
        for folder in ("dev", "log", "sys/block"):
            (root / folder).mkdir(parents=True)
        disks, controllers = (f"sd{letters}" for letters in _LETTERS), (f"nvme{number}" for number in count())
        self.names: dict[str, str] = {}
        for number, (label, drive) in enumerate(drives.items()):
            drive.serial = drive.serial or f"EMU{number:04}K"
            self.names[label] = next(controllers if isinstance(drive, Nvme) else disks)
        self.smartctl = self.confined("smartctl")
        self.write()

    def write(self) -> None:
        """Puts changes to the drives into effect. No command should be under way."""
        for label, drive in self.drives.items():
            name = self.names[label]
            drive.write(self.root, name)
            disk = self.root / "sys/block" / name
            shutil.rmtree(disk, ignore_errors=True)
            for file, text in ({} if drive.gone else drive.sysfs()).items():
                (disk / "device").mkdir(parents=True, exist_ok=True)
                (disk / "device" / file).write_text(text)

    def version(self) -> tuple[int, int]:
        banner = subprocess.run([self.smartctl, "--version"], capture_output=True, text=True, check=True)
        major, minor = re.findall(r"[0-9]+", banner.stdout)[:2]
        return int(major), int(minor)

    def script(self, name: str, body: str) -> Path:
        path = self.root / name
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return path

    def confined(self, tool: str) -> Path:
        """The tool under the shim. It does not start without the shim, which keeps it from real drives."""
        root, shim, real = (shlex.quote(str(path)) for path in (self.root, self._shim, self._tools / tool))
        preloaded = f'EMU_ROOT={root} LD_PRELOAD={shim} exec {real} "$@"'
        return self.script(tool, f"ulimit -c 0; test -r {shim} && {preloaded}")

    def take_commands(self) -> dict[str, list[str]]:
        """By label, the commands that each drive has received since the last call."""
        taken = {}
        for label, name in self.names.items():
            log = self.root / "log" / name
            lines = log.read_text().splitlines() if log.exists() else []
            taken[label] = [line for line in lines if not line.startswith(("open", "close"))]
            log.unlink(missing_ok=True)
        return taken
