"""`alerting` under [metrics]: Prometheus counts as a way to reach people, for as long as it scrapes."""

import pytest

from simulator.reports import ata
from smartwatchd.config.schema import Command, Metrics
from smartwatchd.ctl.findings.alerts import check_alerts
from smartwatchd.daemon.scrapes import LONGEST_GAP, ScrapeWatch
from smartwatchd.present.summary import recipients
from tests.support import web
from tests.support.servers import wait_for


@pytest.fixture
def rig(rig):
    rig.drives["/dev/sda"] = ata()
    rig.reload(metrics=Metrics(alerting=True))
    rig.poll()
    return rig


def problems_after(rig, watch, seconds, *, scraped=False):
    rig.now += seconds
    watch.update(scraped=scraped)
    return rig.ask("status")["problems"]


def test_scrapes_that_stop_are_a_problem_until_one_comes_even_across_a_restart(rig):
    watch = ScrapeWatch(rig.monitor)
    assert problems_after(rig, watch, LONGEST_GAP, scraped=True) == []
    assert problems_after(rig, watch, LONGEST_GAP) == []
    (problem,) = problems_after(rig, watch, 1)
    assert problem.startswith("Prometheus has not fetched the metrics for over 10 minutes")
    rig.restart()
    rig.poll()
    watch = ScrapeWatch(rig.monitor)
    assert problems_after(rig, watch, 5) == [problem]
    assert problems_after(rig, watch, 5, scraped=True) == []


def test_other_channels_hear_of_it(rig, tmp_path):
    heard = tmp_path / "heard"
    rig.reload(command=(Command(run=("sh", "-c", f'echo "$SMARTD_MESSAGE" >>{heard}')),))
    problems_after(rig, ScrapeWatch(rig.monitor), LONGEST_GAP + 1)
    wait_for(lambda: heard.exists() and "Prometheus has not fetched" in heard.read_text())


def test_the_gap_counts_only_while_the_setting_is_on(rig):
    watch = ScrapeWatch(rig.monitor)
    assert recipients(rig.ask("status")["channels"]) == "Alerts go to Prometheus (from warning)."
    assert problems_after(rig, watch, 2 * LONGEST_GAP)
    rig.reload(metrics=Metrics())
    assert problems_after(rig, watch, 2 * LONGEST_GAP) == rig.ask("status")["channels"] == []
    rig.reload(metrics=Metrics(alerting=True))
    assert problems_after(rig, watch, 5) == []


def test_only_a_fetch_of_the_metrics_that_succeeds_is_a_scrape(tmp_path):
    source, password = web.Source(web.snapshot(web.drive()), days=1), tmp_path / "password"
    password.write_text("sesame")
    with web.serving(source, username="prometheus", password_file=password) as server:
        assert (web.get(server.port).status, server.take_scraped()) == (401, False)
    with web.serving(source) as server:
        server.prepare()
        assert (web.get(server.port, "/api/status").status, server.take_scraped()) == (200, False)
        assert (web.get(server.port).status, server.take_scraped(), server.take_scraped()) == (
            200,
            True,
            False,
        )


def test_it_needs_the_port():
    with pytest.raises(ValueError, match="alerting needs listen"):
        Metrics(alerting=True, listen=None)


def test_doctor_is_content_with_it_whether_or_not_the_daemon_runs(rig, tmp_path):
    for status in (None, rig.ask("status")):
        (finding,) = check_alerts(rig.settings, status, tmp_path)
        assert (finding.result, finding.text) == ("ok", "warnings go to Prometheus")
