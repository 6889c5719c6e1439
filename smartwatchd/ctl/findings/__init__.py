"""What `doctor` checks, one module a subject."""

import sys
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from smartwatchd.config.environment import in_container

_DROP_INS = "etc/systemd/system/smartwatchd.service.d"


class Result(StrEnum):
    OK = "ok"
    NOTE = "note"
    PROBLEM = "problem"  # a failing drive could go unseen or untold


@dataclass(frozen=True)
class Finding:
    check: str
    result: Result
    text: str
    advice: str = ""


def service_advice(verb: str) -> str:
    """How to start, reload or restart the daemon here. Our container has no systemd."""
    return "restart the container" if in_container() else f"systemctl {verb} smartwatchd"


def log_advice() -> str:
    return f"see its log: {'docker logs' if in_container() else 'journalctl -u'} smartwatchd"


def read_text(path: Path) -> str:
    """Empty for a file that is absent, closed to this user, or of a process that has just ended."""
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def unit_has(setting: str, root: Path) -> bool:
    """Whether a drop-in sets this, whatever the administrator named it."""
    lines = (line for path in root.glob(f"{_DROP_INS}/*.conf") for line in read_text(path).splitlines())
    return any(setting in line and not line.lstrip().startswith(("#", ";")) for line in lines)


def drop_in_advice(name: str) -> str:
    """The command that installs one of the shipped drop-ins."""
    installed = Path(sys.prefix, "share/smartwatchd", name)
    source = installed if installed.exists() else f"systemd/{name}"
    return (
        f"install -Dm644 {source} /{_DROP_INS}/{name} "
        "&& systemctl daemon-reload && systemctl restart smartwatchd"
    )
