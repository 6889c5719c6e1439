"""The JSON of one drive, and the routes that serve it."""

import json
from dataclasses import replace

import pytest

from simulator import reports
from smartwatchd.model.drive import Sample
from smartwatchd.model.report import SHORT, ReportDetails, SelftestResult, TableRow
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY
from smartwatchd.web.views.attributes import attribute_views
from smartwatchd.web.views.show import show_view
from smartwatchd.web.views.status import status_view
from tests.support import web


def show(drive, details=None, **changes):
    source = web.Source(web.snapshot(drive, **changes), days=100)
    if details:
        source.details = lambda _: details
    return show_view(source, drive, web.NOW)


def change(number, raws_by_age):
    days = [Sample(web.NOW - age * DAY, {"raw": raw}) for age, raw in raws_by_age.items()]
    (row,) = attribute_views(web.drive(sample=days[-1]), [TableRow("x", "", number, "raw")], days[-1:], days)
    return row["change"], row["change_days"]


def test_a_rows_change_is_over_thirty_days_or_says_how_many():
    assert change(9, {40: 1, 30: 4, 29: 5, 0: 9}) == (5, 30)
    assert change(9, {3: 4, 0: 9}) == (5, 3)
    assert change(9, {200: 1, 2: 9, 0: 9}) == (8, 200)
    assert change(9, {0: 9}) == (None, None)


def test_the_change_of_a_packed_field_is_that_of_its_main_number():
    assert change(36, {30: 0x2D0014_0022, 0: 0x2D0013_0024}) == (2, 30)  # a temperature, under its extremes
    assert change(1, {30: 99_999_999, 0: 2**32 + 12_345_678}) == (1, 30)  # errors, above the operations
    assert change(7, {30: 100, 0: 500}) == (None, None)  # such as minutes shown as hours


def test_an_attribute_that_no_named_counter_follows_is_followed_by_its_raw_value():
    days = [Sample(web.NOW - age * DAY, {"smart_4_raw": 50 - age}) for age in (30, 0)]
    (row,) = attribute_views(web.drive(sample=days[-1]), [TableRow("x", "50", 50, id=4)], [], days)
    assert row["change"] == 30


def test_the_real_monitor_gives_the_table_with_its_changes(rig):
    for pending in (0, 0, 0, 8, 8, 8):
        rig.drives["/dev/sda"] = reports.ata("A", pending=pending, selftests=[("short", "passed")])
        rig.poll()
        rig.now += 10 * DAY
    view = show_view(rig.monitor, rig.drive("A"), rig.now)
    rows = {row["id"]: (row["number"], row["change"], row["concern"]) for row in view["attributes"]}
    assert (rows[197], rows[5]) == ((8, 8, "matters"), (0, 0, "fine"))
    assert [(test["kind"], test["passed"]) for test in view["selftests"]] == [("short", True)]
    assert view["capacity_bytes"] == rig.drives["/dev/sda"]["user_capacity"]["bytes"]


@pytest.mark.parametrize(
    ("now", "stamps", "ages"),
    [
        (100, [100, 90, 0, 500], [0, 10, None, None]),
        (70_000, [4_400, 65_000, 5_000, 4_000], [64, 5_000, 65_000, 66_000]),
    ],
)
def test_a_self_tests_age_minds_the_hour_that_wraps_and_stamps_that_cannot_be_true(now, stamps, ages):
    log = ReportDetails(selftests=tuple(SelftestResult(SHORT, True, "", hours) for hours in stamps))
    view = show(web.drive(counters={"power_on_hours": now}), log)
    assert [test["hours_ago"] for test in view["selftests"]] == ages


def test_an_old_report_claims_neither_a_running_test_nor_health():
    assert show(web.drive(), web.DETAILS)["selftest_percent_done"] == 40
    stale = show(web.drive(), web.DETAILS, stale=True)
    assert (stale["selftest_percent_done"], stale["level"]) == (None, "unknown")


def test_a_wearing_flash_drive_has_dates_until_it_is_retired():
    drive = web.drive(flash=True, counters=web.FLASH)  # 93% in June 2025, and 1% in ten days
    dates = show(drive)["rated_life"]
    assert "2025-07-25" < dates["earliest"] < dates["latest"] < "2025-09-15"
    assert show(replace(drive, contact=Contact.RETIRED))["rated_life"] is None


def test_a_replaced_drive_has_no_device():
    view = show(web.drive(contact=Contact.MISSING, replaced_by="new"))
    assert (view["device"], view["slot"], view["replaced_by"]) == ("", "", "new")


def test_the_routes_serve_the_same_json(monkeypatch):
    monkeypatch.setattr("smartwatchd.web.routes.time.time", lambda: web.NOW)
    source = web.Source(web.whole_host(), days=40)
    drive = source.now.drives[1]
    with web.serving(source) as server:
        status, one, absent = (
            web.get(server.port, path) for path in ("/api/status", f"/api/drive?id={drive.id}", "/api/drive")
        )
    assert status.headers["Content-Type"] == "application/json"
    assert json.loads(status.text) == status_view(source, web.NOW)
    assert json.loads(one.text) == show_view(source, drive, web.NOW)
    assert (absent.status, list(json.loads(absent.text))) == (404, ["error"])


@pytest.mark.parametrize("path", ["/api/status", f"/api/drive?id={web.drive().id}"])
def test_the_routes_need_the_password(tmp_path, path):
    (tmp_path / "password").write_text("secret")
    with web.serving(
        web.Source(web.whole_host()), username="u", password_file=tmp_path / "password"
    ) as server:
        assert web.get(server.port, path).status == 401
