"""What `status` prints, and how it exits."""

from dataclasses import replace

import pytest

from smartwatchd.model.errors import UserError
from smartwatchd.model.host import HostRecord
from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Cause, Level, Reason, Verdict
from smartwatchd.present.overview import print_overview
from smartwatchd.present.text import age, size
from smartwatchd.web.views.status import status_view
from tests.support import web

KERNEL_ERRORS = Verdict((Reason(Cause.IO_ERRORS, Level.WARNING, "5 unrecovered read errors"),))


@pytest.fixture
def status(capsys):
    def run(*drives, **changes):
        code = print_overview(status_view(web.Source(web.snapshot(*drives, **changes)), web.NOW))
        return code, capsys.readouterr().out

    return run


def test_the_table_gives_size_and_age_and_for_flash_its_wear_and_data_written(status):
    header, disk, flash, *_ = status(web.drive(), web.drive("nvme0", counters=web.FLASH, flash=True))[
        1
    ].splitlines()
    assert header.split() == ["DRIVE", "MODEL", "SERIAL", "LEVEL", "SIZE", "AGE", "TEMP", "WEAR", "WRITTEN"]
    assert " ".join(disk.split()).endswith("ok 4.0 TB 2.4y 34°C")
    assert " ".join(flash.split()).endswith("ok 4.0 TB 1.0y 41°C 93% 558 TB")
    assert "WEAR" not in status(web.drive())[1]


def test_every_line_fits_100_columns_and_a_real_serial_stays_whole(status):
    long = web.drive(
        "bus/0:megaraid,13",
        model="Samsung SSD 990 PRO with Heatsink 4TB 0123456789",
        serial="S7DSNJ0X912345AB6789",
        counters=web.FLASH,
        flash=True,
        verdict=Verdict((Reason(Cause.FAILED, Level.CRITICAL, "a long reason " * 20),)),
        mounts=("/srv/some/long/path",) * 8,
        note="a long note " * 20,
    )
    _, text = status(*web.every_kind(), long, arrays=(web.MIRROR,), notices=("a notice " * 30,), channels=())
    assert max(map(len, text.splitlines())) <= 100
    assert "S7DSNJ0X912345AB6789" in text
    assert "Details: smartwatchctl show bus/0:megaraid,13\n" in text


def test_hostile_text_stays_text_and_in_its_column(status):
    drive = web.drive(web.HOSTILE, model="硬盘" * 40, serial=web.HOSTILE, note=web.HOSTILE)
    header, row, *rest = status(drive)[1].splitlines()
    assert all(line.isprintable() for line in (row, *rest))
    assert len(header) == len(row) + row.count("硬") + row.count("盘") <= 100


def test_drives_stand_under_their_arrays_and_once_only(status):
    both = HostRecord(arrays=("md0", "md2"))
    drives = (web.drive("sda", host=both), web.drive("sdb"), web.drive("sdc", host=both))
    _, text = status(
        *drives, arrays=tuple(replace(web.MIRROR, name=name, activity="") for name in both.arrays)
    )
    assert [line.split()[0] for line in text.splitlines()[1:7]] == [
        "[md0]",
        "[md2]",
        "sda",
        "sdc",
        "[in",
        "sdb",
    ]


@pytest.mark.parametrize(
    ("other", "code"),
    [
        ({"contact": Contact.UNPLUGGED, "verdict": web.FAILING}, 0),
        ({"contact": Contact.RETIRED, "verdict": web.FAILING}, 0),
        ({"contact": Contact.RETIRED}, 0),
        ({"contact": Contact.UNSUPPORTED, "sample": None}, 0),
        ({"contact": Contact.UNSUPPORTED, "sample": None, "verdict": KERNEL_ERRORS}, 1),
        ({"contact": Contact.ASLEEP, "verdict": web.FAILING}, 1),
        ({"contact": Contact.UNREADABLE}, 3),
    ],
)
def test_which_drives_count_in_the_exit_status(status, other, code):
    exited, text = status(web.drive(), web.drive("sdb", **other))
    assert (exited, "Back up" in text) == (code, code == 1)


def test_an_array_counts_by_its_own_level(status):
    building = replace(web.MIRROR, degraded=True, activity="rebuild")
    assert status(web.drive(), arrays=(building,))[0] == 0
    code, text = status(web.drive(), arrays=(web.BROKEN_MIRROR,))
    assert (code, "[md1] WARNING md raid1: degraded, no redundancy\n  md1 has lost 1" in text) == (1, True)


def test_notices_and_retired_drives_get_a_line_each(status):
    _, text = status(web.drive(), web.drive("sdb", contact=Contact.RETIRED), notices=("only virtual disks",))
    assert "Notice: only virtual disks\n1 retired drive: Example_HD4000-SN_SDB.\n" in text
    assert "\nsdb" not in text


def test_a_daemon_from_before_an_upgrade_is_named_as_the_cause():
    with pytest.raises(UserError, match="restart"):
        print_overview({"drives": [], "channels": [], "problems": [], "stale": False, "last_poll": None})


def test_sizes_and_ages_are_short():
    assert [size(n) for n in (0, 999_600, 512 * 10**9, 4 * 10**12, 2**128)] == [
        *("0 B", "1.0 MB", "512 GB", "4.0 TB", "3.4e+20 EB")
    ]
    assert [age(hours) for hours in (0, 47, 48, 8759, 87_660)] == ["0h", "47h", "2d", "364d", "10.0y"]
