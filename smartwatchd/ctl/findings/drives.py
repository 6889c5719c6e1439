"""Whether smartctl works, and whether it reaches every drive."""

import os
import re
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from smartwatchd.collect.smartctl.collector import version_in
from smartwatchd.config.environment import in_container
from smartwatchd.config.schema import Settings
from smartwatchd.ctl.findings import Finding, Result, drop_in_advice, read_text, unit_has
from smartwatchd.model.state import Contact
from smartwatchd.present.overview import View
from smartwatchd.reader.processes import Processes, RunError

# By the kernel's driver: smartctl's type for the first disk behind such a controller.
_RAID_TYPES = {
    "3w-9xxx": "3ware,0",
    "3w-sas": "3ware,0",
    "3w-xxxx": "3ware,0",
    "aacraid": "aacraid,0,0,0",
    "arcmsr": "areca,1",
    "hpsa": "cciss,0",
    "megaraid": "megaraid,0",
    "megaraid_sas": "megaraid,0",
    "smartpqi": "cciss,0",
}
_PORT = re.compile(r":(3ware|aacraid|areca|cciss|hpt|megaraid|sssraid),")
_IGNORE = "give it a [[drive]] entry with ignore = true"
_PRIVILEGED = "add --privileged, since smartctl makes the controller's node itself"
_SEEN = (Contact.READ, Contact.ASLEEP)


def check_smartctl(settings: Settings, status: View | None) -> Finding:
    program = settings.poll.smartctl
    try:
        answer = Processes().run("", [program, "--version"], time.monotonic() + settings.poll.timeout)
    except RunError as error:
        works_for_daemon = status and any(drive["contact"] in _SEEN for drive in status["drives"])
        result = Result.NOTE if works_for_daemon else Result.PROBLEM
        return Finding("smartctl", result, str(error), "install smartmontools, or correct poll.smartctl")
    version = version_in(answer.output)
    if not version:
        return Finding("smartctl", Result.NOTE, f"{program} does not say its version", "check poll.smartctl")
    text = f"version {version[0]}.{version[1]}"
    if version < (7, 0):
        text += " has no JSON, and its text reports say less"
        return Finding("smartctl", Result.NOTE, text, "upgrade smartmontools to 7.0 or later")
    if version < (7, 4) and (settings.selftest.short or settings.selftest.long):
        text += " cannot start self-tests on NVMe drives"
        return Finding("smartctl", Result.NOTE, text, "for those, upgrade smartmontools to 7.4 or later")
    return Finding("smartctl", Result.OK, text)


def check_drive(drive: View) -> Finding:
    label = drive["name"] + (f" ({drive['model']})" if drive["model"] else "")
    match drive["contact"]:
        case Contact.READ:
            return Finding("drives", Result.OK, f"{label} is read")
        case Contact.ASLEEP | Contact.UNPLUGGED:
            return Finding("drives", Result.OK, f"{label} is {drive['contact']}, and is read when it is back")
        case Contact.RETIRED:
            return Finding("drives", Result.OK, f"{label} is retired")
        case Contact.UNSUPPORTED:
            text = f"{label} is not watched: {drive['problem']}"
            return Finding("drives", Result.NOTE, text, f"if that is as it should be, {_IGNORE}")
        case Contact.MISSING:
            verb = "retire" if drive.get("last_read") else "forget"  # only a history can be retired
            gone = (
                f"run: smartwatchctl {verb} {drive['id']}" if "id" in drive else "remove its [[drive]] entry"
            )
            advice = f"check its cables and power; if it is gone for good, {gone}"
            return Finding("drives", Result.PROBLEM, f"{label} is missing", advice)
    text = f"{label} cannot be read: {drive['problem']}"
    advice = f"for more, see the kernel's log, and smartctl -a {drive['device']}"
    if in_container():
        advice = f"add any flags that the check `container` gives; {advice}"
    return Finding("drives", Result.PROBLEM, text, advice)


def check_raid(drives: Sequence[View], root: Path) -> Iterator[Finding]:
    drivers = {read_text(path).strip() for path in root.glob("sys/class/scsi_host/*/proc_name")}
    controllers = sorted(drivers & _RAID_TYPES.keys())
    behind = [drive for drive in drives if _PORT.search(drive["slot"])]
    if not controllers and not behind:
        return
    found = f"a RAID controller ({', '.join(controllers)})" if controllers else "a RAID controller"
    # Only the daemon's drives have ids, and only its success shows that the sandbox lets them through.
    if behind and all(drive["contact"] in _SEEN and "id" in drive for drive in behind):
        yield Finding("raid", Result.OK, f"the daemon reads the drives behind {found}")
    elif not unit_has("CAP_MKNOD", root):
        # A controller that passes its disks straight through hides nothing.
        hides = behind or not drives or any(drive["contact"] not in _SEEN for drive in drives)
        text = f"the sandbox can hide the drives behind {found}; the drop-in for it is untested on hardware"
        advice = _PRIVILEGED if in_container() else drop_in_advice("raid.conf")
        yield Finding("raid", Result.PROBLEM if hides else Result.NOTE, text, advice)
    elif behind:
        yield Finding("raid", Result.OK, f"the drop-in for {found} is installed")
    else:
        advice = f'if it has any, give each a [[drive]] entry, as with type = "{_RAID_TYPES[controllers[0]]}"'
        yield Finding("raid", Result.NOTE, f"no drive is seen behind {found}", advice)


def check_generic_nodes(settings: Settings, drives: Sequence[View], root: Path) -> Iterator[Finding]:
    """The unit denies /dev/sgN, unless the daemon shows otherwise. Only its drives have ids."""
    if unit_has("DeviceAllow=char-sg", root) or unit_has("DevicePolicy=auto", root):
        return
    read = {drive["device"] for drive in drives if drive["contact"] in _SEEN and "id" in drive}
    for device in sorted(
        {entry.device for entry in settings.drive if entry.device and not entry.ignore} - read
    ):
        node = os.path.realpath(root / device.lstrip("/"))
        if re.search(r"/sg[0-9]+$", node) and not unit_has(f"DeviceAllow={device} ", root):
            text = f"the sandbox denies access to {device}, as to every /dev/sgN"
            yield Finding("drives", Result.PROBLEM, text, drop_in_advice("sg.conf"))
