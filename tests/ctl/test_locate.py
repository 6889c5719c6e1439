import pytest

from smartwatchd.ctl.commands import locate
from smartwatchd.ctl.main import main

SLOT = "sys/class/enclosure/2:0:8:0/Slot 03"
PLACE = {"name": "sdb", "model": "M", "serial": "SN1", "slot": "sdb", "disk": "sdb", "note": ""}
PLACE |= {"bay": "top left", "kernel_bay": "Slot 03", "mounts": [], "arrays": [], "replaced_by": None}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    for folder in (
        SLOT,
        "sys/block/sdb/device",
        "sys/block/nvme0n1",
        "sys/bus/pci/slots/7",
        "dev/disk/by-path",
    ):
        (tmp_path / folder).mkdir(parents=True)
    for light in (f"{SLOT}/locate", "sys/bus/pci/slots/7/attention"):
        (tmp_path / light).write_text("0")
    (tmp_path / "settings.toml").write_text(f'[host]\nroot = "{tmp_path}"\n')

    def run(*options, **place):
        monkeypatch.setattr(locate, "ask", lambda *_, **__: PLACE | place)
        assert main(["--config", str(tmp_path / "settings.toml"), "locate", "sdb", *options]) == 0
        return capsys.readouterr().out

    return run


def test_an_enclosures_light_goes_on_and_off(run, tmp_path):
    (tmp_path / "sys/block/sdb/device/enclosure_device:Slot 03").symlink_to(tmp_path / SLOT)
    light = tmp_path / SLOT / "locate"
    assert ("is on" in run(), light.read_text()) == (True, "1")
    assert ("is off" in run("--off"), light.read_text()) == (True, "0")


def test_a_pcie_slots_light_goes_on(run, tmp_path):
    run(disk="nvme0n1", kernel_bay="PCIe slot 7")
    assert (tmp_path / "sys/bus/pci/slots/7/attention").read_text() == "1"


def test_the_slot_of_a_drive_that_dropped_out_is_lit_only_while_it_holds_no_other(run, tmp_path):
    light = tmp_path / SLOT / "locate"
    assert ("now holds NEW" in run(disk="", replaced_by="NEW"), light.read_text()) == (True, "0")
    (tmp_path / SLOT / "device").symlink_to(tmp_path / "sys/block/sdb/device")
    assert ("no light" in run(disk=""), light.read_text()) == (True, "0")
    (tmp_path / SLOT / "device").unlink()
    assert ("is on" in run(disk=""), light.read_text()) == (True, "1")


def test_without_a_light_it_says_what_is_known(run, tmp_path):
    (tmp_path / "dev/disk/by-path/pci-0000:00:17.0-ata-2").symlink_to("../../sdb")
    text = run(kernel_bay="")
    assert [part for part in ("no light", "SN1", "top left", "ata-2") if part not in text] == []
