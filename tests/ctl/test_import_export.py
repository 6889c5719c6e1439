import bz2
import csv
import gzip
import io
import json
import lzma
import os
import pty
import re
import shutil
import subprocess
from datetime import datetime, timedelta

import pytest

from simulator.reports import ata, attribute, nvme, scsi
from smartwatchd.collect.reports.smartd.log import read_line
from smartwatchd.ctl import progress
from smartwatchd.ctl.main import main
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
    assert read_line(clean.replace(old, new), Protocol.ATA) == read_line(clean, Protocol.ATA)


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
        lambda text: f"```csv\n{text}```\n".encode(),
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
        (lambda text: text.replace(",1234,", ",-5,"), "reallocated: no drive reports -5"),
        (lambda text: text.replace(",1234,", ",1,234,"), "more cells than the header"),
        (lambda text: text.replace(",wear,", ",pending,"), "the column 'pending' is there twice"),
        (lambda text: re.sub(r",([0-9]{10}),", r",\g<1>000,", text), "time: expected seconds since 1970"),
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


@pytest.fixture
def ctl(daemon, capsys):
    """In this process, which is quicker."""

    def run(*arguments):
        status = main(["--config", str(daemon.file), *map(str, arguments)])
        return status, capsys.readouterr().out

    return run


def zstd(data):
    if not shutil.which("zstd"):
        pytest.skip("needs zstd")
    return subprocess.run(["zstd"], input=data, capture_output=True, check=True).stdout


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zstd])
def test_a_folder_of_rotated_logs_is_read_and_a_cut_one_refused(ctl, tmp_path, pack):
    write(tmp_path, LOG, "")
    write(tmp_path, f"{LOG}.1", line(3))
    write(tmp_path, "smartd.SIMULATED_HDD_4TB-A_1.ata.state", "# smartd state file")
    (tmp_path / f"{LOG}.2.z").write_bytes(pack((line(5) + line(4)).encode("utf-16")))
    (tmp_path / f"{LOG}.3.z").write_bytes(pack((line(7) + line(6)).encode())[:-6])
    status, output = ctl("import", "--json", tmp_path)
    *read, cut = map(json.loads, output.splitlines())
    assert (status, [one["added"] for one in read]) == (3, [0, 1, 2])
    assert "damaged or cut off" in cut["error"]


def test_a_piped_log_needs_its_drive_named_and_is_decoded_as_that_drive(daemon):
    reads = attribute(187, "Uncorrectable_Error_Cnt", 23331, value=120)
    daemon.host.plug("/dev/sima", ata("T1", flash=True, attributes=[reads]))
    daemon.once()
    log = line(3).replace("\n", "\t187;120;20000;\n")
    assert "--drive" in daemon.ctl("import", "-", input=log).stdout
    assert "no drive is called simz" in daemon.ctl("import", "--drive", "simz", "-", input=log).stderr
    assert daemon.ctl("import", "--drive", "/dev/sima", "/dev/stdin", input=log).returncode == 0
    assert [row["reported_uncorrectable"] for row in exported(daemon)] == ["0", "0"]


def test_exports_may_be_piped_one_after_another(daemon, export):
    header, first, second = export.splitlines(keepends=True)
    assert daemon.ctl("import", "-", input=header + first + header + second).returncode == 0
    assert daemon.ctl("export").stdout == export


def test_five_years_of_wide_rows_pass_through_the_control_socket(daemon, ctl, tmp_path):
    columns = "".join(f",smart_{number}_raw" for number in range(1, 31))
    rows = (f"1,A-1,A,1,ata,0,{day * 86400}{f',{2**47}' * 30}\n" for day in range(18000, 19825))
    text = f"format_version,drive_id,model,serial_number,protocol,flash,time{columns}\n{''.join(rows)}"
    daemon.start()
    assert ctl("import", write(tmp_path, "wide.csv", text)) == (0, "A-1: added 1,825 of 1,825 days\n")


def test_a_failure_is_marked_on_the_last_row_and_survives_a_move(daemon, tmp_path):
    with Daemon(interval="1d") as source:
        source.ctl("import", write(tmp_path, LOG, line(4) + line(3)))
        source.host.plug("/dev/sima", ata("A-1"))
        source.host.plug("/dev/simb", ata("B-1"))
        source.start().host.unplug("/dev/sima")
        source.ask("poll")
        assert source.ctl("retire", "A-1", "--failed").returncode == 0
        assert [row["failure"] for row in exported(source)] == ["0", "0", "1", "0"]
        text = source.ctl("export").stdout
    daemon.ctl("import", "-", input=text)
    assert daemon.ctl("export").stdout == text


def test_a_terminal_gets_no_escape_codes_and_a_file_gets_the_text_whole(daemon, ctl, tmp_path):
    daemon.host.plug("/dev/sima", ata("A\x9b2J", "X\x1b]0;title\x07"))
    daemon.once()
    reader, terminal = pty.openpty()
    with os.fdopen(reader, "rb", buffering=0) as screen, os.fdopen(terminal, "wb"):
        ctl("export", os.ttyname(terminal))
        shown = b""
        while shown.count(b"\n") < 2:
            shown += screen.read(4096)
    assert rb"A\x9b2J,X\x1b]0;title\x07," in shown
    assert exported(daemon)[0]["model"] == "X\x1b]0;title\x07"


@pytest.mark.parametrize("terminal", [True, False])
def test_long_work_shows_progress_only_on_a_terminal(daemon, tmp_path, monkeypatch, capsys, terminal):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    main(["--config", str(daemon.file), "import", str(write(tmp_path, LOG, line(3) * 1000))])
    assert (f"Reading {LOG}: 100%" in capsys.readouterr().err) == terminal


def test_a_moved_drive_takes_its_history_along_and_is_judged_by_it(daemon, ctl, tmp_path):
    moved, whole = tmp_path / "moved.csv", tmp_path / "whole.csv"
    with Daemon() as old:
        logs = [
            write(tmp_path, LOG.replace("A_1", name), "".join(map(line, range(60, 1, -1)))) for name in "AB"
        ]
        for arguments in (("import", *logs), ("export", "--drive", "a", moved), ("export", whole)):
            assert main(["--config", str(old.file), *map(str, arguments)]) == 0
    assert {row["serial_number"] for row in csv.DictReader(moved.read_text().splitlines())} == {"A"}

    daemon.host.plug("/dev/sima", ata("A", pending=60))
    daemon.host.plug("/dev/simb", ata("B", model="AS A BRIDGE NAMES IT"))
    daemon.host.plug("/dev/simc", ata("C"))
    daemon.configure(poll={"interval": "1d"})
    daemon.start()
    status, said = ctl("import", "--drive", "simc", whole)
    assert (status, "holds no rows of simc, only of SIMULATED_HDD_4TB-A and" in said) == (3, True)
    assert ctl("import", "--drive", "/dev/simb", whole) == (
        0,
        "AS_A_BRIDGE_NAMES_IT-B: added 59 of 59 days\n",
    )
    assert ctl("import", moved) == (0, "SIMULATED_HDD_4TB-A: added 59 of 59 days\n")
    daemon.ask("poll")
    assert "0 → 60" in daemon.drives()["sima"]["reasons"][0]

    before = moved.read_text()
    assert (ctl("export", "--drive", "simz", moved)[0], moved.read_text()) == (3, before)


def test_one_drive_of_an_export_can_be_imported_before_it_arrives(daemon, ctl, tmp_path, export):
    wanted = next(csv.DictReader(io.StringIO(export)))["drive_id"]
    assert ctl("import", "--drive", wanted, write(tmp_path, "export.csv", export))[0] == 0
    assert {row["drive_id"] for row in csv.DictReader(io.StringIO(ctl("export")[1]))} == {wanted}
