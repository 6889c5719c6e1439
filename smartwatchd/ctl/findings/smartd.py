"""Whether smartd is mailing the same news."""

import re
from pathlib import Path

from smartwatchd.ctl.findings import Finding, Result, read_text
from smartwatchd.ctl.smartd_conf.grammar import USUAL_FILES, ConfError, parse


def check_smartd(root: Path) -> Finding:
    running = [path.parent for path in root.glob("proc/[0-9]*/comm") if read_text(path).strip() == "smartd"]
    for process in running:
        given = re.search(r"\0(?:-c\0?|--configfile[=\0])([^\0]+)", read_text(process / "cmdline"))
        for name in [given[1]] if given else USUAL_FILES:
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
    try:
        return any(entry.last("-m") for entry in parse(settings).entries)
    except ConfError:
        return False
