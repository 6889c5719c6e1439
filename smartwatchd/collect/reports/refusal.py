"""Explains a report that holds no health data."""

import re
from dataclasses import replace

from smartwatchd.collect.reports.document import Document, number_at, output_of, rows_at, text_at, value_at
from smartwatchd.collect.reports.farm import Farm, farm_of
from smartwatchd.collect.reports.reading import NoReading, Obstacle
from smartwatchd.model.drive import Identity
from smartwatchd.model.state import Contact
from smartwatchd.present.text import printable

PERMISSION_ADVICE = "run as root or as the shipped service, and see smartwatchctl doctor"
NO_SMART = NoReading(
    Contact.UNSUPPORTED,
    "it has no SMART data, as is usual for a virtual disk or a RAID volume",
    obstacle=Obstacle.NO_SMART,
)

_COMMAND_FAILED = 4
# What smartctl prints, and what that means. The first that fits is taken.
_SIGNS = {
    r"Device is in SLEEP mode": NoReading(
        Contact.ASLEEP, "it is asleep (SLEEP mode), or does not answer", obstacle=Obstacle.DEEP_SLEEP
    ),
    r"Device is in .{1,40} mode, exit": NoReading(Contact.ASLEEP, "it is asleep, so smartctl left it alone"),
    r"Permission denied|Operation not permitted": NoReading(
        Contact.UNREADABLE, f"no permission to read it; {PERMISSION_ADVICE}", obstacle=Obstacle.NO_PERMISSION
    ),
    r"open device: .{1,300} failed: .{0,80}No such (device|file)": NoReading(
        Contact.MISSING, "there is no such device"
    ),
    r"(Unknown|Unsupported) USB bridge|Identity failed: scsi error unsupported": NoReading(
        Contact.UNSUPPORTED,
        'smartctl cannot get past its USB bridge; give it a [[drive]] entry with a type, such as "sat"',
    ),
    r"'-d (megaraid|cciss|3ware|areca|aacraid|sssraid),": NoReading(
        Contact.UNSUPPORTED,
        "it is a RAID volume; disks behind it that the scan misses need [[drive]] entries with a type",
    ),
    r"(?i)no medium|medium not present": NoReading(Contact.UNSUPPORTED, "it holds no medium"),
    r"device is NOT READY": NoReading(
        Contact.UNREADABLE, "it is not ready: it is stopped, or cannot spin up"
    ),
    r"Probable ATA device behind a SAT layer": NoReading(
        Contact.UNREADABLE,
        f"ATA commands fail: it is dying, or smartctl lacks CAP_SYS_RAWIO; {PERMISSION_ADVICE}",
    ),
    r"Unable to detect device type": NoReading(
        Contact.UNREADABLE,
        "smartctl cannot tell its type; give it a [[drive]] entry with one",
        obstacle=Obstacle.UNKNOWN_TYPE,
    ),
}
_BANNER = re.compile(r"smartctl (pre-)?[0-9]|Copyright \(C\)")
_COMPLAINT = re.compile(r"(?i)fail|unable|unknown|invalid|unrecognized|error")


def explain(document: Document, identity: Identity | None) -> NoReading:
    messages = [text_at(message, "string") for message in rows_at(document, "smartctl", "messages")]
    said = "\n".join([*messages, output_of(document)])
    for sign, meaning in _SIGNS.items():
        if re.search(sign, said):
            return replace(meaning, identity=identity)
    if identity and identity.model.startswith("ATA "):
        return NoReading(
            Contact.UNREADABLE, 'it is an ATA drive that was read as SCSI; use type "sat"', identity
        )
    if _lacks_smart(document, identity, said):
        return replace(NO_SMART, identity=identity)
    if value_at(document, "smart_support", "enabled") is False or "SMART Disabled" in said:
        problem = "SMART is switched off; run smartctl -s on for it"
        return NoReading(Contact.UNREADABLE, problem, identity, obstacle=Obstacle.SMART_OFF)
    if identity is None and ("FARM Log " in said or farm_of(document) != Farm()):
        problem = "this is the FARM log alone; give it with the rest of the report: smartctl -x -l farm"
        return NoReading(Contact.UNREADABLE, problem)
    if complaint := _complaint(document, identity, messages, said):
        return NoReading(Contact.UNREADABLE, complaint, identity)
    return NoReading(Contact.UNREADABLE, "this is not a smartctl report", obstacle=Obstacle.NO_REPORT)


def _lacks_smart(document: Document, identity: Identity | None, said: str) -> bool:
    """Needs a sign that it does: a drive that merely gives nothing may be dying."""
    available = value_at(document, "smart_support", "available")
    if available is False or re.search(r"lacks SMART capability|does not support SMART", said):
        return True
    # Before 7.3 the JSON alone shows only a device that names itself and then fails a command.
    status = number_at(document, "smartctl", "exit_status")
    return available is None and identity is not None and status == _COMMAND_FAILED and not said


def _complaint(document: Document, identity: Identity | None, messages: list[str], said: str) -> str:
    """Empty if nothing shows that smartctl wrote it."""
    from_smartctl = "json_format_version" in document or "device" in document or _BANNER.search(said)
    complaints = messages or [line for line in said.split("\n") if _COMPLAINT.search(line)]
    if messages or (from_smartctl and complaints):
        return f"smartctl says: {printable(complaints[0][:200])}"
    if identity:
        return "the report names the drive but holds no health data; see what smartctl -a says of it"
    if text_at(document, "device", "protocol") == "ATA":
        return "the report holds no health data; see what smartctl -a says of the drive"
    if from_smartctl:
        return f"smartctl gave no data, as it does for want of privileges; {PERMISSION_ADVICE}"
    return ""
