"""The shipped rules and dashboards, in a real Prometheus and Alertmanager that watch two real daemons."""

import contextlib
import json
import re
import signal
import subprocess
from urllib.parse import urlencode

import pytest
import yaml

from simulator import reports
from smartwatchd.web.metrics import own_series
from tests.support import needs, web
from tests.support.daemon import Daemon, free_port
from tests.support.servers import wait_for

RULES = needs.ROOT / "etc/prometheus/smartwatchd.rules.yml"
RULE_CASES = RULES.with_name("smartwatchd.rules.test.yml")
DASHBOARDS = sorted(needs.ROOT.glob("etc/grafana/*.json"))


def alert_names():
    return {rule["alert"] for group in yaml.safe_load(RULES.read_text())["groups"] for rule in group["rules"]}


@contextlib.contextmanager
def running(program, folder, settings, *flags):
    """Yields its port."""
    port, file = free_port(), folder / f"{program}.yml"
    file.write_text(yaml.safe_dump(settings))
    command = [needs.program(program), f"--config.file={file}", f"--web.listen-address=127.0.0.1:{port}"]
    with subprocess.Popen([*command, *flags]) as process:
        try:
            wait_for(lambda: process.poll() is not None or is_ready(port), 120)
            yield port
        finally:
            process.kill()


def is_ready(port):
    with contextlib.suppress(ConnectionError):
        return web.get(port, "/-/ready").status == 200
    return False


def alertmanager(folder):
    settings = {"route": {"receiver": "nobody"}, "receivers": [{"name": "nobody"}]}
    flags = ("--cluster.listen-address=", f"--storage.path={folder}/alerts")
    return running("prometheus-alertmanager", folder, settings, *flags)


def prometheus(folder, alertmanager_port, *daemons):
    def targets(*ports):
        return {"static_configs": [{"targets": [f"127.0.0.1:{port}" for port in ports]}]}

    settings = {
        "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
        "rule_files": [str(RULES)],
        "alerting": {"alertmanagers": [targets(alertmanager_port)]},
        "scrape_configs": [{"job_name": "smartwatchd", **targets(*(daemon.port for daemon in daemons))}],
    }
    flags = (f"--storage.tsdb.path={folder}/series", "--rules.alert.resend-delay=1s")
    return running("prometheus", folder, settings, *flags)


def query(port, expression):
    answer = json.loads(web.get(port, f"/api/v1/query?{urlencode({'query': expression})}").text)
    assert answer["status"] == "success", (expression, answer)
    return answer["data"]["result"]


def run_dashboard(port, text, **variables):
    """Each panel's results, by its title. Every query has to find something."""

    def ask(expression):
        filled = re.sub(r"\$(\w+)", lambda name: variables[name[1]], expression)
        print(filled)  # shown if it finds nothing
        return wait_for(lambda: query(port, filled))

    dashboard = json.loads(text)
    for variable in dashboard["templating"]["list"]:
        if variable["type"] == "query":
            selector, label = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()
            assert any(
                re.fullmatch(variables[variable["name"]], one["metric"][label]) for one in ask(selector)
            )
    return {
        panel["title"]: [one for target in panel["targets"] for one in ask(target["expr"])]
        for panel in dashboard["panels"]
    }


def test_an_alert_reaches_alertmanager_and_every_dashboard_query_finds_data(tmp_path):
    with contextlib.ExitStack() as stack:
        calm, troubled = stack.enter_context(Daemon()), stack.enter_context(Daemon())
        calm.host.plug("/dev/sda", reports.ata("CALM"))
        calm.host.plug("/dev/vda", reports.virtual_disk())
        calm.host.serve("/dev/sdb", b"noise")
        troubled.host.plug("/dev/sda", reports.ata("SICK"))
        troubled.host.plug("/dev/nvme0", reports.nvme())
        troubled.host.plug("/dev/sdb", reports.scsi())
        troubled.host.plug("/dev/sdc", reports.ata("SCARRED", reallocated=8))
        troubled.configure(command=[{"run": [needs.program("true")]}])
        manager = stack.enter_context(alertmanager(tmp_path))
        server = stack.enter_context(prometheus(tmp_path, manager, calm.start(), troubled.start()))
        wait_for(lambda: len(query(server, "smartwatchd_drive_level == 0")) == 4, 120)

        troubled.host.plug("/dev/sda", reports.ata("SICK", pending=400, reallocated=900, passed=False))
        drive, host = troubled.wait("sda", level="critical"), f"127.0.0.1:{troubled.port}"
        critical = "/api/v2/alerts?filter=alertname%3DDriveCritical"
        (alert,) = wait_for(lambda: json.loads(web.get(manager, critical).text), 120)
        assert (alert["labels"]["instance"], alert["labels"]["id"]) == (host, drive["id"])
        assert alert["annotations"]["description"].startswith("Back up sda now and replace it.")

        drive_board, fleet_board = DASHBOARDS
        fleet = run_dashboard(server, fleet_board.read_text(), instance=".*")
        assert [fleet[title][0]["value"][1] for title in ("Critical", "Ok")] == ["1", "3"]
        levels = {
            one["metric"].get("serial", one["metric"]["name"]): one["value"][1] for one in fleet["Drives"]
        }
        assert {"CALM": "0", "SICK": "3", "vda": "-1"}.items() <= levels.items()
        # No one drive has an outlook, wear and a temperature limit, so four stand in for one.
        any_drive = drive_board.read_text().replace('id=\\"$id', 'id=~\\"$id')
        panels = run_dashboard(server, any_drive, instance=host, id=".*")
        assert sorted(one["value"][1] for one in panels["Level"]) == ["0", "0", "1", "3"]

        calm.stop(signal.SIGKILL)
        (down,) = wait_for(lambda: query(server, 'ALERTS{alertname="SmartwatchdDown"}'))
        assert down["metric"]["instance"] == f"127.0.0.1:{calm.port}"


def test_the_rules_pass_their_cases():
    command = [needs.program("promtool"), "test", "rules", RULE_CASES]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr


def test_every_rule_has_a_case_in_which_it_fires_and_a_row_in_the_docs():
    cases = [
        case
        for test in yaml.safe_load(RULE_CASES.read_text())["tests"]
        for case in test.get("alert_rule_test", ())
    ]
    assert {case["alertname"] for case in cases if case.get("exp_alerts")} == alert_names()
    page = (needs.ROOT / "docs/metrics.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `([A-Z]\w+)` \|", page, re.MULTILINE)) == alert_names()


@pytest.mark.parametrize("file", [RULES, *DASHBOARDS], ids=lambda file: file.name)
def test_they_name_only_metrics_that_are_served(file):
    served = {one.family.name for one in own_series(web.whole_host())}
    assert set(re.findall(r"smartwatchd_\w+", file.read_text())) <= served
