"""`doctor` in our container, on a made-up root. tests/system/container.py runs the real one."""

import os

import pytest

from smartwatchd.config.schema import Drive, Poll, Settings
from smartwatchd.ctl.findings import Result, log_advice, service_advice
from smartwatchd.ctl.findings.alerts import check_alerts
from smartwatchd.ctl.findings.container import check_container
from smartwatchd.ctl.findings.host import check_host

RAWIO, ADMIN, SYSLOG = 1 << 17, 1 << 21, 1 << 34


def capabilities(effective, bounding=None):
    return f"CapEff:\t{effective:016x}\nCapBnd:\t{effective if bounding is None else bounding:016x}\n"


def history_on(source, kind):
    table = f"1 0 0:9 / / rw - overlay overlay rw\n2 1 8:1 {source} /var/lib/smartwatchd rw - {kind} x rw\n"
    return {"proc/self/mountinfo": table}


COMPLETE = {
    "sys/block/sda/size": "100\n",
    "sys/block/sdb/size": "0\n",  # an empty card reader
    "sys/block/loop0/size": "100\n",
    "sys/class/nvme/nvme0/serial": "N1\n",
    **dict.fromkeys(("dev/sda", "dev/nvme0", "dev/kmsg", "run/host/mountinfo"), ""),
    "proc/self/status": capabilities(RAWIO | ADMIN | SYSLOG),
    "proc/self/uid_map": "         0          0 4294967295\n",
    "proc/sys/kernel/hostname": "nas\n",
}


@pytest.fixture(autouse=True)
def contained(monkeypatch):
    monkeypatch.setenv("SMARTWATCHD_CONTAINER", "1")


def examine(root, changes, settings=None):
    for name, text in (COMPLETE | changes).items():
        if text is not None:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text)
    return list(check_container(settings, root))


@pytest.mark.parametrize(
    ("changes", "result", "flag"),
    [
        ({}, "ok", ""),
        ({"dev/sda": None}, "problem", "--device /dev/sda:/dev/sda:r"),
        ({"dev/nvme0": None}, "problem", "--device /dev/nvme0:/dev/nvme0:r"),
        ({"dev/nvme0": None, "dev/nvme0n1": ""}, "problem", "--device /dev/nvme0:"),
        ({"proc/self/status": capabilities(ADMIN | SYSLOG)}, "problem", "--cap-add SYS_RAWIO"),
        ({"proc/self/status": capabilities(RAWIO | SYSLOG)}, "problem", "--cap-add SYS_ADMIN"),
        ({"proc/self/status": capabilities(RAWIO | SYSLOG), "sys/class/nvme/nvme0/serial": None}, "ok", ""),
        ({"proc/self/status": capabilities(RAWIO, RAWIO | ADMIN | SYSLOG)}, "problem", "remove --user"),
        ({"proc/self/uid_map": "0 1000 1\n1 100000 65536\n"}, "problem", "as root"),
        ({"proc/self/status": capabilities(RAWIO | ADMIN)}, "note", "add --cap-add SYSLOG"),
        ({"dev/kmsg": None}, "note", "--device /dev/kmsg"),
        ({"run/host/mountinfo": None}, "note", "--volume /proc/1/mountinfo:/run/host/mountinfo:ro"),
        ({"proc/sys/kernel/hostname": "3f9c2a71b0de\n"}, "note", "--hostname"),
        (history_on("/volumes/nas_history/_data", "ext4"), "ok", ""),
        (history_on(f"/volumes/{'3f' * 32}/_data", "ext4"), "note", "--volume history:"),
        (history_on("/", "tmpfs"), "note", "--volume history:"),
    ],
)
def test_it_names_what_is_missing_and_the_flag(tmp_path, changes, result, flag):
    (finding,) = examine(tmp_path, changes)
    assert finding.result == result
    assert flag in finding.advice


@pytest.mark.parametrize(
    ("settings", "absent"),
    [
        (Settings(drive=(Drive(device="/dev/sda", ignore=True),)), []),
        (Settings(poll=Poll(scan=False), drive=(Drive(device="/dev/bus/0", type="megaraid,0"),)), []),
        (Settings(poll=Poll(scan=False), drive=(Drive(device="/dev/sg1"),)), ["/dev/sg1"]),
    ],
)
def test_the_settings_say_which_drives_are_wanted(tmp_path, settings, absent):
    findings = examine(tmp_path, {"dev/sda": None}, settings)
    assert [one.text.split()[0] for one in findings if one.result is Result.PROBLEM] == absent


@pytest.mark.parametrize(
    ("entry", "given", "result"),
    [
        (Drive(device="/dev/nvme0n1"), "dev/nvme0n1", "ok"),
        (Drive(device="/dev/nvme0n1"), "dev/nvme0", "ok"),
        (Drive(device="/dev/nvme0"), "dev/nvme0n1", "problem"),
        (Drive(device="/dev/nvme0n1", ignore=True), "dev/null", "ok"),
        (Drive(serial="N1", ignore=True), "dev/null", "ok"),
        (Drive(device="/dev/nvme0", serial="ANOTHER", ignore=True), "dev/null", "problem"),
    ],
)
def test_an_entry_means_what_it_does_to_the_daemon(tmp_path, entry, given, result):
    (finding,) = examine(tmp_path, {"dev/nvme0": None, given: ""}, Settings(drive=(entry,)))
    assert finding.result == result


def test_the_arrays_cures_are_ones_that_a_container_can_take(monkeypatch):
    monkeypatch.setenv("PATH", "")
    zfs, btrfs = check_host(None, {"zfs": "no zpool", "btrfs": "no mount"})
    assert (zfs.result, "false" in zfs.advice, btrfs.advice.startswith("add --volume")) == (
        "note",
        False,
        True,
    )


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to give a folder away")
@pytest.mark.parametrize(
    ("owner", "held", "result", "advice"),
    [
        (0, 0b11 << 6, "note", "a user"),
        (999, 1 << 6, "problem", "add --cap-add SETUID"),
        (999, 0b11 << 6, "ok", ""),
    ],
)
def test_the_daemon_must_be_able_to_become_the_volumes_owner(tmp_path, owner, held, result, advice):
    (tmp_path / "var/lib/smartwatchd").mkdir(parents=True)
    os.chown(tmp_path / "var/lib/smartwatchd", owner, owner)
    (finding,) = examine(tmp_path, {"proc/self/status": capabilities(RAWIO | ADMIN | SYSLOG | held)})
    assert finding.result == result
    assert advice in finding.advice


def test_on_a_host_it_adds_and_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.delenv("SMARTWATCHD_CONTAINER")
    assert examine(tmp_path, {"dev/sda": None}) == []
    assert service_advice("restart") == "systemctl restart smartwatchd"


def test_no_advice_speaks_of_systemd(tmp_path):
    failing = {"target": "syslog", "reaches_person": False, "error": "refused", "undelivered": 1}
    nobody, undelivered = check_alerts(None, {"channels": [failing]}, tmp_path)
    assert nobody.advice.startswith("add --env SMARTWATCHD__EMAIL__TO=")
    assert undelivered.advice.endswith("restart the container, and run smartwatchctl test-alert")
    assert log_advice() == "see its log: docker logs smartwatchd"
