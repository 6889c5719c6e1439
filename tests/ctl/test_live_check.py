import json
import os

import pytest

from simulator.reports import ata, nvme
from smartwatchd.ctl.main import main


@pytest.fixture
def check(daemon, capsys):
    """The exit status, and each line of JSON by its drive's name. The daemon is not started."""
    daemon.host.plug("/dev/sim0", ata("SOUND"))

    def run(*words):
        status = main(["--config", str(daemon.file), "check", "--json", *words])
        lines = map(json.loads, capsys.readouterr().out.splitlines())
        return status, {line.get("name") or line.get("file"): line for line in lines}

    return run


def levels(drives):
    return {name: drive["level"] for name, drive in drives.items()}


def test_it_judges_each_drive_with_advice_and_leaves_nothing_behind(daemon, check, tmp_path):
    daemon.host.plug("/dev/sim1", ata("BAD", pending=400))
    daemon.host.plug("/dev/sim2", ata("WARM", temperature=50))
    daemon.host.plug("/dev/sim3", nvme())
    alert = {"run": ["touch", str(tmp_path / "alerted")]}
    daemon.configure(limits={"max_temperature": 45}, command=[alert])
    before = set(tmp_path.rglob("*"))
    status, drives = check()
    assert (status, levels(drives)) == (2, {"sim0": "ok", "sim1": "critical", "sim2": "watch", "sim3": "ok"})
    assert ("sim1" in drives["sim1"]["advice"], "airflow" in drives["sim2"]["advice"]) == (True, True)
    assert set(tmp_path.rglob("*")) == before


def test_it_changes_nothing_on_a_drive_and_spares_those_that_polling_harms(daemon, check):
    daemon.host.switch_smart_off("/dev/sim0")
    daemon.host.plug("/dev/sim1", ata("FRAIL", "SAMSUNG HD204UI"))
    daemon.host.plug("/dev/sim2", ata("PLAIN"))
    daemon.configure(limits={"error_recovery": "7s"}, selftest={"short": "daily 02:00"})
    _, drives = check()
    assert ("switched off" in drives["sim0"]["problem"], drives["sim1"]["contact"]) == (True, "unsupported")
    assert not {"-s", "-t", "scterc,70,70"} & {word for call in daemon.host.calls() for word in call}


@pytest.mark.parametrize("running", [False, True], ids=["alone", "through the daemon"])
def test_a_sleeping_drive_is_not_called_sound_and_wakes_only_when_asked(daemon, check, running, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    daemon.host.plug("/dev/sim1", ata("OTHER"))
    if running:
        daemon.configure(poll={"interval": "1h"})
        daemon.start()
        daemon.ask("poll")
        assert levels(check()[1]) == {"sim0": "ok", "sim1": "ok"}
        monkeypatch.delattr("smartwatchd.ctl.live_check.first_sight")
    for number in "01":
        daemon.host.sleep(f"/dev/sim{number}")
    if running:
        daemon.ask("poll")
    status, drives = check()
    assert (status, drives["sim0"]["level"], "--wake" in drives["sim0"]["problem"]) == (3, "unknown", True)
    status, drives = check("--wake", "/dev/sim0")
    assert (status, levels(drives), daemon.host.is_asleep("/dev/sim1")) == (0, {"sim0": "ok"}, True)


def test_a_running_daemon_is_made_to_change_nothing_and_an_unread_drive_is_not_passed(daemon, check):
    daemon.host.plug("/dev/sim1", ata("OLD", reallocated=8))
    daemon.configure(poll={"interval": "1h"}, limits={"error_recovery": "7s"})
    daemon.start()
    polls = daemon.ask("poll")["last_poll"], len(daemon.host.calls())
    status, drives = check()
    assert (status, levels(drives)) == (0, {"sim0": "ok", "sim1": "watch"})
    assert (daemon.ask("status")["last_poll"], len(daemon.host.calls())) == polls

    daemon.host.fault("/dev/sim1", "denied")
    assert check("--wake")[0] == 3

    def changes():
        return {"-s", "scterc,70,70"} & {word for call in daemon.host.calls()[polls[1] :] for word in call}

    daemon.host.switch_smart_off("/dev/sim0")
    daemon.host.plug("/dev/sim2", ata("NEW"))
    assert (levels(check("--wake")[1])["sim2"], changes()) == ("ok", set())
    daemon.ask("poll")
    assert changes() == {"-s", "scterc,70,70"}


def test_it_takes_devices_links_and_files_together_and_reads_no_other_drive(daemon, check, tmp_path):
    daemon.host.plug("/dev/sim1", ata("UNSCANNED", pending=400), scanned=False)
    daemon.host.plug("/dev/sim2", ata("IGNORED"))
    daemon.host.plug("/dev/sim3", ata("OTHER"))
    daemon.configure(drive=[{"device": "/dev/sim2", "ignore": True}])
    (link := tmp_path / "link").symlink_to("/dev/sim0")
    (saved := tmp_path / "saved.json").write_text(json.dumps(ata()))
    status, drives = check(str(link), "/dev/sim1", "/dev/sim2", str(saved))
    assert "ignore" in drives.pop("/dev/sim2")["error"]
    assert (status, levels(drives)) == (2, {"sim0": "ok", "sim1": "critical", str(saved): "ok"})
    assert not {"/dev/sim2", "/dev/sim3"} & {call[-1] for call in daemon.host.calls()}


def test_a_mistyped_device_is_no_missing_drive(check):
    status, drives = check("/dev/sim9")
    assert (status, "no such drive" in drives["/dev/sim9"]["error"]) == (3, True)


def test_without_root_it_says_what_it_needs(daemon, check, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    daemon.host.fault("/dev/sim0", "denied")
    assert check() == (3, {None: {"error": "reading drives needs root; run: sudo smartwatchctl check"}})
