import csv
import io
import json
import os
from datetime import datetime, timedelta

import pytest

from simulator.reports import ata, nvme, scsi
from smartwatchd.collect.reports.smartd_log import read_line
from smartwatchd.model.drive import Protocol
from smartwatchd.store.store import FILE_NAME
from tests.support.daemon import Daemon

LOG = "attrlog.SIMULATED_HDD_4TB-A_1.ata.csv"


def line(days_ago, pending=0, hour=12):
    moment = (datetime.now() - timedelta(days=days_ago)).replace(hour=hour, minute=0)
    # 5 and 194 are packed, as smartd leaves them.
    raw = {3: 0, 5: 2000 << 32, 10: 0, 194: 25 + (39 << 32), 197: pending}
    return f"{moment:%Y-%m-%d %H:%M:%S};" + "".join(f"\t{n};100;{value};" for n, value in raw.items()) + "\n"


def write(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def exported(daemon):
    return list(csv.DictReader(io.StringIO(daemon.ctl("export").stdout)))


def test_smartds_years_count_from_the_first_poll_and_importing_twice_changes_nothing(daemon, tmp_path):
    log = write(tmp_path, LOG, "".join(line(age) for age in range(400, 1, -1)))
    assert daemon.ctl("import", log).stdout == "SIMULATED_HDD_4TB-A_1: added 399 of 399 days\n"
    daemon.host.plug("/dev/sima", ata("A-1", pending=60))
    daemon.configure(poll={"interval": "1d"})
    drive = daemon.start().ask("show", drive="sima")
    assert len(drive["daily"]) == 400
    assert drive["daily"][0]["counters"] == {"reallocated": 0, "pending": 0, "temperature": 25}
    assert "0 → 60" in drive["reasons"][0]
    before = exported(daemon)
    assert json.loads(daemon.ctl("import", "--json", tmp_path).stdout)["added"] == 0
    assert exported(daemon) == before


def test_blips_damaged_lines_and_future_dates_stay_out(daemon, tmp_path):
    lines = [
        line(5, 0, 11),
        line(5, 0, 12),
        line(5, 99, 12),
        "\0\0\0" + line(4),
        line(3)[:-4] + "\n",
        line(-9),
    ]
    done = daemon.ctl("import", write(tmp_path, LOG, "".join(lines)))
    assert "added 1 of 1 day; skipped 3 lines" in done.stdout
    assert [row["pending"] for row in exported(daemon)] == ["0"]


@pytest.mark.parametrize(
    ("old", "new"), [(";", ","), (";", "\t"), ("-", "/"), ("\n", ";\r\n"), ("1200", "1,200")]
)
def test_a_log_that_went_through_a_spreadsheet_reads_the_same(old, new):
    clean = line(3, 1200)
    assert read_line(clean.replace(old, new), Protocol.ATA, None) == read_line(clean, Protocol.ATA, None)


def test_a_date_that_could_be_read_two_ways_is_refused(daemon, tmp_path):
    done = daemon.ctl("import", write(tmp_path, LOG, "01/02/2024 12:00:00;\t5;100;0;\n"))
    assert (done.returncode, "line 1: expected a time with the year first" in done.stdout) == (3, True)


def test_a_flash_drives_ids_are_not_taken_for_damage(daemon, tmp_path):
    daemon.ctl("import", write(tmp_path, LOG, line(3, 7).replace("\t3;100;0;", "")))
    assert [(row["pending"], row["smart_197_raw"]) for row in exported(daemon)] == [("", "7")]


def test_scsi_and_nvme_logs_join_their_drives(daemon, tmp_path):
    daemon.host.plug("/dev/sima", scsi("S1"))
    daemon.host.plug("/dev/simb", nvme("N1"))
    daemon.start()
    stamp = line(3).partition(";")[0]
    errors = "\tread-gb-processed;1.500;\tread-total-unc-errors;2;\twrite-total-unc-errors;1;\n"
    write(tmp_path, "attrlog.SIMULATED-SAS_8TB-S1.scsi.csv", f"{stamp};{errors}")
    write(tmp_path, "myprefixSIMULATED_NVME_1TB-N1-n1.nvme.csv", f"{stamp};\tmedia-errors;4;\n")
    assert daemon.ctl("import", tmp_path).returncode == 0
    firsts = [daemon.ask("show", drive=name)["daily"][0]["counters"] for name in ("sima", "simb")]
    assert firsts == [{"reported_uncorrectable": 3}, {"media_errors": 4}]


@pytest.fixture(scope="module")
def export():
    with Daemon() as source:
        source.host.plug("/dev/sima", ata("=A1", 'Modèle, "X"', reallocated=1234))
        source.host.plug("/dev/simb", nvme("N1", media_errors=2**100))
        source.once()
        return source.ctl("export").stdout


def with_delimiter(text, delimiter):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(csv.reader(io.StringIO(text)))
    return out.getvalue()


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: ("Drives\n\n" + with_delimiter(text, ";").replace(";1234;", ";1.234;")).encode(
            "utf-8-sig"
        ),
    ],
)
def test_an_export_comes_back_whole_however_it_was_saved(daemon, tmp_path, export, saved):
    (tmp_path / "export.csv").write_bytes(saved(export))
    assert daemon.ctl("import", tmp_path / "export.csv").returncode == 0
    assert daemon.ctl("export").stdout == export


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda text: text.replace(",1234,", ",1.2E+03,"), "reallocated: expected a whole number"),
        (lambda text: text.replace(",0,1,", ",0,2,"), "a newer smartwatchd wrote this in format 2"),
        (lambda text: text.replace("drive_id", "other"), "the column 'drive_id' is missing"),
        (lambda text: text.replace(",ata,", ",sata,"), "protocol: expected one of ata, scsi, nvme"),
        (lambda text: text[:-40], "line 3: the row is cut short"),
        (lambda text: "a,b\n1,2\n", "not an export"),
        (lambda text: "x" * 100_000, "longer than 64 KiB"),
    ],
)
def test_a_bad_export_is_refused_whole_with_its_cause(daemon, tmp_path, export, spoil, complaint):
    done = daemon.ctl("import", write(tmp_path, "export.csv", spoil(export)))
    assert (done.returncode, complaint in done.stdout + done.stderr) == (3, True)
    assert exported(daemon) == []


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to give a folder away")
def test_an_import_by_root_leaves_the_database_to_the_services_user(daemon, tmp_path):
    daemon.state.mkdir()
    os.chown(daemon.state, 65534, 65534)
    daemon.ctl("import", write(tmp_path, LOG, line(3)))
    assert (daemon.state / FILE_NAME).stat().st_uid == 65534
