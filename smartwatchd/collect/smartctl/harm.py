"""What must not be asked of which drive or bridge. The facts come from smartmontools."""

import re
from collections.abc import Callable, Sequence

from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.config.schema import Drive
from smartwatchd.model.drive import Identity, Protocol
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.reader.questions import Log

# The likeliest to hang come last. NVMe's error log is never read: it counts refused commands, some drives
# crash on it, and a drive that refuses it stops smartctl before the self-test log.
_LOGS: dict[Protocol, tuple[Log, ...]] = {
    Protocol.ATA: ("selftest", "error", "xselftest", "xerror", "devstat"),
    Protocol.SCSI: ("selftest", "error"),
    Protocol.NVME: ("selftest",),
}

_LOSES_DATA = re.compile(r"(?<!ST2000DL004 )\bHD(155|204)UI\b")  # Seagate's later one is sound
_NOT_POLLED = (
    "not polled: unless its firmware is patched, this model loses data when asked who it is during a write; "
    "if it is patched, set allow_polling in its [[drive]] entry"
)
_JMS583 = ("152d:0583", "152d:a583")
_MAY_BE_SATA = (
    "it does not answer as NVMe, and asking resets a SATA adapter that has this bridge's id, so it is asked "
    'once a day; for a SATA drive, add a [[drive]] entry with type = "sat"'
)
_QNAP_TR_002 = "1c04:0012"
_INTEL_G2 = re.compile(r"SSDSA[12]M.?(040|080|120|160)G2|KINGSTON SSDNow 40GB")
_INTEL_G2_FIXED = re.compile(r"2CV102(J[89A-Z]|[K-Z])")
_INTEL_320_OR_710 = re.compile(r"SSDSA[12][BCMN][WTZ][0-9]{3}G3")


def logs_of(protocol: Protocol, version: tuple[int, int]) -> tuple[Log, ...]:
    """Before smartctl 7.2, a SCSI drive's hours come only with the log of its background scans."""
    needs_background = protocol is Protocol.SCSI and version < (7, 2)
    return (*_LOGS[protocol], "background") if needs_background else _LOGS[protocol]


def refusal_to_poll(identity: Identity, entry: Callable[[], Drive | None]) -> NoReading | None:
    if not _LOSES_DATA.search(identity.model) or ((found := entry()) and found.allow_polling):
        return None
    return NoReading(
        Contact.UNSUPPORTED, _NOT_POLLED, identity, Reason(Cause.UNWATCHED, Level.WATCH, _NOT_POLLED)
    )


def refusal_to_retry(usb_id: str, type: str, unanswered: Sequence[float], time: float) -> NoReading | None:
    """`unanswered` holds the times of the last calls to a drive that has never given its name."""
    as_nvme = usb_id in _JMS583 and (not type or type.startswith("sntjmicron"))
    if as_nvme and len(unanswered) > 1 and abs(time - unanswered[-1]) < DAY:
        return NoReading(Contact.UNREADABLE, _MAY_BE_SATA)
    return None


def harmful_logs(identity: Identity, family: str, type: str, usb_id: str) -> dict[Log, str]:
    """Each with what it would do. `family` is smartctl's name for a drive that it knows."""
    harmful: dict[Log, str] = {}
    if identity.protocol is Protocol.NVME and (type.startswith("sntjmicron") or usb_id in _JMS583):
        harmful["selftest"] = "it resets this USB bridge"
    if identity.protocol is not Protocol.ATA:
        return harmful
    if usb_id == _QNAP_TR_002:
        harmful["devstat"] = "it hangs this enclosure"
    if _INTEL_G2.search(identity.model) and not _INTEL_G2_FIXED.match(identity.firmware):
        harmful |= dict.fromkeys(("selftest", "xselftest"), "it can hang this firmware")
    if _INTEL_320_OR_710.search(identity.model):
        # Any log can start with a read of the log directory, which smartctl skips if it knows the drive.
        spared = ("selftest", "error") if re.match(r"Intel (320|710)", family) else ()
        harmful |= {log: "it can freeze this model" for log in _LOGS[Protocol.ATA] if log not in spared}
    return harmful
