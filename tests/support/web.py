"""A host for the metrics and the pages to show, and a client to ask for them."""

import contextlib
import http.client
import math
from dataclasses import dataclass, field

from prometheus_client.parser import text_string_to_metric_families

from smartwatchd.config.schema import Metrics
from smartwatchd.config.values import Endpoint
from smartwatchd.model.alert import Alert, AlertKind, ChannelState
from smartwatchd.model.drive import Address, Identity, Protocol, Sample, drive_id
from smartwatchd.model.host import ArrayState, ErrorCount, Fault, HostRecord, Scrub
from smartwatchd.model.report import LONG, SHORT, LoggedError, ReportDetails, SelftestResult, TableRow
from smartwatchd.model.snapshot import Snapshot
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.model.units import DAY, HOUR
from smartwatchd.model.verdict import Cause, Level, Outlook, Reason, Statistic, Verdict
from smartwatchd.web.server import WebServer

NOW = 1_750_000_000.0
HOSTILE = "=1+1\"\\\n\x1b[31m</title></svg><script>alert(1)</script>\udcff'"
HARD_DRIVE = {
    "reallocated": 0,
    "pending": 0,
    "offline_uncorrectable": 0,
    "reported_uncorrectable": 0,
    "link_errors": 0,
    "temperature": 34,
    "power_on_hours": 21_000,
    "smart_5_raw": 0,
}
FLASH = {
    "media_errors": 0,
    "critical_warning": 0,
    "wear": 93,
    "spare": 100,
    "temperature": 41,
    "temperature_limit": 80,
    "power_on_hours": 9_000,
    "bytes_written": 558 * 10**12,
}
SMALL_REPORT = {
    "json_format_version": [1, 0],
    "smartctl": {"version": [7, 3], "svn_revision": "1", "build_info": "(test)", "exit_status": 0},
    "device": {"type": "sat", "protocol": "ATA"},
    "model_name": "Example HD4000",
    "serial_number": "SN-SDA",
    "user_capacity": {"blocks": 8 * 10**9, "bytes": 4096 * 10**9},
    "logical_block_size": 512,
    "rotation_rate": 7200,
    "interface_speed": {"max": {"units_per_second": 60, "bits_per_unit": 10**8}},
    "smart_status": {"passed": True},
    "power_on_time": {"hours": 21_000, "minutes": 30},
    "power_cycle_count": 41,
    "temperature": {"current": 34},
    "ata_smart_attributes": {
        "table": [
            {"id": 5, "name": "Reallocated_Sector_Ct", "value": 100, "worst": 99, "thresh": 10}
            | {"flags": {"string": "P----K ", "prefailure": True, "auto_keep": True}, "raw": {"value": 0}}
        ]
    },
    "ata_smart_error_log": {"summary": {"count": 2}},
    "ata_smart_self_test_log": {"standard": {"count": 3, "error_count_total": 1}},
    "ata_sct_status": {"device_state": {"value": 3, "string": "DST executing in background"}},
    "ata_sct_erc": {"read": {"enabled": True, "deciseconds": 70}, "write": {"enabled": False}},
    "ata_device_statistics": {
        "pages": [
            {
                "name": "General Statistics",
                "table": [
                    {"name": "Power-on Hours", "value": 21_000, "flags": {"string": "V--- ", "valid": True}},
                    {"name": "Date and Time TimeStamp", "flags": {"string": "---- ", "valid": False}},
                ],
            }
        ]
    },
    "sata_phy_event_counters": {"table": [{"name": "R_ERR response for data FIS", "value": 2}]},
}
QUIET = Verdict(statistics=(Statistic("trend", 0.0, 3.5, 5.0), Statistic("outlier", 0.25, 8.0, None)))
FAILING = Verdict(
    reasons=(
        Reason(Cause.TREND, Level.WARNING, "unreadable sectors 0 → 24 in 3 days"),
        Reason(Cause.DAMAGE, Level.WATCH, "16 reallocated sectors"),
    ),
    statistics=(Statistic("trend", 4.25, 3.5, 5.0), Statistic("outlier", 6.5, 8.0, None)),
    damage=40,
    outlook=Outlook(
        "bad sectors",
        "Copy what matters most first.",
        "of drives that looked like this, 1 in 8 failed within 30 days; of healthy ones, 1 in 1,000",
        0.125,
    ),
)
MIRROR = ArrayState(
    "md0", "md", "raid1", ("sda", "sdb"), False, 1, "scrub", 42.5, ("/srv/media",), Scrub(1.7e9, "no errors")
)
BROKEN_MIRROR = ArrayState(
    "md1",
    "md",
    "raid1",
    ("sdc",),
    True,
    0,
    level=Level.WARNING,
    problems=("md1 has lost 1 of its 2 members",),
)
DETAILS = ReportDetails(
    table=(
        TableRow("Raw_Read_Error_Rate", "0 errors in 12,345,678 operations", 0, "smart_1_raw", 1, 83, 64, 44),
        TableRow("Reallocated_Sector_Ct", "16", 16, "reallocated", 5, 100, 100, 10),
        TableRow("Power_On_Hours", "21,000", 21_000, "power_on_hours", 9, 77, 77, 0),
        TableRow("Reported_Uncorrect", "0", 0, "reported_uncorrectable", 187, 100, 100, 0),
        TableRow("Current_Pending_Sector", "24", 24, "pending", 197, 100, 100, 0),
    ),
    selftests=(SelftestResult(LONG, False, "read failure", 20_952), SelftestResult(SHORT, True, "", 20_000)),
    selftest_percent_done=40,
    errors=(LoggedError(7, 20_990, "UNC at LBA 123456"),),
    notices=("This firmware may stop answering under load.",),
    disbelieved=("a temperature of 255°C",),
)


def drive(name="sda", *, model="Example HD4000", serial=None, counters=HARD_DRIVE, flash=False, **changes):
    serial = serial or f"SN-{name.upper()}"
    protocol = Protocol.NVME if flash else Protocol.ATA
    healthy = {
        "id": drive_id(model, serial),
        "name": name,
        "address": Address(f"/dev/{name}"),
        "contact": Contact.READ,
        "first_seen": NOW - 800 * DAY,
        "identity": Identity(protocol, model, serial, firmware="1.0", capacity=4 * 10**12, flash=flash),
        "sample": Sample(NOW - 5, counters),
        "verdict": QUIET,
    }
    return DriveState(**healthy | changes)


def snapshot(*drives, **changes):
    calm = {
        "channels": (
            ChannelState("syslog", "syslog", Level.WATCH, False),
            ChannelState("email", "ops@example.org", Level.WARNING, True),
        ),
        "last_poll": NOW,
        "poll_seconds": 1.5,
        "polls": 12,
        "read_errors": 2,
    }
    return Snapshot("nas", 1800.0, drives, **calm | changes)


def every_kind():
    """One drive at each level, and one in each kind of contact."""
    failed = Verdict((Reason(Cause.FAILED, Level.CRITICAL, "the drive says that it is failing"),))
    worn = Verdict((Reason(Cause.WEAR, Level.WATCH, "93% of its rated life is used"),))
    gone = Verdict((Reason(Cause.MISSING, Level.WARNING, "missing: no longer at /dev/sdf"),))
    old = Sample(NOW - 2 * DAY, HARD_DRIVE)
    damaged = HARD_DRIVE | {"pending": 24, "reallocated": 16, "temperature": 38, "helium": 100}
    mirrored = HostRecord(
        arrays=("md0",),
        bay="Slot 03",
        at_stake="sdb is one of two mirrors in md0, and its partner is healthy",
        errors={Fault.MEDIUM_READ: ErrorCount(5, 5, NOW - HOUR)},
    )
    return (
        drive("sda", host=HostRecord(arrays=("md0",)), note="bought in May, order 1234"),
        drive("sdb", counters=damaged, verdict=FAILING, mounts=("/srv/media",), host=mirrored),
        drive("sdc", verdict=failed, acknowledged=True),
        drive("sdd", contact=Contact.ASLEEP, sample=old),
        drive("sde", contact=Contact.UNREADABLE, sample=old, problem="smartctl timed out", failures=1),
        drive("sdf", contact=Contact.MISSING, sample=old, verdict=gone),
        drive("sdg", contact=Contact.UNPLUGGED, sample=old, removable=True),
        DriveState("vda", "vda", Address("/dev/vda"), Contact.UNSUPPORTED, NOW, problem="it has no SMART"),
        drive("nvme0", model="Example NV1000", counters=FLASH, flash=True, verdict=worn),
        drive("sdh", contact=Contact.RETIRED, sample=old, verdict=failed),
    )


def whole_host(**changes):
    return snapshot(*every_kind(), arrays=(MIRROR,), **changes)


@dataclass
class Source:
    """Gives every drive a past that leads up to its last sample, with any damage in the last days."""

    now: Snapshot
    reports: dict = field(default_factory=dict)
    days: int = 800

    def snapshot(self):
        return self.now

    def documents(self):
        return self.reports

    def details(self, drive_id):
        return DETAILS if self._find(drive_id).verdict.outlook else ReportDetails()

    def recent(self, drive_id):
        return self._past(drive_id, 300, HOUR / 2)

    def daily(self, drive_id):
        return self._past(drive_id, self.days, DAY)

    def alerts(self, drive_id):
        state = self._find(drive_id)
        return (
            [Alert(NOW - DAY, AlertKind.RAISED, state.topic, state.verdict, state)]
            if state.verdict.reasons
            else []
        )

    def _find(self, drive_id):
        return next(state for state in self.now.drives if state.id == drive_id)

    def _past(self, drive_id, count, step):
        last = self._find(drive_id).sample
        ages = [back * step for back in reversed(range(count if last else 0))]
        return [
            Sample(
                last.time - age, {name: _earlier(name, value, age) for name, value in last.counters.items()}
            )
            for age in ages
        ]


def _earlier(counter, value, age):
    if counter == "temperature":
        return value + round(2 * math.sin(age / DAY * math.tau) + 4 * math.sin(age / DAY / 58))
    if counter in ("pending", "reallocated"):
        return value * max(3 - int(age / DAY), 0) // 3
    if counter == "power_on_hours":
        return max(value - int(age / HOUR), 0)
    return value - int(age / DAY / 10) if counter == "wear" else value


@contextlib.contextmanager
def serving(source, host="127.0.0.1", **settings):
    server = WebServer(Metrics(listen=Endpoint(host, 0), **settings), source)
    server.start()
    try:
        yield server
    finally:
        server.stop()


def get(port, path="/metrics", *, method="GET", headers=None, host="127.0.0.1", tls=None):
    """The response, with its body as `text`."""
    if tls:
        client = http.client.HTTPSConnection(host, port, timeout=30, context=tls)
    else:
        client = http.client.HTTPConnection(host, port, timeout=30)
    with contextlib.closing(client):
        client.request(method, path, headers=headers or {})
        response = client.getresponse()
        response.text = response.read().decode()
    return response


def fetch(source, path="/metrics", **settings):
    with serving(source, **settings) as server:
        response = get(server.port, path)
    assert response.status == 200, response.text
    return response.text


def series(text, name=None, /, **labels):
    """A scrape's samples with that name and those labels."""
    return [
        sample
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        if name in (None, sample.name) and labels.items() <= sample.labels.items()
    ]
