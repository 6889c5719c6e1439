"""Whether smartd is mailing the same news."""

import re
from pathlib import Path

from smartwatchd.ctl.findings import Finding, Result, read_text

_USUAL_FILES = ("/etc/smartd.conf", "/etc/smartmontools/smartd.conf", "/usr/local/etc/smartd.conf")


def check_smartd(root: Path) -> Finding:
    running = [path.parent for path in root.glob("proc/[0-9]*/comm") if read_text(path).strip() == "smartd"]
    for process in running:
        given = re.search(r"\0(?:-c\0?|--configfile[=\0])([^\0]+)", read_text(process / "cmdline"))
        for name in [given[1]] if given else _USUAL_FILES:
            if _mails(read_text(root / name.lstrip("/"))):
                unit = re.search(r"/([\w-]+)\.service$", read_text(process / "cgroup"), re.MULTILINE)
                advice = (
                    "once smartwatchctl test-alert reaches you, remove -m and -M from that file, or run: "
                    f"systemctl disable --now {unit[1] if unit else 'smartd'}"
                )
                return Finding(
                    "smartd", Result.NOTE, f"it is running, and mails the same news ({name})", advice
                )
    return Finding("smartd", Result.OK, "it is running, and mails nobody" if running else "it is not running")


def _mails(settings: str) -> bool:
    for line in re.sub(r"#.*", "", settings).replace("\\\n", " ").splitlines():
        words = line.split()
        if "-m" in words:
            return True
        if words[:1] == ["DEVICESCAN"]:  # smartd reads no further
            break
    return False
