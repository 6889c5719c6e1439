"""What can happen to a drive, and whether its owner should be told. The expectations are our judgement."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from simulator.emulated.ata import ABRT, ICRC, UNC
from simulator.emulated.drive import HOURS, LONG, SHORT, Drive
from simulator.emulated.models import crucial, nvme, samsung, sas, seagate, western

TELL, QUIET, EITHER = "tell", "quiet", "either"

Change = Callable[[Any], None]


@dataclass(frozen=True)
class Event:
    name: str
    expected: str
    make: Callable[[], Drive]
    changes: tuple[Change, ...]
    since: tuple[int, int]  # the first version of smartmontools that can read it

    def strike(self, drive: Drive) -> Drive:
        for change in self.changes:
            change(drive)
        return drive


def event(
    name: str, expected: str, make: Callable[[], Drive], *changes: Change, since: tuple[int, int] = (0, 0)
) -> Event:
    return Event(name, expected, make, changes, since)


def has(**fields: object) -> Change:
    def change(drive: Drive) -> None:
        for name, value in fields.items():
            setattr(drive, name, value)

    return change


def attribute(number: int, **fields: int) -> Change:
    return lambda drive: drive.set(number, **fields)


def fails(key: str, how: str) -> Change:
    return has(faults={key: how})


def made(make: Callable[[], Drive], *changes: Change) -> Callable[[], Drive]:
    """A drive that was like this before the event."""
    return lambda: event("", "", make, *changes).strike(make())


def _failed_reads(count: int) -> list[tuple[int, int, int]]:
    return [(UNC, 5_000_000_000 + 4096 * n, HOURS) for n in range(count)]


_BAD_SUM = has(patches={"ata-b0-d0": (400, b"\x55")})
EVENTS = [
    event("ata healthy", QUIET, western),
    event("ata healthy flash", QUIET, samsung),
    event(
        "ata Seagate's big raw values",
        QUIET,
        seagate,
        attribute(1, raw=244_140_000, value=120),
        attribute(188, raw=0x100010001),
    ),
    event("ata MX500's bogus pending 1", QUIET, crucial, attribute(197, raw=1)),
    event("ata cable errors", EITHER, western, attribute(199, raw=3), has(errors=[(ICRC, 9, HOURS)] * 3)),
    event("ata refused command logged", QUIET, western, has(errors=[(ABRT, 0, HOURS)])),
    event("ata self-test aborted by host", QUIET, western, has(tests=[(LONG, 0x19, HOURS)])),
    event(
        "ata failed test, then long pass",
        QUIET,
        western,
        has(tests=[(LONG, 0x79, HOURS - 900), (LONG, 0, HOURS)]),
    ),
    event("ata threshold crossed long ago", QUIET, seagate, attribute(190, worst=40)),
    event("ata bad checksum", QUIET, western, _BAD_SUM),
    event(
        "ata bridge returns no registers",
        QUIET,
        made(western, has(faults={"ata-b0-da": "noregs", "ata-e5": "noregs"})),
    ),
    event("ata no extended logs", QUIET, made(western, has(extended_logs=False))),
    event("ata odd bytes in serial", QUIET, made(western, has(serial='W"D\\\xe9\xff\x01X12'))),
    event("ata pending 1", EITHER, western, attribute(197, raw=1)),
    event("ata pending 8", TELL, seagate, attribute(197, raw=8)),
    event("ata pending 8 WD", TELL, western, attribute(197, raw=8)),
    event(
        "ata pending 8 flash",
        TELL,
        crucial,
        attribute(197, raw=8),
        attribute(198, raw=8),
        attribute(187, raw=8),
    ),
    event("ata pending 50, bad checksum", TELL, western, attribute(197, raw=50), _BAD_SUM),
    event("ata offline uncorrectable 8", TELL, western, attribute(198, raw=8)),
    event("ata reallocated 8", EITHER, seagate, attribute(5, raw=8)),
    event("ata reallocated 200", TELL, seagate, attribute(5, raw=200)),
    event("ata reported uncorrectable 20", TELL, seagate, attribute(187, raw=20, value=80)),
    event("ata FAILED status", TELL, western, has(failing=True)),
    event("ata prefail below threshold", TELL, western, attribute(3, value=20)),
    event("ata usage attribute failing", TELL, seagate, attribute(184, value=97, raw=3)),
    event("ata one UNC logged", EITHER, western, has(errors=_failed_reads(1))),
    event("ata six UNC logged", TELL, western, has(errors=_failed_reads(6))),
    event("ata six UNC, extended log only", TELL, western, has(errors=_failed_reads(6), summary_log=False)),
    event(
        "ata six UNC, summary log only",
        TELL,
        made(western, has(extended_logs=False)),
        has(errors=_failed_reads(6)),
    ),
    event("ata self-test failed", TELL, western, has(tests=[(SHORT, 0x79, HOURS)])),
    event(
        "ata self-test failed at 70,000 h",
        TELL,
        made(western, has(hours=70_000)),
        has(tests=[(LONG, 0x79, 70_000)]),
    ),
    event("ata 68 C", TELL, western, has(celsius=68)),
    event("ata Seagate 57 C trips 190", TELL, seagate, has(celsius=57), attribute(190, value=43)),
    event("ata flash worn out", TELL, samsung, attribute(177, value=1, raw=2100), has(wear=100)),
    event("ata SMART switched off", EITHER, western, has(smart_on=False)),
    event("ata SMART off, and failing", TELL, western, has(smart_on=False, failing=True)),
    event("ata values refused", TELL, western, fails("ata-b0-d0", "abort")),
    event("ata values refused, FAILED status", TELL, western, fails("ata-b0-d0", "abort"), has(failing=True)),
    event("ata status refused", EITHER, western, fails("ata-b0-da", "abort")),
    event(
        "ata thresholds refused, prefail low",
        TELL,
        western,
        fails("ata-b0-d1", "abort"),
        attribute(3, value=20),
    ),
    event("ata dead: refuses everything", TELL, western, fails("any", "abort")),
    event("ata dead: all commands time out", TELL, western, fails("any", "timeout")),
    event("ata dead: dropped by the kernel", TELL, western, fails("any", "eio")),
    event("ata dead flash", TELL, samsung, fails("any", "eio")),
    event("ata vanished", TELL, western, has(gone=True)),
    event("nvme healthy", QUIET, nvme),
    event("nvme invalid-field errors", QUIET, nvme, has(errors=[0x2002] * 5)),
    event("nvme read by its namespace", QUIET, made(nvme, has(controller_closed=True))),
    event("nvme reliability degraded", TELL, nvme, has(warning=0x04)),
    event("nvme read-only", TELL, nvme, has(warning=0x08)),
    event("nvme spare below threshold", TELL, nvme, has(warning=0x01, spare=5)),
    event("nvme spare 100 to 15", TELL, nvme, has(spare=15)),
    event("nvme media errors 1", EITHER, nvme, has(media_errors=1, errors=[0x281])),
    event("nvme media errors 12", TELL, nvme, has(media_errors=12, errors=[0x281] * 12)),
    event("nvme internal errors logged", EITHER, nvme, has(errors=[0x006] * 12)),
    event("nvme wear 100", TELL, nvme, has(wear=100, written=1_300_000_000)),
    event("nvme 86 C", TELL, nvme, has(celsius=86, warning=0x02)),
    event("nvme self-test failed", TELL, nvme, has(tests=[(SHORT, 7, HOURS)]), since=(7, 4)),
    event("nvme health log refused", TELL, nvme, fails("nvme-02-02", "abort")),
    event("nvme dead", TELL, nvme, fails("any", "eio")),
    event("nvme vanished", TELL, nvme, has(gone=True)),
    event("scsi healthy", QUIET, sas),
    event("scsi grown defects 200", TELL, sas, has(defects=200)),
    event("scsi pending defects 8", TELL, sas, has(pending=8)),
    event("scsi uncorrected reads 20", TELL, sas, has(uncorrected=20)),
    event("scsi failure predicted", TELL, sas, has(exception=(0x5D, 0x10))),
    event("scsi failure predicted, maker's code", EITHER, sas, has(exception=(0x5D, 0x90))),
    event("scsi background scan found errors", EITHER, sas, has(exception=(0x0B, 0x05))),
    event("scsi 66 C", TELL, sas, has(celsius=66, exception=(0x0B, 0x01))),
    event("scsi self-test failed", TELL, sas, has(tests=[(SHORT, 7, HOURS)])),
    event("scsi flash worn out", TELL, made(sas, has(wear=97)), has(wear=100)),
    event("scsi SMART switched off", EITHER, sas, has(smart_on=False)),
    event("scsi will not spin up", TELL, sas, fails("scsi-00", "notready")),
    event(
        "scsi will not spin, failure predicted",
        TELL,
        sas,
        fails("scsi-00", "notready"),
        has(exception=(0x5D, 0x10)),
    ),
    event(
        "scsi logs refused",
        TELL,
        sas,
        has(faults={f"scsi-4d-{page}": "abort" for page in ("00-00", "00-ff", "2f-00")}),
    ),
    event("scsi dead", TELL, sas, fails("any", "timeout")),
    event("ata standby", QUIET, western, has(asleep=0x00)),
    event("ata standby_y", QUIET, seagate, has(asleep=0x01)),
    event("ata idle_c", QUIET, seagate, has(asleep=0x83)),
    event("ata flash in standby", QUIET, samsung, has(asleep=0x00)),
    event("scsi standby", QUIET, sas, has(asleep=0x02)),
]
