"""What is asked of which drive, and how the disks that the scan misses are listed."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from simulator import reports
from smartwatchd.config.schema import Drive, Host, Poll
from smartwatchd.model.drive import Address
from smartwatchd.model.report import Section
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level

SDA = Address("/dev/sda", "scsi")
PLAIN_SCSI = reports.virtual_disk() | {"scsi_model_name": "ACME SPINNER"}
ALL_LOGS = {"selftest", "error", "xselftest", "xerror", "devstat"}


def values(call, option):
    return [call[place + 1] for place, word in enumerate(call) if word == option]


def calls_on(host, path="/dev/sda"):
    return [call for call in host.calls() if call[-1] == path]


@pytest.fixture
def kernel_disk(tmp_path):
    def add(name, vendor="", model="", usb="", driver=""):
        bus = tmp_path / "sys/devices" / name / ("usb1/1-1" if usb else "pci")
        files = {
            bus / "host3/block" / name / "device" / key: text
            for key, text in (("vendor", vendor), ("model", model))
        }
        files[tmp_path / "sys/class/scsi_host/host3/proc_name"] = driver
        files |= dict(zip((bus / "idVendor", bus / "idProduct"), usb.split(":"), strict=False)) if usb else {}
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        (tmp_path / "sys/block").mkdir(exist_ok=True)
        (tmp_path / "sys/block" / name).unlink(missing_ok=True)
        (tmp_path / "sys/block" / name).symlink_to(bus / "host3/block" / name)

    return add


def test_a_new_drive_is_asked_who_it_is_first_and_so_is_its_successor(host, collect, kernel_disk):
    host.plug("/dev/sda", reports.ata())
    collector = collect()
    for model in ("ONE", "ONE", "ANOTHER"):
        kernel_disk("sda", "ATA", model)
        collector.read(SDA, 0)
    assert [len(values(call, "-l")) for call in calls_on(host)] == [0, 5, 5, 0, 5]


@pytest.mark.parametrize(
    ("report", "type", "usb", "logs"),
    [
        (reports.nvme(), "nvme", "", {"selftest"}),
        (reports.nvme(), "sntjmicron", "", set()),
        (reports.ata(), "sat", "1c04:0012", ALL_LOGS - {"devstat"}),
        (
            reports.ata(model="INTEL SSDSA2M080G2GC") | {"firmware_version": "2CV102HD"},
            "sat",
            "",
            {"error", "xerror", "devstat"},
        ),
        (reports.ata(model="INTEL SSDSA2M080G2GC") | {"firmware_version": "2CV102M3"}, "sat", "", ALL_LOGS),
        (
            reports.ata(model="INTEL SSDSA2CW120G3") | {"model_family": "Intel 320 Series SSDs"},
            "sat",
            "",
            {"selftest", "error"},
        ),
        (reports.ata(model="INTEL SSDSA2CW120G3"), "sat", "", set()),
    ],
)
def test_a_log_that_is_known_to_harm_is_never_asked_for(host, collect, kernel_disk, report, type, usb, logs):
    kernel_disk("sda", usb=usb)
    host.plug("/dev/sda", report, type=type)
    reading = collect().read(SDA, 0)
    assert {log for call in calls_on(host) for log in values(call, "-l")} == logs
    assert (Section.SELFTEST_LOG in reading.left_out) == ("selftest" not in logs)


@pytest.mark.slow
def test_only_the_log_that_times_out_is_given_up_and_only_for_a_month(host, collect):
    host.plug("/dev/sda", reports.ata())
    host.hang_on("/dev/sda", "error")
    collector = collect(timeout=1.5)
    readings = [collector.read(SDA, 0) for _ in range(4)]
    assert {reading.identity.serial for reading in readings} == {"SIM00001"}
    assert set(values(host.calls()[-1], "-l")) == ALL_LOGS - {"error"}
    assert Section.ERROR_LOG in readings[-1].left_out
    assert readings[-1].details.notices == ("smartctl -l error is left out: it timed out",)
    host.hang_on("/dev/sda", None)
    assert Section.ERROR_LOG in collector.read(SDA, 31 * DAY).sections


@pytest.mark.parametrize(("vendor", "model"), [("ATA", "SAMSUNG HD204UI"), ("SAMSUNG", "HD155UI")])
def test_a_model_that_loses_data_is_not_asked_until_its_entry_allows_it(
    host, collect, kernel_disk, vendor, model
):
    kernel_disk("sda", vendor, model)
    host.plug("/dev/sda", reports.ata(model="SAMSUNG HD204UI"))
    collector = collect()
    assert collector.read(SDA, 0, wake=True).reason.level is Level.WATCH
    assert "allow_polling" in collector.start_selftest(SDA, "short")
    assert calls_on(host) == []
    assert collect(Drive(device="/dev/sda", allow_polling=True)).read(SDA, 0).sample.counters


def test_such_a_model_that_sysfs_does_not_show_is_asked_only_once(host, collect):
    host.plug("/dev/sda", reports.ata(model="SAMSUNG HD204UI"))
    collector = collect()
    assert [collector.read(SDA, 0).reason.level for _ in range(3)] == [Level.WATCH] * 3
    assert len(calls_on(host)) == 1


def test_the_ports_of_one_box_are_drives_of_their_own_and_take_turns(host, collect):
    ports = [Address("/dev/sda", f"jmb39x,{port},s40") for port in range(3)]
    for port in ports:
        host.plug(port.path, reports.ata(port.type), type=port.type, scanned=False)
        host.delay(port.path, 0.02, port.type)
    collector = collect(*(Drive(device=port.path, type=port.type) for port in ports))
    with ThreadPoolExecutor(3) as pool:
        readings = list(pool.map(lambda port: collector.read(port, 0), collector.discover().addresses))
    assert [reading.identity.serial for reading in readings] == [port.type for port in ports]


@pytest.mark.parametrize(
    ("type", "port"),
    [
        *(
            (plain, "")
            for plain in (
                "sat,12",
                "sat,auto,16",
                "nvme,0x1",
                "sntjmicron,1",
                "usbcypress,24",
                "usbjmicron,x",
            )
        ),
        *(
            (whole, whole)
            for whole in ("megaraid,3", "areca,1/2", "hpt,1/2/3", "aacraid,0,0,1", "sssraid,1,2", "3ware,0")
        ),
        ("sat,12+cciss,2", "cciss,2"),
        ("usbjmicron,p,x,1", "usbjmicron,1"),
        ("intelliprop,1+sat,12", "intelliprop,1"),
        ("jmb39x-q,2,s40,force+sat", "jmb39x-q,2"),
        ("jms56x,4,force", "jms56x,4"),
    ],
)
def test_a_slot_is_the_device_and_the_port_without_options(type, port):
    assert Address("/dev/sda", type).slot.partition(":")[2] == port


def test_a_known_bridge_is_left_to_smartctls_own_type(host, collect, kernel_disk):
    kernel_disk("sda", "ATA", usb="1234:5678")
    host.plug("/dev/sda", reports.ata())
    collector = collect()
    assert [collector.read(Address("/dev/sda", "sat"), 0).type for _ in range(3)] == ["sat"] * 3
    assert [values(call, "-d") for call in calls_on(host)] == [[]] * 4


def test_a_sata_disk_that_hides_as_scsi_is_found_and_is_not_filed_as_virtual_when_it_dies(host, collect):
    host.plug("/dev/sda", reports.ata("HIDDEN"))
    host.hide("/dev/sda", PLAIN_SCSI)
    collector = collect()
    assert collector.read(SDA, 0).identity.serial == "HIDDEN"
    host.serve("/dev/sda", b"smartctl 7.3\nRead Device Identity failed: Input/output error", status=2)
    assert [collector.read(SDA, 0).contact for _ in range(2)] == [Contact.UNREADABLE] * 2


@pytest.mark.parametrize(
    ("report", "attached", "tries"),
    [
        (PLAIN_SCSI, {}, 1),
        (reports.virtual_disk(), {}, 0),
        (PLAIN_SCSI, {"driver": "aacraid"}, 0),
        (PLAIN_SCSI, {"usb": "1234:5678"}, 0),
    ],
)
def test_sat_is_tried_once_and_never_on_a_volume_or_a_bridge(
    host, collect, kernel_disk, report, attached, tries
):
    kernel_disk("sda", **attached)
    host.plug("/dev/sda", report)
    collector = collect()
    assert [collector.read(SDA, 0).contact for _ in range(3)] == [Contact.UNSUPPORTED] * 3
    assert sum(values(call, "-d") == ["sat"] for call in calls_on(host)) == tries


@pytest.mark.parametrize(("entries", "switched"), [((), 1), ((Drive(serial="SIM00001", ignore=True),), 0)])
def test_smart_is_switched_on_unless_the_drive_is_ignored(host, collect, entries, switched):
    host.plug("/dev/sda", reports.ata())
    host.switch_smart_off("/dev/sda")
    collector = collect(*entries)
    outcomes = [collector.read(SDA, 0) for _ in range(2)]
    assert [hasattr(outcome, "sample") for outcome in outcomes] == [bool(switched)] * 2
    assert sum("-s" in call for call in host.calls()) == switched


def listed(collector, host, *entries, **switches):
    collector.configure(Poll(smartctl=str(host.smartctl)), entries, Host(**switches))
    return {address.slot: collector.read(address, 0) for address in collector.discover().addresses}


def test_disks_that_the_scan_misses_are_listed_with_the_cure_and_not_touched(host, collect, kernel_disk):
    host.plug("/dev/sda", reports.ata())
    for name in ("sda", "vda", "loop0", "sr0", "md0", "nvme0c0n1"):
        kernel_disk(name)
    kernel_disk("sdb", "ACME", "Box", usb="1234:5678")
    collector = collect()
    found = listed(collector, host)
    assert found.keys() == {"sda", "sdb", "vda"}
    assert 'bridge 1234:5678; try a [[drive]] entry with device = "/dev/sdb"' in found["sdb"].problem
    assert (found["sdb"].contact, calls_on(host, "/dev/sdb")) == (Contact.UNSUPPORTED, [])
    assert listed(collector, host, Drive(device="/dev/sdb", ignore=True)).keys() == {"sda", "vda"}
    assert (
        listed(collector, host, enabled=False).keys()
        == listed(collector, host, disks=False).keys()
        == {"sda"}
    )
    host.unplug("/dev/sda")
    assert "sda" not in listed(collector, host), "a drive that drops out of the scan is missing"


def test_an_empty_scan_is_no_fault_where_all_disks_are_virtual(host, collect, kernel_disk):
    kernel_disk("vda")
    collector = collect()
    assert listed(collector, host).keys() == {"vda"}
    assert (collector.discover().problem, collector.discover().complete) == ("", True)


def test_seagates_later_hd204ui_is_polled(host, collect):
    host.plug("/dev/sda", reports.ata(model="ST2000DL004 HD204UI"))
    assert collect().read(SDA, 0).sample.counters


def test_no_test_is_started_through_a_bridge_that_its_log_resets(host, collect):
    host.plug("/dev/sda", reports.nvme(), type="sntjmicron")
    collector = collect()
    collector.read(SDA, 0)
    assert "resets this USB bridge" in collector.start_selftest(SDA, "short")
    assert not any("-t" in call for call in host.calls())


def test_a_sata_adapter_with_the_jms583s_id_is_not_reset_at_every_poll(host, collect, kernel_disk):
    kernel_disk("sda", usb="152d:0583")
    host.serve("/dev/sda", b"smartctl 7.3\nRead NVMe Identify Controller failed: scsi error", status=2)
    collector = collect()
    outcomes = [collector.read(Address("/dev/sda", "sntjmicron"), 1800 * poll) for poll in range(9)]
    assert {outcome.contact for outcome in outcomes} == {Contact.UNREADABLE}
    assert ('type = "sat"' in outcomes[-1].problem, len(calls_on(host))) == (True, 2)
    host.plug("/dev/sda", reports.nvme(), type="sntjmicron")
    assert collector.read(Address("/dev/sda", "sntjmicron"), 2 * DAY).sample.counters


@pytest.mark.parametrize(
    ("said", "dropped"),
    [
        ("Read SMART Error Log failed", {"error"}),
        ("ATA_READ_LOG_EXT (addr=0x04:0x00, page=0, n=1) failed", {"devstat"}),
        ("ATA_READ_LOG_EXT (addr=0x03:0x00, page=0, n=1) failed", {"xerror"}),
        ("ATA_READ_LOG_EXT (addr=0x00:0x00, page=0, n=1) failed", {"xerror", "xselftest", "devstat"}),
    ],
)
def test_a_log_that_the_kernel_gave_up_on_is_left_out_for_that_drive_alone(host, collect, said, dropped):
    host.plug("/dev/sda", reports.ata() | {"smartctl": {"output": [f"{said}: Connection timed out"]}})
    collector = collect()
    for report in (reports.ata(), reports.ata("NEW")):
        collector.read(SDA, 0)
        host.plug("/dev/sda", report)
    assert set(values(host.calls()[-1], "-l")) == ALL_LOGS - dropped
    for _ in range(2):
        collector.read(SDA, 0)
    assert set(values(host.calls()[-1], "-l")) == ALL_LOGS


def test_an_ignored_drive_is_asked_for_no_log(host, collect):
    host.plug("/dev/sda", reports.ata("COLD"))
    collector = collect(Drive(serial="COLD", ignore=True))
    assert [collector.read(SDA, 0).identity.serial for _ in range(2)] == ["COLD"] * 2
    assert not any("-l" in call for call in host.calls())
    host.plug("/dev/sda", reports.ata("NEW"))
    assert Section.ERROR_LOG in collector.read(SDA, 0).sections


@pytest.mark.parametrize(("model", "driver"), [("3PARdata VV", "qla2xxx"), ("IBM ServeRAID M5210", "")])
def test_sat_is_never_tried_on_a_storage_arrays_volume(host, collect, kernel_disk, model, driver):
    kernel_disk("sda", driver=driver)
    host.plug("/dev/sda", PLAIN_SCSI | {"scsi_model_name": model})
    collect().read(SDA, 0)
    assert not any("sat" in call for call in host.calls())
