"""The real daemon, from smartctl's answer to a real mail server, syslog daemon and promtool."""

import csv
import json
import subprocess
import sys

import pytest

from simulator.reports import ata, nvme, scsi, virtual_disk
from tests.support import needs
from tests.support.servers import wait_for

pytestmark = pytest.mark.slow


def test_real_reports_reach_a_verdict_and_every_channel(daemon, mail, syslog):
    captures = needs.shared("captures")
    with (captures / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith("json/") and row["protocol"]]
    for number, row in enumerate(rows):
        kind = "sat" if row["protocol"] == "ata" else row["protocol"]
        daemon.host.serve(f"/dev/sim{number}", (captures / row["file"]).read_bytes(), type=kind)
    daemon.configure(poll={"interval": "1h"})
    daemon.start()

    drives = daemon.ask("status")["drives"]
    assert {drive["contact"] for drive in drives} == {"read"}
    assert {drive["level"] for drive in drives} - {"warning"} == {"ok", "watch", "critical"}
    # Some drives were captured twice: those are two paths to one drive, and no report is unaccounted for.
    found = [daemon.ask("show", drive=f"/dev/sim{number}") for number in range(len(rows))]
    assert {drive["id"] for drive in found} == {drive["id"] for drive in drives}

    grave = [drive for drive in drives if drive["level"] in ("warning", "critical")]
    troubled = [drive for drive in drives if drive["level"] != "ok"]
    (letter,) = mail.wait(1)
    assert all(drive["model"] in letter.text for drive in grave)
    assert len(syslog.wait(len(troubled))) == len(troubled)
    promtool = [needs.program("promtool"), "check", "metrics"]
    assert subprocess.run(promtool, input=daemon.get(), text=True, check=False).returncode == 0


def test_a_failing_drive_is_told_once_and_then_its_recovery(daemon, mail, syslog):
    daemon.host.plug("/dev/sima", nvme("N1"))
    daemon.host.plug("/dev/simb", scsi("S1"))
    daemon.start()
    assert daemon.ctl("status").returncode == 0
    daemon.host.plug("/dev/sima", nvme("N1", critical_warning=8))
    assert "Back up sima now" in mail.wait(1)[0].text
    assert [(line.facility, line.severity) for line in syslog.wait(1)] == [("daemon", "crit")]
    assert daemon.ctl("status").returncode == 2
    wait_for(lambda: not any(channel["undelivered"] for channel in daemon.ask("status")["channels"]))
    daemon.stop()
    daemon.start()
    daemon.polls("sima")
    assert len(mail.mails) == 1
    daemon.host.plug("/dev/sima", nvme("N1"))
    daemon.wait("sima", level="ok")
    assert len(mail.wait(2)) == 2


def test_a_poll_is_one_call_a_drive_wakes_none_and_finds_new_ones(daemon):
    daemon.host.plug("/dev/sima", ata("A1"))
    daemon.host.plug("/dev/bus/0", scsi("R1"), type="megaraid,1")
    daemon.host.plug("/dev/bus/0", scsi("R2"), type="megaraid,2")
    daemon.host.plug("/dev/simc", scsi("C0"), type="cciss,0", scanned=False)
    daemon.configure(
        poll={"interval": "1h"}, drive=[{"device": "/dev/simc", "type": "cciss,0", "name": "bay"}]
    )
    daemon.start()
    daemon.host.sleep("/dev/sima")
    before = len(daemon.host.calls())
    daemon.ask("poll")
    assert len(daemon.host.calls()) - before == 1 + 4
    daemon.host.plug("/dev/simd", ata("NEW1"))
    daemon.ask("poll")
    assert daemon.host.is_asleep("/dev/sima")
    assert {name: drive["contact"] for name, drive in daemon.drives().items()} == {
        "sima": "asleep",
        "simd": "read",
        "bay": "read",
        "bus/0:megaraid,1": "read",
        "bus/0:megaraid,2": "read",
    }


def test_hostile_text_and_huge_counters_stay_what_they_are(daemon, mail, syslog):
    model = '=cmd|"x"\r\nBcc: a@b\x1b[2J<script>\\{}'
    daemon.host.plug("/dev/sima", nvme("S'1\n;--", model, critical_warning=8, media_errors=2**127 + 1))
    daemon.start()
    assert daemon.ask("show", drive="sima")["recent"][0]["counters"]["media_errors"] == 2**127 + 1
    letter = mail.wait(1)[0]
    assert (letter.recipients, letter.message["Bcc"]) == (["ops@example.org"], None)
    assert len(syslog.wait(1)) == 1
    exported = daemon.ctl("export").stdout
    assert next(csv.DictReader(exported.splitlines(keepends=True)))["model"].startswith("'=cmd")
    for output in (daemon.ctl("status").stdout, daemon.ctl("show", "sima").stdout, daemon.log, letter.text):
        assert "\x1b" not in output
        assert "\nBcc" not in output
    assert "<script>" not in daemon.get("/")


def test_once_polls_tells_and_exits_as_status_does(daemon, mail):
    daemon.host.plug("/dev/sima", ata("A1", passed=False))
    done = daemon.once()
    assert (done.returncode, len(mail.mails)) == (2, 1)
    assert "CRITICAL" in done.stdout
    assert (daemon.once().returncode, len(mail.mails)) == (2, 1)


def test_no_drives_no_permission_and_no_smartctl_never_look_like_health(daemon):
    def said():
        done = daemon.once()
        assert done.returncode == 3
        return done.stdout

    assert "[[drive]]" in said()
    daemon.host.plug("/dev/sima", virtual_disk())
    assert "no drive with SMART" in said()
    daemon.host.plug("/dev/simb", ata("A1"))
    daemon.host.fault("/dev/simb", "denied")
    assert "root" in said()
    daemon.configure(state_dir=daemon.folder / "other", poll={"smartctl": daemon.folder / "absent"})
    assert "install" in said()


def test_bad_settings_stop_the_start(daemon):
    daemon.configure(poll={"intervall": "1m"})
    daemon.launch()
    assert daemon.process.wait(60) == 3
    assert daemon.log == f"smartwatchd: {daemon.file}: poll.intervall: unknown key; did you mean interval?\n"


def test_check_config_opens_the_files_that_the_settings_name(daemon):
    command = [needs.BIN / "smartwatchd", "--config", daemon.file, "--check-config"]
    assert subprocess.run(command, capture_output=True, check=False).returncode == 0
    daemon.configure(metrics={"username": "me", "password_file": daemon.folder / "absent"})
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, "absent" in done.stderr, daemon.state.exists()) == (3, True, False)


def test_the_daemon_leaves_the_heavy_libraries_alone():
    script = "import sys, json, smartwatchd.daemon.main; print(json.dumps(list(sys.modules)))"
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", script]))
    assert not {"scipy", "sklearn", "pySMART", "apprise", "pyarrow", "smartwatchd.study"} & set(loaded)


def test_the_demo_shows_the_alert_the_status_and_the_metrics():
    shown = subprocess.check_output([sys.executable, "-m", "simulator.demo"], cwd=needs.ROOT, text=True)
    assert "used before: it says 3 power-on hours, but its FARM log says 31,000" in shown
    assert "SIMULATED" in shown
    assert "smartwatchctl ack" in shown
    assert "Back up sim1 now" in shown
    assert shown.count("smartwatchd_drive_level{") == 4
