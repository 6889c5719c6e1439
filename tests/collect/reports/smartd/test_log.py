import pytest

from smartwatchd.collect.reports.smartd.log import identity_of, read_days
from smartwatchd.model.drive import Protocol, drive_id

NOW = 2e9


@pytest.mark.parametrize(
    ("name", "model", "serial"),
    [
        ("attrlog.ACME_HD-A_1.ata.csv", "ACME HD", "A-1"),
        ("attrlog.ACME_HD-A1.ata.csv.1", "ACME HD", "A1"),
        ("attrlog.ACME_HD-A1.ata.csv.12.gz", "ACME HD", "A1"),
        ("attrlog.ACME_HD-A1.ata.csv-20240131.xz", "ACME HD", "A1"),
        ("attrlog.ACME_HD-A1.ata.2.csv", "ACME HD", "A1"),
        ("attrlog.ACME_HD-A1.ata (1).csv", "ACME HD", "A1"),
        ("my-host-ACME_HD-A1.ata.csv", "ACME HD", "A1"),
        ("attrlog.ACME-SAS_8-S1.scsi.csv", "ACME SAS 8", "S1"),
        ("attrlog.IBM-ESXS-ST600-S1.scsi.csv", "IBM-ESXS ST600", "S1"),
        ("attrlog-HP-EG06-S1.scsi.csv", "HP EG06", "S1"),
        ("attrlog.ACME_1TB-N1-n2.nvme.csv", "ACME 1TB", "N1"),
    ],
)
def test_a_logs_name_gives_the_id_of_its_drive(name, model, serial):
    identity = identity_of(name)
    assert drive_id(identity.model, identity.serial) == drive_id(model, serial)


@pytest.mark.parametrize("name", ["smartd.ACME-A1.ata.state", "export.csv", "history.ata.csv"])
def test_other_names_give_none(name):
    assert identity_of(name) is None


@pytest.mark.parametrize(
    "line",
    [
        "2024-01-02 12:00:00;\t5;100;0;\t197;100;2024-01-02 12:30:00;\t5;100;0;",
        "2024-01-02 12:00:00;\t5;100;\t197;100;\t9;9000;",
        "2024-01-02 12:00:00;\t197;100;-4;",
        "0001-01-01 00:00:00;\t197;100;4;",
        "9999-12-31 23:59:59;\t197;100;4;",
    ],
)
def test_a_line_that_smartd_cannot_have_meant_is_skipped(line):
    checks, skipped = read_days(["2024-01-01 12:00:00;\t197;100;3;", line], Protocol.ATA, NOW)
    assert ([check.values for check in checks], skipped) == ([{"197": (3, 100)}], 1)


@pytest.mark.parametrize(
    ("old", "new"), [("2024-01-02", "02.01.2024"), ("2024-01-02", "2 Jan 2024"), ("1200", "1.200E+03")]
)
def test_a_spreadsheets_spelling_is_read_where_it_has_one_meaning(old, new):
    line = "2024-01-02 12:00:00;\t197;100;1200;"
    assert read_days([line.replace(old, new)], Protocol.ATA, NOW) == read_days([line], Protocol.ATA, NOW)
