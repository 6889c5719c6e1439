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
from tests.support.arrays import Machine
from tests.support.daemon import Daemon, free_port
from tests.support.host import BUSES, unreadable
from tests.support.servers import WebService, wait_for

RULES = needs.ROOT / "etc/prometheus/smartwatchd.rules.yml"
RULE_CASES = RULES.with_name("smartwatchd.rules.test.yml")
ROUTE = RULES.with_name("alertmanager.yml")
DASHBOARDS = sorted(needs.ROOT.glob("etc/grafana/*.json"))


def alert_names():
    groups = yaml.safe_load(RULES.read_text())["groups"]
    return {rule["alert"] for group in groups for rule in group["rules"] if "alert" in rule}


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


def alertmanager(folder, receiver):
    """With the shipped route, hurried, and with both of its receivers at one webhook."""
    settings = yaml.safe_load(ROUTE.read_text())
    settings["route"] |= {"group_wait": "1s", "group_interval": "1s"}
    for one in settings["receivers"]:
        one["webhook_configs"] = [{"url": f"http://{receiver.address}/"}]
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


def sent(receiver, status):
    """Each alert that a message has had with that status, by its name and kind, in its latest words."""
    return {
        (alert["labels"]["alertname"], alert["labels"]["kind"]): alert | {"receiver": message["receiver"]}
        for message in list(receiver.accepted)
        for alert in message["alerts"]
        if alert["status"] == status
    }


def with_a_mirror(daemon):
    """Gives it a host on which sda and sdb are md0, and sdc is mounted."""
    machine = Machine(daemon.folder / "root")
    for name in ("sda", "sdb", "sdc"):
        daemon.host.plug(f"/dev/{machine.disk(name, bus=BUSES[name])}", reports.ata(name.upper()))
    machine.mount(machine.md("md0", ["sda", "sdb"]), "/srv")
    machine.mount("sdc", "/scratch")
    machine.write("proc/sys/kernel/random/boot_id", "boot")
    machine.write("dev/kmsg", "6,0,0,-;Linux version 6.1.0")
    daemon.configure(host={"enabled": True, "root": machine.root, "zfs": False})
    return machine


def test_each_event_is_sent_once_with_its_reason_and_a_dead_host_resolves_nothing(tmp_path):
    """One story, since the servers take seconds to start."""
    with contextlib.ExitStack() as stack:
        calm, troubled = stack.enter_context(Daemon()), stack.enter_context(Daemon())
        calm.host.plug("/dev/sda", reports.ata("CALM"))
        calm.host.plug("/dev/vda", reports.virtual_disk())
        calm.host.serve("/dev/sdb", b"noise")
        calm.host.plug("/dev/nvme0", reports.nvme())
        calm.host.plug("/dev/sdc", reports.ata("SCARRED", reallocated=8))
        calm.host.plug("/dev/sdd", reports.scsi())
        calm.configure(poll={"interval": "1h"})
        machine = with_a_mirror(troubled)
        troubled.configure(metrics={"alerting": True}, drive=[{"serial": "SDC", "name": "scratch"}])
        receiver = stack.enter_context(WebService())
        manager = stack.enter_context(alertmanager(tmp_path, receiver))
        server = stack.enter_context(prometheus(tmp_path, manager, calm.start(), troubled.start()))
        host = f"127.0.0.1:{troubled.port}"

        def comes(name, kind, status="firing"):
            return wait_for(lambda: sent(receiver, status).get((name, kind)), 120)

        drive = troubled.ask("note", drive="scratch", text='order "12" {{ 1 }}')
        with (machine.root / "dev/kmsg").open("a") as log:
            log.write(f"3,1,{10**15},-;{unreadable('sdc')}\n")
        warning = comes("DriveWarning", "damage")
        words = warning["annotations"]
        assert (warning["receiver"], warning["labels"]["id"]) == ("tickets", drive["id"])
        assert words["summary"].startswith(f"Drive scratch on {host} is at warning: ")
        assert words["description"].startswith("Back up scratch (/scratch) now.")
        assert 'Serial: SDC\nNote: order "12" {{ 1 }}\n' in words["description"]
        assert words["runbook_url"].endswith("/docs/guides/act-on-an-alert.md#io_errors")
        assert "SDC" in troubled.get(words["page_url"].removeprefix(f"http://{host}"))

        troubled.host.plug("/dev/sdc", reports.ata("SDC", pending=400, reallocated=900, passed=False))
        machine.md("md0", ["sda", "sdb"], sdb="faulty")
        assert comes("DriveCritical", "damage")["receiver"] == "on-call"
        array = comes("ArrayCritical", "array")
        assert (array["receiver"], array["labels"]["array"]) == ("on-call", "md0")
        assert "no redundancy left" in array["annotations"]["summary"]
        assert array["annotations"]["description"].startswith("Back up /srv now.")
        assert "Drives in trouble: sdb, serial SDB" in array["annotations"]["description"]
        assert query(server, 'ALERTS{alertname="DriveWarning",kind="array",array="md0"}')

        check_dashboards(server)
        troubled.stop(signal.SIGKILL)
        wait_for(
            lambda: query(
                server, f'count_over_time(ALERTS{{alertname="SmartwatchdDown",instance="{host}"}}[1m]) > 2'
            )
        )
        assert replacement_list(server)[:2] == [("SDC", "down or stale"), ("SDB", "down or stale")]
        assert sent(receiver, "resolved") == {}

        troubled.start().ask("ack", drive="scratch")
        comes("DriveCritical", "damage", "resolved")
        assert ("ArrayCritical", "array") not in sent(receiver, "resolved")
        assert set(sent(receiver, "firing")) == {
            ("DriveWarning", "damage"),
            ("DriveCritical", "damage"),
            ("ArrayCritical", "array"),
        }
        assert len({one["fingerprint"] for message in receiver.accepted for one in message["alerts"]}) == 3


def replacement_list(server):
    (target,) = json.loads(DASHBOARDS[1].read_text())["panels"][0]["targets"]
    rows = query(server, target["expr"].replace("$instance", ".*"))
    return [(row["metric"]["serial"], row["metric"].get("host_state")) for row in rows]


def check_dashboards(server):
    drive_board, fleet_board = (file.read_text() for file in DASHBOARDS)
    # These arrays have never been scrubbed, so another time stands in for that.
    fleet_board = fleet_board.replace("array_last_scrub_timestamp_seconds", "last_poll_timestamp_seconds")
    fleet = run_dashboard(server, fleet_board, instance=".*")
    assert [fleet[title][0]["value"][1] for title in ("Critical", "Warning", "Ok")] == ["1", "1", "4"]
    levels = {one["metric"].get("serial", one["metric"]["name"]): one["value"][1] for one in fleet["Drives"]}
    assert {"CALM": "0", "SDC": "3", "vda": "-1"}.items() <= levels.items()
    assert replacement_list(server) == [("SDC", None), ("SDB", None), ("SCARRED", None)]
    # No one drive has an outlook, wear and a temperature limit, so all of them stand in for one.
    any_drive = re.sub(r'(instance|id)=(\\"\$)', r"\1=~\2", drive_board)
    assert len(run_dashboard(server, any_drive, instance=".*", id=".*")["Level"]) == 9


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
    hosts = (web.whole_host(), web.snapshot(arrays=(web.BROKEN_MIRROR,)))
    served = {one.family.name for host in hosts for one in own_series(host)}
    assert set(re.findall(r"smartwatchd_\w+", file.read_text())) <= served
