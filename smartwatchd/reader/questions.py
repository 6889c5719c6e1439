"""What may be asked of smartctl, and the command line for each question."""

from dataclasses import dataclass
from typing import Literal

from smartwatchd.config.values import RecoveryLimit

TestKind = Literal["short", "conveyance", "long"]
Action = Literal[
    "version", "scan", "scan-nvme", "identify", "read", "farm", TestKind, "abort", "enable", "limits"
]
Log = Literal["error", "xerror", "selftest", "xselftest", "devstat", "ssd", "background", "scterc"]

# Exact counts, and whole paths with their links resolved.
ZPOOL_STATUS = ("zpool", "status", "-p", "-P", "-L")


@dataclass(frozen=True, slots=True)
class Question:
    action: Action
    path: str = ""
    type: str = ""
    logs: tuple[Log, ...] = ()
    wake: bool = False
    json: bool = True  # false before smartctl 7.0


def arguments(question: Question, recovery: RecoveryLimit | None = None) -> list[str]:
    """`recovery` comes from the settings, and so is no part of the question."""
    device_type = ["-d", question.type] if question.type else []
    match question.action:
        case "version":
            return ["--version"]
        case "scan":
            return ["--scan", "--json"] if question.json else ["--scan"]
        case "scan-nvme":
            return ["--scan", "-d", "nvme"]
        case "short" | "conveyance" | "long":
            return [*device_type, "-t", question.action, question.path]
        case "abort":
            return [*device_type, "-X", question.path]
        case "enable":
            return [*device_type, "-s", "on", question.path]
        case "limits":
            setting = ["-l", f"scterc,{recovery.read},{recovery.write}"] if recovery else []
            return [*device_type, *setting, question.path]
    options = ["--json=o"] if question.json else []
    if not question.wake:
        options += ["-n", "standby,3" if question.json else "standby"]
    if question.action == "farm":  # without -T, smartctl does not ask a Seagate that bears another label
        return [*options, *device_type, "-i", "-T", "permissive", "-l", "farm", question.path]
    sections = ["-i"] if question.action == "identify" else ["-i", "-H", "-c", "-A"]
    logs = [word for log in question.logs for word in ("-l", log)]
    return [*options, *device_type, *sections, *logs, question.path]
